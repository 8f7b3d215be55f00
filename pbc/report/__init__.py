"""What the user reads: the log and the output files."""
