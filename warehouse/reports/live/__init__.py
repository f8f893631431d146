"""The live page: what it reads from a warehouse, and how it shows it. Nothing here writes."""
