from pbc.lp.relaxation cimport LpRelaxation
from pbc.mip.state.account cimport Account
from pbc.mip.state.pseudocosts cimport Pseudocosts
from pbc.mip.state.domain cimport Domain
from pbc.mip.conflicts.analysis cimport Learner
from pbc.mip.state.conflict_pool cimport ConflictPool
from pbc.mip.conflicts.dual_proofs cimport DualProofs

cdef class Learning:
    cdef Domain domain
    cdef readonly ConflictPool conflicts
    cdef Learner learner
    cdef Account account
    cdef object ledger
    cdef DualProofs proofs
    cdef long long children, effective, earlier_row_work

    cdef int learn(self, LpRelaxation lp, int verdict, double cutoff, double* debug_solution) except -1
    cdef void note_deductions(self, int size, double* x) noexcept
