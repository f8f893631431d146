"""What a command says while it works: the console, the log and the progress bar."""
