"""Spares the choice of the leaving row a look at every violated one, as in Huangfu and Hall (2018)."""

import cython
from cython.cimports.pbc.lp.sparse.basis import Basic, Basis
from cython.cimports.pbc.lp.sparse.lists import bit, lowest_bit, new_words, words_for
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import Arena

LENGTH = cython.declare(cython.int, 128)


@cython.final
@cython.cclass
class Shortlist:
    """Takes all but the best rows out of the basis's `suspects`. A pivot puts back any whose merit it changes, so the
    best suspect is the best of all unless it falls short of `threshold`, which is zero while none is left out.

    Call `recall` before the basis is factorised or handed on.
    """

    def __init__(self, basis: Basis) -> None:
        self.basis, self.memory, self.best, self.threshold = basis, Arena(), Heap(), 0.0
        self.deferred = new_words(self.memory, words_for(basis.m + basis.factor.capacity))

    def shorten(self) -> cython.int:
        """Every suspect must be violated, and there must be one."""
        basis, best = self.basis, self.best
        best.size = 0
        for w in range(words_for(basis.m + basis.factor.updates)):
            word = basis.suspects[w]
            self.deferred[w] |= word
            basis.suspects[w] = 0
            while word:
                position = 64 * w + lowest_bit(word)
                word &= word - 1
                merit = _merit(basis.basics + position)
                basis.meter.work += 3
                if best.size == LENGTH and merit > best.entries[0].key:
                    best.pop()
                if best.size < LENGTH:
                    best.push(merit, position)
                    basis.meter.work += 40
        for k in range(best.size):
            basis.suspects[best.entries[k].item >> 6] |= bit(best.entries[k].item)
        self.threshold = max(best.entries[0].key, max(self.threshold, 1e-300))
        return 0

    def recall(self) -> cython.void:
        words = words_for(self.basis.m + self.basis.factor.updates) if self.threshold else 0
        for w in range(words):
            self.basis.suspects[w] |= self.deferred[w]
            self.deferred[w] = 0
        self.basis.meter.work += words
        self.threshold = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _merit(basic: cython.pointer[Basic]) -> cython.double:
    violation = max(basic.lower - basic.value, basic.value - basic.upper)
    return violation * violation / basic.weight
