"""The bounds and the branch and bound. docs/proofs.md has the argument for each rule."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, exp2, fabs, floor, log2
from libc.stdint cimport uint64_t
from libc.string cimport memchr, memcmp, memcpy, memset

from cellsched._core cimport ChromosomeEncoding, Problem
from cellsched.timing._problem cimport MAX_MACHINES
from cellsched.kernels.makespan._assignment cimport bottleneck_crew
from cellsched.kernels.common._kernel cimport Arena, Kernel, lowest_bit, prefer_huge_pages, prefetch
from cellsched.kernels.common._lanes cimport (
    LANES, Lanes, tick, v_add, v_all, v_any, v_halved, v_lane, v_less, v_max, v_min, v_sub, v_times,
)
from cellsched.kernels.common._random cimport scrambled
from cellsched.kernels.common._genes cimport rank

import numpy as np

from cellsched.model import tolerances

cdef double SLACK = tolerances.PRUNING
cdef double ROUNDING = tolerances.ROUNDING
cdef double NEGLIGIBLE = tolerances.NEGLIGIBLE

cdef enum:
    MAX_PROVEN_GROUPS = 64     # a set of groups is one word
    MAX_PROVEN_JOBS = 1500     # the job search recurses once for each


def can_bound(Problem problem not None):
    return <long long>problem.n_jobs * problem.n_machines * problem.n_machines <= 16000000


def can_prove(Problem problem not None):
    return can_bound(problem) and problem.n_groups <= MAX_PROVEN_GROUPS and problem.n_jobs <= MAX_PROVEN_JOBS


cdef inline double cutoff_for(Problem problem, double makespan) noexcept nogil:
    """Return the bound from which a branch cannot beat the makespan."""
    if makespan > problem.horizon:
        return problem.horizon * 1.001 + 1e-300
    if problem.is_whole:
        return min(makespan * (1 - SLACK), makespan - 0.999 + makespan * ROUNDING)
    return makespan * (1 - SLACK)


cdef inline uint64_t bit(int index) noexcept nogil:
    return <uint64_t>1 << (index & 63)


include "../../common/memo.pxi"
include "relaxation.pxi"
include "barriers.pxi"
include "job_search.pxi"
include "both_ends.pxi"
include "paths.pxi"
include "bounder.pxi"
include "subset_table.pxi"
include "scout.pxi"
include "nodes.pxi"
include "crew_tree.pxi"
include "blend.pxi"
include "order_search.pxi"
include "prover.pxi"
