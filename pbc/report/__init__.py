"""What the user reads and watches: the log, the live view, the progress callback and the output files."""
