"""Each analysis's lines in the summary of a run."""
