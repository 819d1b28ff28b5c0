"""The EA's operators on each row of an array. cellsched/operators.py is their public face."""

from libc.stdint cimport uint64_t

from cellsched.kernels.common._genes cimport choose_block, reorder
from cellsched.kernels.common._random cimport Random
from cellsched.kernels.paper._variation cimport (
    accumulate_bias, choose_positions, sample_biased, swap_alleles, swap_blocks,
)
from cellsched.timing._problem cimport is_permutation

import numpy as np


def first_faulty(const int[:, ::1] rows not None):
    """Return the first row that is no permutation, or -1."""
    cdef char[::1] seen = np.empty(rows.shape[1] + 1, dtype=np.int8)
    cdef Py_ssize_t row
    for row in range(rows.shape[0] if rows.shape[1] else 0):
        if not is_permutation(&rows[row, 0], <int>rows.shape[1], &seen[0]):
            return row
    return -1


def chosen_at_random(Py_ssize_t count, int size, bint as_block, uint64_t seed):
    """Return [row, position]: whether a crossover reorders it."""
    cdef char[:, ::1] chosen = np.empty((count, size), dtype=np.int8)
    cdef Random random = Random(seed)
    cdef Py_ssize_t row
    for row in range(count if size else 0):
        if as_block:
            choose_block(&random, &chosen[row, 0], size)
        else:
            choose_positions(&random, &chosen[row, 0], size)
    return np.asarray(chosen).view(np.bool_)


def crossed(const int[:, ::1] parents not None, const int[:, ::1] others not None, positions):
    """Return the parents with the alleles at the chosen positions in the others' order."""
    cdef Py_ssize_t row, count = parents.shape[0]
    cdef int size = <int>parents.shape[1]
    if (others.shape[0], others.shape[1]) != (count, size) or max(first_faulty(parents), first_faulty(others)) >= 0:
        raise ValueError("the parents must be permutations of equal length")
    cdef char[:, ::1] chosen = np.array(np.broadcast_to(np.asarray(positions) != 0, (count, size)), np.int8, order="C")
    cdef int[:, ::1] children = np.empty((count, size), dtype=np.int32)
    cdef int[::1] scratch = np.zeros(2 * size + 1, dtype=np.int32)
    for row in range(count if size else 0):
        reorder(&children[row, 0], &parents[row, 0], &others[row, 0], &chosen[row, 0], size, &scratch[0])
    return np.asarray(children)


def swap(int[:, ::1] rows not None, bint as_blocks, uint64_t seed):
    """Mutate each row in place."""
    cdef Random random = Random(seed)
    cdef Py_ssize_t row
    cdef int size = <int>rows.shape[1]
    for row in range(rows.shape[0] if size > 1 else 0):
        if as_blocks:
            swap_blocks(&random, &rows[row, 0], size)
        else:
            swap_alleles(&random, &rows[row, 0], size)


def resample(int[:, ::1] rows not None, double alpha, uint64_t seed):
    """Draw each row anew, in place."""
    cdef Random random = Random(seed)
    cdef Py_ssize_t row
    cdef int size = <int>rows.shape[1]
    cdef double[::1] bias = np.zeros(size + 1)
    accumulate_bias(&bias[0], alpha, size)
    for row in range(rows.shape[0] if size else 0):
        sample_biased(&random, &rows[row, 0], size, &bias[0])
