"""The report's figures: each is described as a `Chart`, and written straight to SVG."""
