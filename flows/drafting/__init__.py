"""What `init` writes: a first `site.toml`, and the schemas for an editor."""
