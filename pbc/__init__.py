"""pbc: a parallel branch-and-cut solver for mixed-integer programs."""
