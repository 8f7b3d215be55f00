"""Child processes: the way to start one, and calls that run in one so that they can be ended."""
