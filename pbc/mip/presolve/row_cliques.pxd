from pbc.mip.presolve.working_model cimport WorkingModel
from pbc.mip.state.clique_table cimport CliqueTable

cdef CliqueTable cliques_of(WorkingModel w)
