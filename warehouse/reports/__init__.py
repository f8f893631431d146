"""All that a person sees of the results. Nothing here changes a warehouse."""
