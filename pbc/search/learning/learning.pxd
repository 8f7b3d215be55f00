from pbc.lp.relaxation cimport Relaxation
from pbc.search.branching.pseudocosts cimport Pseudocosts
from pbc.search.domain cimport Domain
from pbc.search.learning.analysis cimport Learner
from pbc.search.learning.conflicts cimport Conflicts
from pbc.search.learning.dual_proofs cimport DualProofs

cdef class Learning:
    cdef Domain domain
    cdef readonly Conflicts conflicts
    cdef Learner learner
    cdef DualProofs proofs
    cdef long long children, bites, conflict_bites, earlier_row_work

    cdef int learn(self, Relaxation lp, int verdict, double cutoff, double* witness) except -1
    cdef void note_bite(self, int size, double* x) noexcept
