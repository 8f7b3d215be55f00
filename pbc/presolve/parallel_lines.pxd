from pbc.presolve.lines cimport Line
from pbc.presolve.workspace cimport Workspace

ctypedef int (*Merger)(Workspace w, int first, int second, double ratio) except -1

cdef int merge_parallel(Workspace w, Line* lines, int count, int width, Merger merge) except -1
