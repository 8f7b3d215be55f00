"""Benchmarks of pbc against other solvers: `python -m bench` and `python -m bench.root`."""
