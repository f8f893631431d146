"""Loading `site.toml`, and finding the files that it names."""
