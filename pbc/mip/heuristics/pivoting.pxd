from pbc.lp.engine cimport Engine

cdef int run_until(Engine engine, double cutoff, long long deadline) except -1
