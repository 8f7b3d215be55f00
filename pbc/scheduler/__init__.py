"""The incumbent, the cutoffs, node selection and the limits: a state machine with no I/O and no clock."""
