"""The answer to each kind of design, as text."""
