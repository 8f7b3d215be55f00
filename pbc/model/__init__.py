"""Models, results and the feasibility checker. Imports nothing else of pbc."""
