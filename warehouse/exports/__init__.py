"""The coefficient file, which a design reads."""
