"""The pages that are made to be printed: the report, and the page of one load test."""
