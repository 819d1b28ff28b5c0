"""The packed routes: an instance as steps."""

cimport cython

from cellsched.timing._calendar cimport Calendar
from cellsched.timing._problem cimport FLOW_TIME, MAX_WORKERS, Machine, Terms, Windows, c_score, fill_windows

import numpy as np

from cellsched.model.limits import MAX_NEEDS
from cellsched.timing.machines import MACHINE
from cellsched.timing.routes import OPTION, STEP


@cython.final
cdef class Routes:
    """It checks and freezes its arrays, because kernels index them unchecked."""

    def __cinit__(self, packed):
        self.packed = packed
        self.kept = []
        self.n_jobs = len(packed.ready)
        self.n_steps = len(packed.steps) - 1
        self.n_options = len(packed.options)
        self.n_needs = len(packed.held_at_start)
        self.n_machines = len(packed.machines)
        self.n_workers = len(packed.worker_free)
        self.n_resources = len(packed.resource_free)
        self.n_groups = packed.setups.shape[1]
        self.is_shared = packed.is_shared
        self.has_workers = packed.has_workers
        self.n_setters = self.n_workers if self.is_shared else self.n_machines
        _require(_steps_fit(self, packed) and _setups_fit(self, packed))
        self.objective = packed.objective
        self.settled = c_score(packed.settled)
        self.has_buffers = (packed.machines["room"] >= 0).any()
        self.has_own_tables = (packed.column_of != packed.column_of[0]).any()
        _take_jobs(self, packed)
        _take_setups(self, packed)
        _take_windows(self, packed)

    def __reduce__(self):
        return Routes, (self.packed,)

    cdef const void* held(self, array, dtype, Py_ssize_t length) except NULL:
        """Return the start of a read-only array, which lives as long as these routes."""
        array = np.require(array, dtype, "CO")
        _require(array.size == length)
        array = array if length else np.zeros(1, dtype=dtype)
        array.flags.writeable = False
        self.kept.append(array)
        return <const void*><size_t>array.__array_interface__["data"][0]


cdef int _require(bint holds) except -1:
    if not holds:
        raise ValueError("the packed arrays do not describe routes")
    return 0


def _lie_in(values, low, stop):
    return not values.size or (low <= values.min() and values.max() < stop)


def _are_starts(starts, count, total):
    """Tell whether an array cuts a list of `total` entries into `count` pieces."""
    return len(starts) == count + 1 and starts[0] == 0 and starts[count] == total and (np.diff(starts) >= 0).all()


cdef bint _steps_fit(Routes r, packed) except -1:
    steps = packed.steps[:r.n_steps]
    return (
        r.n_steps >= 0 and r.n_jobs >= 1 and r.n_machines >= 1 and 0 <= packed.objective <= FLOW_TIME
        and _are_starts(packed.first_step, r.n_jobs, r.n_steps)
        and np.array_equal(steps["job"], np.repeat(np.arange(r.n_jobs), np.diff(packed.first_step)))
        and _are_starts(packed.steps["first_option"], r.n_steps, r.n_options)
        and _are_starts(packed.steps["first_need"], r.n_steps, r.n_needs)
        and _lie_in(np.diff(packed.steps["first_need"]), 0, MAX_NEEDS + 1)
        and _are_starts(packed.first_part, r.n_jobs, len(packed.parts))
        and np.diff(packed.first_step)[np.diff(packed.first_part) > 0].all()
        and _are_starts(packed.first_candidate, r.n_needs, len(packed.candidates))
        and _lie_in(np.diff(packed.first_candidate), 1, r.n_resources + 1)
        and _lie_in(steps["group"], 0, r.n_groups)
        and _lie_in(steps["wait_in"], 0, DAYS + 1 if packed.calendars else 1)
        and _lie_in(packed.options["machine"], 0, r.n_machines)
        and _lie_in(packed.parts, 0, r.n_jobs)
        and _lie_in(packed.candidates, 0, r.n_resources)
        and _lie_in(packed.held_at_start, -1, r.n_resources)
        and _lie_in(packed.machines["group"], -1, r.n_groups)
        and packed.recent_starts.shape[1] == r.n_machines
    )


cdef bint _setups_fit(Routes r, packed) except -1:
    return (
        (1 if r.is_shared else r.n_machines) <= r.n_workers <= MAX_WORKERS
        and len(packed.setups) in (2, r.n_groups + 1)
        and packed.column_of.shape == packed.factor.shape == (r.n_workers + 1, r.n_machines)
        and _lie_in(packed.column_of, 0, packed.setups.shape[2])
        and packed.curves.size and _lie_in(packed.curve_of, 0, len(packed.curves))
    )


cdef int _take_jobs(Routes r, packed) except -1:
    r.steps = <const Step*>r.held(packed.steps, STEP, r.n_steps + 1)
    r.options = <const Option*>r.held(packed.options, OPTION, r.n_options)
    r.first_step = <const int*>r.held(packed.first_step, np.int32, r.n_jobs + 1)
    r.terms = <const Terms*>r.held(packed.terms, np.float64, 3 * r.n_jobs)
    r.ready = <const double*>r.held(packed.ready, np.float64, r.n_jobs)
    r.stage = <const int*>r.held(packed.stage, np.int32, r.n_jobs)
    r.first_part = <const int*>r.held(packed.first_part, np.int32, r.n_jobs + 1)
    r.parts = <const int*>r.held(packed.parts, np.int32, len(packed.parts))
    by_part = np.argsort(packed.parts, kind="stable")
    assemblies = np.repeat(np.arange(r.n_jobs), np.diff(packed.first_part))[by_part]
    first_assembly = np.searchsorted(packed.parts[by_part], np.arange(r.n_jobs + 1))
    r.first_assembly = <const int*>r.held(first_assembly, np.int32, r.n_jobs + 1)
    r.assemblies = <const int*>r.held(assemblies, np.int32, len(packed.parts))
    r.first_candidate = <const int*>r.held(packed.first_candidate, np.int32, r.n_needs + 1)
    r.candidates = <const int*>r.held(packed.candidates, np.int32, len(packed.candidates))
    r.held_at_start = <const int*>r.held(packed.held_at_start, np.int32, r.n_needs)
    r.resource_free = <const double*>r.held(packed.resource_free, np.float64, r.n_resources)
    r.machines = <const Machine*>r.held(packed.machines, MACHINE, r.n_machines)
    r.recent_starts = packed.recent_starts
    return 0


cdef int _take_setups(Routes r, packed) except -1:
    r.setups = packed.setups
    r.row_step = len(packed.setups) == r.n_groups + 1
    r.factor = packed.factor
    r.curves = packed.curves
    r.column_of = packed.column_of
    packed.column_of.flags.writeable = False
    r.curve_of = <const int*>r.held(packed.curve_of, np.int32, r.n_workers)
    r.worker_free = <const double*>r.held(packed.worker_free, np.float64, r.n_workers)
    return 0


cdef int _take_windows(Routes r, packed) except -1:
    cdef int n_owners = r.n_machines + r.n_workers + r.n_resources
    cdef Py_ssize_t size = n_owners * sizeof(Windows)
    cdef Windows* windows = <Windows*>r.held(np.zeros(size, dtype=np.uint8), np.uint8, size)
    r.kept.append(fill_windows(windows, packed.windows, n_owners))
    r.downtime = windows
    r.away = windows + r.n_machines
    r.resource_away = r.away + r.n_workers
    if packed.calendars:
        r.calendar = _calendar(r, packed.calendars[0])
        r.weekdays = _calendar(r, packed.calendars[1])
    return 0


cdef Calendar _calendar(Routes r, packed) except *:
    # A cell whose last shift lies before its start gets one stretch without work.
    cdef int count = max(1, len(packed.begins))
    begins = np.resize(packed.begins, count)
    worked = np.resize(packed.worked, count + 1)
    return Calendar(
        <const double*>r.held(begins, np.float64, count), <const double*>r.held(worked, np.float64, count + 1), count,
        packed.listed_until, packed.weekly, packed.week,
    )
