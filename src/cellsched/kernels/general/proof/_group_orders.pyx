"""Passes over sets, of one group's jobs and of whole groups. docs/proofs.md has the argument."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from cellsched.kernels.common._kernel cimport count_bits, lowest_bit
from cellsched.timing._problem cimport MAX_MACHINES

import numpy as np

cdef enum:
    MOST_MEMBERS = 20  # of a set
    MOST_KEPT = 64     # states for each set and next group


def least_costs(
    const double[::1] times not None,
    const double[::1] limits not None,
    const double[::1] weights not None,
    const double[::1] starts not None,
    bint counts_late,
):
    """Return, for each start, the least weighted tardiness of a few jobs on one machine, or the least late weight."""
    cdef int n = <int>times.shape[0], n_starts = <int>starts.shape[0], job, start
    if not n == limits.shape[0] == weights.shape[0] or n > MOST_MEMBERS:
        raise ValueError("expected a few jobs, each with a time, a limit and a weight")
    cdef double[:, ::1] costs = np.empty((1 << n, n_starts))
    cdef double[::1] loads = np.zeros(1 << n)
    cdef size_t jobs, bits, others
    cdef double late
    costs[0, :] = 0
    for jobs in range(1, <size_t>1 << n):
        loads[jobs] = loads[jobs & (jobs - 1)] + times[lowest_bit(jobs)]
        costs[jobs, :] = INFINITY
        bits = jobs
        while bits:
            job = lowest_bit(bits)
            bits &= bits - 1
            others = jobs ^ <size_t>1 << job
            for start in range(n_starts):
                late = max(starts[start] + loads[jobs] - limits[job], 0)
                late = <double>(late > 0) if counts_late else late
                costs[jobs, start] = min(costs[jobs, start], costs[others, start] + weights[job] * late)
    return np.array(costs[(1 << n) - 1])


@cython.final
cdef class GroupOrders:
    """A state is the cost so far, and then when each machine is set up for the next group.

    Each set of groups that are done keeps a few states for each next group. Where more come, two give way to one that
    has the least of each entry.
    """

    cdef int n, m, n_kept
    cdef double period
    cdef const double[:, :, ::1] setups, heads, spans, costs
    cdef const double[:, ::1] earliest_starts, earliest_ends
    cdef const double[::1] available, curve
    cdef double[:, :, :, ::1] states  # [next group, set of the others, kept, 1 + machine]
    cdef unsigned char[:, ::1] counts

    def __cinit__(self, groups, int n_kept):
        """`groups` is a RelaxedGroups."""
        n, m = groups.earliest_starts.shape
        shapes = {
            "setups": (n + 1, n, m), "heads": (n, m, m), "spans": (n, m, m), "earliest_ends": (n, m),
            "costs": (n, m, max(1, groups.costs.shape[2])), "available": (m,), "curve": (n,),
        }
        if any([getattr(groups, name).shape != shape for name, shape in shapes.items()]):
            raise ValueError("the groups' arrays do not fit each other")
        if not (0 < n <= MOST_MEMBERS and 0 < m <= MAX_MACHINES and 0 < n_kept <= MOST_KEPT and groups.period > 0):
            raise ValueError("the groups are past the limits of this bound")
        self.n = n
        self.m = m
        self.n_kept = n_kept
        self.period = groups.period
        self.setups = groups.setups
        self.heads = groups.heads
        self.spans = groups.spans
        self.costs = groups.costs
        self.earliest_starts = groups.earliest_starts
        self.earliest_ends = groups.earliest_ends
        self.available = groups.available
        self.curve = groups.curve
        self.states = np.empty((n, 1 << n - 1, n_kept, m + 1))
        self.counts = np.empty((n, 1 << n - 1), dtype=np.uint8)

    def least(self, const double[::1] factors not None, double cutoff):
        """Return a cost that no order beats with these setup factors on the machines, and the work that it took.

        A cost above the cutoff is given as the cutoff.
        """
        cdef double state[MAX_MACHINES + 1]
        cdef size_t everything = (<size_t>1 << self.n) - 1, done, bits, place
        cdef int group, kept
        cdef long long work = 0
        if factors.shape[0] != self.m:
            raise ValueError("expected a factor for each machine")
        with nogil:
            memset(&self.counts[0, 0], 0, self.n << self.n - 1)
            state[0] = 0
            memcpy(state + 1, &self.available[0], self.m * sizeof(double))
            self.branch(state, 0, self.n, &factors[0])
            for done in range(everything):
                bits = everything ^ done
                while bits:
                    group = lowest_bit(bits)
                    bits &= bits - 1
                    place = place_of(done, group)
                    for kept in range(self.counts[group, place]):
                        self.run(state, &self.states[group, place, kept, 0], group)
                        work += 2 * (self.m + 2) * (self.m + self.n * self.n_kept // 2)
                        if state[0] >= cutoff:
                            continue
                        if done | <size_t>1 << group == everything:
                            cutoff = state[0]
                        self.branch(state, done | <size_t>1 << group, group, &factors[0])
        return cutoff, work

    cdef inline void run(self, double* after, const double* before, int group) noexcept nogil:
        cdef double starts[MAX_MACHINES]
        cdef double cost = 0, last_period = self.costs.shape[2] - 1, start, end
        cdef int machine, earlier
        for machine in range(self.m):
            start = max(before[1 + machine], self.earliest_starts[group, machine])
            end = self.earliest_ends[group, machine]
            for earlier in range(machine):
                start = max(start, starts[earlier] + self.heads[group, machine, earlier])
                end = max(end, starts[earlier] + self.spans[group, machine, earlier])
            starts[machine] = start
            after[1 + machine] = max(end, start + self.spans[group, machine, machine])
            cost = max(cost, self.costs[group, machine, <int>min(start / self.period, last_period)])
        after[0] = before[0] + cost

    cdef inline void branch(self, const double* state, size_t done, int last, const double* factors) noexcept nogil:
        cdef double child[MAX_MACHINES + 1]
        cdef size_t bits = ((<size_t>1 << self.n) - 1) ^ done
        cdef int group, machine
        cdef double learned = self.curve[min(count_bits(done), self.n - 1)], setup
        child[0] = state[0]
        while bits:
            group = lowest_bit(bits)
            bits &= bits - 1
            for machine in range(self.m):
                setup = self.setups[last, group, machine] * factors[machine] * learned
                child[1 + machine] = state[1 + machine] + setup
            self.keep(child, group, place_of(done, group))

    cdef inline void keep(self, const double* state, int group, size_t place) noexcept nogil:
        """Keep a state, unless another is nowhere above it. It joins the one that it is nearest to, if need be."""
        cdef int count = self.counts[group, place], width = self.m + 1, nearest = 0, kept, entry
        cdef double* states = &self.states[group, place, 0, 0]
        cdef const double* other
        cdef double least_distance = INFINITY, distance
        cdef bint is_above, is_below
        for kept in range(count if self.n_kept > 1 else 0):
            other = states + kept * width
            is_above = is_below = True
            distance = 0
            for entry in range(width):
                is_above &= state[entry] >= other[entry]
                is_below &= state[entry] <= other[entry]
                distance += abs(state[entry] - other[entry])
            if is_above:
                return
            distance = 0 if is_below else distance
            if distance < least_distance:
                least_distance = distance
                nearest = kept
        if count < self.n_kept and least_distance > 0:
            memcpy(states + count * width, state, width * sizeof(double))
            self.counts[group, place] = count + 1
            return
        for entry in range(width):
            states[nearest * width + entry] = min(states[nearest * width + entry], state[entry])


cdef inline size_t place_of(size_t done, int group) noexcept nogil:
    """Return the set without the bit of a group that is not in it."""
    return done >> group + 1 << group | done & ((<size_t>1 << group) - 1)
