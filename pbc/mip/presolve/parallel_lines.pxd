from pbc.mip.presolve.lines cimport Line
from pbc.mip.presolve.working_model cimport WorkingModel

ctypedef int (*Merger)(WorkingModel w, int first, int second, double ratio) except -1

cdef int merge_parallel(WorkingModel w, Line* lines, int count, int width, Merger merge) except -1
