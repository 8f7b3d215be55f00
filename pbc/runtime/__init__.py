"""Where tasks run: inline, in local processes, or on Ray."""
