"""A weighted local search that needs no LP. It finds a first solution, and goes on improving it."""
