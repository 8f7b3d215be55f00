"""pbc as the solver of SciPy, PuLP, CVXPY and Pyomo. Each module imports its library, so import only the one needed."""
