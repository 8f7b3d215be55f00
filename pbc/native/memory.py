"""C arrays, and their exchange with NumPy.

Compiled modules use these instead of typed memoryviews, which would triple the time each takes to compile.
"""

import mmap
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memcpy
from cython.cimports.posix.mman import madvise

HUGE_PAGE = cython.declare(cython.size_t, 2**21)
HUGE_PAGE_ADVICE = cython.declare(cython.int, getattr(mmap, "MADV_HUGEPAGE", mmap.MADV_NORMAL))


@cython.final
@cython.cclass
class Arena:
    """Hands out zeroed arrays that live as long as it does."""

    def __init__(self) -> None:
        self.count = 0
        self.capacity = 16
        self.blocks = cython.cast(cython.pp_void, resized(cython.NULL, 16 * cython.sizeof(cython.p_void)))

    def __dealloc__(self) -> None:
        for k in range(self.count):
            free(self.blocks[k])
        free(self.blocks)

    def take(self, size: cython.Py_ssize_t) -> cython.p_void:
        if self.count == self.capacity:
            grown = resized(self.blocks, 2 * self.capacity * cython.sizeof(cython.p_void))
            self.blocks = cython.cast(cython.pp_void, grown)
            self.capacity *= 2
        block: cython.p_void = calloc(max(size, 1), 1)
        if not block:
            raise MemoryError
        _ask_for_huge_pages(block, size)
        self.blocks[self.count] = block
        self.count += 1
        return block

    def doubles(self, count: cython.Py_ssize_t) -> cython.p_double:
        return cython.cast(cython.p_double, self.take(count * cython.sizeof(cython.double)))

    def ints(self, count: cython.Py_ssize_t) -> cython.p_int:
        return cython.cast(cython.p_int, self.take(count * cython.sizeof(cython.int)))

    def bytes(self, count: cython.Py_ssize_t) -> cython.p_uchar:
        return cython.cast(cython.p_uchar, self.take(count))

    def copy_doubles(self, values: Any) -> cython.p_double:
        return cython.cast(cython.p_double, self.copy(np.ascontiguousarray(values, np.float64)))

    def copy_ints(self, values: Any) -> cython.p_int:
        return cython.cast(cython.p_int, self.copy(np.ascontiguousarray(values, np.int32)))

    def copy_bytes(self, values: Any) -> cython.p_uchar:
        return cython.cast(cython.p_uchar, self.copy(np.ascontiguousarray(values, np.uint8)))

    def copy(self, array: Any) -> cython.p_void:
        return memcpy(self.take(array.nbytes), data_of(array), array.nbytes)


@cython.cfunc
def _ask_for_huge_pages(block: cython.p_void, size: cython.size_t) -> cython.void:
    """For those that fit in the block. Page faults otherwise take half the time of a pass over a large model."""
    start = cython.cast(cython.size_t, block)
    first, end = (start + HUGE_PAGE - 1) // HUGE_PAGE * HUGE_PAGE, (start + size) // HUGE_PAGE * HUGE_PAGE
    if first < end:
        madvise(cython.cast(cython.p_void, first), end - first, HUGE_PAGE_ADVICE)


def resized(block: cython.p_void, size: cython.Py_ssize_t) -> cython.p_void:
    """realloc that raises MemoryError. The caller frees the block."""
    grown: cython.p_void = realloc(block, max(size, 1))
    if not grown:
        raise MemoryError
    return grown


def data_of(buffer: Any) -> cython.p_void:
    """The first byte of a contiguous array or bytes object, valid while the caller keeps that object.

    Pass a name or an attribute: the value of any other expression is freed as soon as this returns.
    """
    view = cython.declare(Py_buffer)  # type: ignore[name-defined]  # noqa: F821
    PyObject_GetBuffer(buffer, cython.address(view), PyBUF_C_CONTIGUOUS)
    data: cython.p_void = view.buf
    PyBuffer_Release(cython.address(view))
    return data


@cython.cfunc
def _filled(array: Any, values: cython.p_void) -> Any:
    memcpy(data_of(array), values, array.nbytes)
    return array


def double_array(values: cython.p_double, count: cython.Py_ssize_t) -> Any:
    return _filled(np.empty(count, np.float64), values)


def int_array(values: cython.p_int, count: cython.Py_ssize_t) -> Any:
    return _filled(np.empty(count, np.int32), values)


def byte_array(values: cython.p_uchar, count: cython.Py_ssize_t) -> Any:
    return _filled(np.empty(count, np.uint8), values)
