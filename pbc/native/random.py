"""Seeded random numbers, the same on every platform."""

import cython


@cython.final
@cython.cclass
class Random:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""

    def __init__(self, seed: cython.ulonglong) -> None:
        self.state = seed

    def bits(self) -> cython.ulonglong:
        self.state += cython.cast(cython.ulonglong, 0x9E3779B97F4A7C15)
        z: cython.ulonglong = self.state
        z = (z ^ (z >> 30)) * cython.cast(cython.ulonglong, 0xBF58476D1CE4E5B9)
        z = (z ^ (z >> 27)) * cython.cast(cython.ulonglong, 0x94D049BB133111EB)
        return z ^ (z >> 31)

    def uniform(self) -> cython.double:
        """In [0, 1)."""
        return (self.bits() >> 11) / 9007199254740992.0

    def below(self, limit: cython.int) -> cython.int:
        return cython.cast(cython.int, self.uniform() * limit)
