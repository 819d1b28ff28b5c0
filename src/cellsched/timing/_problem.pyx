"""The packed problem: an instance as arrays."""

from libc.math cimport INFINITY, fabs, floor
from libc.string cimport memset

import numpy as np

from cellsched.model import objective, tolerances
from cellsched.timing.machines import MACHINE

cdef double SAME_TIME = tolerances.SAME_TIME


cdef class PackedProblem:
    """It checks and freezes its arrays, because kernels index them unchecked."""

    def __cinit__(self, packed):
        self.packed = packed = _frozen(packed)
        self.times, self.first_job, self.available = packed.times, packed.first_job, packed.available
        self.setups, self.column_of, self.factor = packed.setups, packed.column_of, packed.factor
        self.learning, self.class_of, self.has_workers = packed.learning, packed.class_of, packed.has_workers
        self.n_jobs, self.n_machines = packed.times.shape
        self.n_groups, self.n_workers = len(packed.first_job) - 1, len(packed.class_of)
        self.n_columns = self.setups.shape[2]
        self.row_step = self.setups.shape[0] == self.n_groups + 1
        self.is_plain = not packed.rules.features
        self.is_shared = packed.rules.is_shared
        if not (_shapes_agree(self) and _indices_fit(self) and _rules_fit(self, packed.rules)):
            raise ValueError("the packed arrays do not describe a problem")
        _survey(self)
        _take_rules(self, packed.rules)
        _trace_routes(self)


def beats(one, other):
    """Tell whether one Score is better than another."""
    cdef Score first = c_score(one), second = c_score(other)
    return is_better(&first, &second)


cdef inline bint _differ(double one, double other) noexcept nogil:
    return one != other and not fabs(one - other) <= SAME_TIME * min(one, other)


cdef bint is_better(const Score* one, const Score* other) noexcept nogil:
    if one.broken != other.broken:
        return one.broken < other.broken
    if not _differ(one.value, other.value):
        if _differ(one.tardiness, other.tardiness):
            return one.tardiness < other.tardiness
        if _differ(one.makespan, other.makespan):
            return one.makespan < other.makespan
        if _differ(one.setup_time, other.setup_time):
            return one.setup_time < other.setup_time
    return one.value < other.value


cdef Score c_score(score) except *:
    return Score(score.broken, score.value, score.tardiness, score.makespan, score.setup_time)


cdef object python_score(Score score):
    return objective.Score(score.broken, score.value, score.tardiness, score.makespan, score.setup_time)


cdef bint is_permutation(const int* values, int count, char* seen) noexcept nogil:
    cdef int i
    memset(seen, 0, <unsigned int>count)
    for i in range(count):
        if not 0 <= values[i] < count or seen[values[i]]:
            return False
        seen[values[i]] = True
    return True


cdef _frozen(part):
    """Return a named tuple with each array, and each array of its rules, as a read-only one of its own."""
    changes = {}
    for name, value in part._asdict().items():
        if isinstance(value, np.ndarray):
            changes[name] = np.require(value, requirements="CO")
            changes[name].flags.writeable = False
        elif name == "rules":
            changes[name] = _frozen(value)
    return part._replace(**changes)


cdef bint _shapes_agree(PackedProblem p) noexcept:
    return (
        1 <= p.n_machines <= MAX_MACHINES and (1 if p.is_shared else p.n_machines) <= p.n_workers <= MAX_WORKERS
        and p.n_groups >= 1 and <long long>p.n_jobs * p.n_machines < 1 << 28
        and p.available.shape[0] == p.n_machines
        and (p.row_step or p.setups.shape[0] == 2) and p.setups.shape[1] == p.n_groups
        and p.column_of.shape[0] == p.factor.shape[0] == p.learning.shape[0] == p.n_workers + 1
        and p.column_of.shape[1] == p.factor.shape[1] == p.n_machines
        and p.learning.shape[1] == p.n_groups + 2
    )


cdef bint _indices_fit(PackedProblem p) noexcept:
    cdef int i, worker
    cdef bint fit = p.first_job[0] == 0 and p.first_job[p.n_groups] == p.n_jobs
    for i in range(p.n_groups):
        fit = fit and p.first_job[i] < p.first_job[i + 1]
    for worker in range(p.n_workers + 1):
        fit = fit and (worker == p.n_workers or 0 <= p.class_of[worker] <= worker)
        for i in range(p.n_machines):
            fit = fit and 0 <= p.column_of[worker, i] < p.n_columns
    return fit


cdef void _survey(PackedProblem p) noexcept nogil:
    """Set horizon, is_restricted and is_whole."""
    cdef int i, j, group
    cdef double value, longest, slowest = 0, work = 0, setups = 0
    cdef bint whole = True, forbids = False, any_setup = False, whole_weights = True
    for j in range(p.n_jobs):
        for i in range(p.n_machines):
            work += p.times[j, i]
            whole &= p.times[j, i] == floor(p.times[j, i])
    for i in range(p.n_machines):
        work += p.available[i]
        whole &= p.available[i] == floor(p.available[i])
        for j in range(p.n_workers):
            value = p.factor[j, i]
            if value < INFINITY:
                slowest = max(slowest, value)
                whole_weights &= value == floor(value) and p.learning[j, p.n_groups - 1] == 1
            else:
                forbids |= p.has_workers or p.is_shared
    for group in range(p.n_groups):
        longest = 0
        for j in range(<int>p.setups.shape[0]):
            for i in range(p.n_columns):
                value = p.setups[j, group, i]
                if value < INFINITY:
                    longest = max(longest, value)
                    whole &= value == <double><long long>value
                else:
                    forbids = True
        setups += longest
        any_setup |= longest > 0
    p.horizon = (work + setups * slowest) * 1.000001
    p.is_restricted = forbids
    p.is_whole = whole and (whole_weights or not any_setup) and p.horizon < 1e15


cdef bint _rules_fit(PackedProblem p, rules) except -1:
    n, m, n_workers = p.n_jobs, p.n_machines, p.n_workers
    shapes = {
        "visits": (n, m), "ready": (n,), "terms": (n, 3), "stage": (n,), "room": (m,), "set_up_for": (m,),
        "worker_free": (n_workers,), "curve_of": (n_workers,), "machines": (m,),
        "recent_starts": (len(rules.recent_starts), m),
    }
    if not all([getattr(rules, name).shape == shape for name, shape in shapes.items()]) or not rules.curves.size:
        return False
    return (
        0 <= rules.objective <= FLOW_TIME and rules.machines.dtype == MACHINE
        and all([0 <= curve < len(rules.curves) for curve in rules.curve_of.tolist()])
        and all([-1 <= group < p.n_groups for group in rules.set_up_for.tolist()])
    )


cdef object fill_windows(Windows* windows, packed, int n_owners):
    cdef const double[:, ::1] edges = np.array(packed.edges, dtype=np.float64, order="C")
    if edges.shape[1] != 2 or not len(packed.owners) == len(packed.period) == n_owners:
        raise ValueError("the packed windows are not those of their owners")
    for owner, ((first, count, n_single), period) in enumerate(zip(packed.owners.tolist(), packed.period.tolist())):
        if not (0 <= first <= first + n_single <= first + count < edges.shape[0] and (n_single == count or period > 0)):
            raise ValueError("the packed windows lie outside their array")
        windows[<int>owner] = Windows(&edges[<int>first, 0], count, n_single, period)
    return edges


cdef int _take_rules(PackedProblem p, rules) except -1:
    cdef const double[:, ::1] terms = rules.terms
    cdef Windows windows[MAX_MACHINES + MAX_WORKERS]
    cdef int m = p.n_machines, owner, i
    p.objective, p.splits, p.settled = rules.objective, rules.splits, c_score(rules.settled)
    p.terms = <const Terms*>&terms[0, 0]
    p.visits, p.ready, p.stage, p.room = rules.visits, rules.ready, rules.stage, rules.room
    p.recent_starts, p.set_up_for, p.worker_free = rules.recent_starts, rules.set_up_for, rules.worker_free
    p.curves, p.curve_of = rules.curves, rules.curve_of
    p.machines = <const Machine*><size_t>rules.machines.__array_interface__["data"][0]
    p.has_wear = "wear" in rules.features
    p.needs_jobs = rules.machines["needs_job"].any()
    p.window_edges = fill_windows(windows, rules.windows, m + p.n_workers)
    for owner in range(p.n_workers):
        p.away[owner] = windows[m + owner]
        p.has_away |= p.away[owner].count > 0
    for i in range(m):
        p.downtime[i] = windows[i]
        p.has_downtime |= p.downtime[i].count > 0
        p.has_buffers |= i and p.room[i] >= 0
        for owner in range(p.n_workers):
            p.has_own_tables |= p.column_of[owner, i] != p.column_of[0, i]
    if not p.is_plain:
        p.is_whole = _has_whole_values(p, rules)
    return 0


cdef bint _has_whole_values(PackedProblem p, rules) except -1:
    def are_whole(*arrays):
        return all([np.array_equal(array, np.floor(array)) for array in arrays])

    weights = rules.terms[:, 1]
    if p.objective == LATE_JOBS:
        return are_whole(weights, rules.settled.value)
    times = rules.terms, rules.ready, rules.recent_starts, rules.worker_free, rules.windows.edges, rules.windows.period
    # From 1e9 on, the tolerance of a due date or a window reaches a whole unit.
    is_small = max(p.horizon, rules.ready.max(), rules.windows.edges.max()) < 1e8
    if p.has_wear:
        return False
    return p.is_whole and is_small and rules.curves.min() == 1 and are_whole(rules.settled.value, *times)


cdef int _trace_routes(PackedProblem p) except -1:
    cdef int group, job, i, last
    p.group_of = np.empty(p.n_jobs, dtype=np.int32)
    p.before, p.after = np.full((2, p.n_jobs, p.n_machines), -1, dtype=np.int16)
    for group in range(p.n_groups):
        for job in range(p.first_job[group], p.first_job[group + 1]):
            p.group_of[job], last = group, -1
            for i in range(p.n_machines):
                p.skips |= not p.visits[job, i]
                if p.visits[job, i]:
                    if last >= 0:
                        p.after[job, last] = i
                    p.before[job, i], last = last, i
    p.idle_jobs = np.flatnonzero(~p.packed.rules.visits.any(axis=1)).astype(np.int32)
    return 0
