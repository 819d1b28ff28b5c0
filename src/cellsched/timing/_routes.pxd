# Any instance as steps with their choices of machines. It is checked and frozen once, so threads share it.

cimport cython

from cellsched.timing._calendar cimport Calendar
from cellsched.timing._problem cimport Machine, Objective, Score, Terms, Windows

cdef enum WaitIn:  # in the order of model/step.py
    WORKING
    CLOCK
    DAYS


cdef struct Step:
    double setup       # its own
    double wait
    double share       # 1 - transfer
    int job, group
    int tooling        # -1 for none
    int first_option   # the next step's closes its options; work outside has none
    int first_need     # likewise
    short wait_in      # a WaitIn
    short is_under_way


cdef struct Option:
    double time
    int machine


@cython.final
cdef class Routes:
    cdef readonly object packed
    cdef readonly int n_jobs, n_groups, n_steps, n_options, n_needs, n_machines, n_workers, n_resources
    cdef readonly int n_setters        # the workers if they are shared, else the machines
    cdef readonly bint is_shared
    cdef readonly bint has_workers     # there is a crew to choose; else they are shared, or stand-ins fixed to machines
    cdef readonly bint has_buffers, has_own_tables
    cdef Objective objective
    cdef Score settled                 # the totals before the first job

    cdef const Step* steps             # [step + 1]; a job's steps are consecutive
    cdef const Option* options
    cdef const int* first_step         # [job + 1]
    cdef const Terms* terms            # [job]
    cdef const double* ready           # [job]: it goes on no earlier
    cdef const int* stage              # [job]: pins; in each queue, stages never fall
    cdef const int* first_part         # [job + 1], into parts
    cdef const int* parts              # the jobs that must have ended before a job starts
    cdef const int* first_assembly     # [job + 1], into assemblies
    cdef const int* assemblies         # the jobs that a job is a part of
    cdef const int* first_candidate    # [need + 1], into candidates
    cdef const int* candidates         # the resources that can meet a need
    cdef const int* held_at_start      # [need]: a resource for a step that is under way, else -1
    cdef const double* resource_free   # [resource]

    cdef const Machine* machines
    cdef const double[:, ::1] recent_starts  # [job before the plan, oldest first; machine]
    cdef const Windows* downtime       # [machine]
    cdef const Windows* away           # [worker]
    cdef const Windows* resource_away  # [resource]
    cdef Calendar calendar, weekdays   # only if some step does not wait in working time

    # These are as in PackedProblem.
    cdef const double[:, :, ::1] setups
    cdef int row_step
    cdef const int[:, ::1] column_of
    cdef const double[:, ::1] factor
    cdef const double[:, ::1] curves
    cdef const int* curve_of
    cdef const double* worker_free
    cdef list kept                     # the arrays behind the pointers

    cdef inline int n_options_of(self, int step) noexcept nogil:
        return self.steps[step + 1].first_option - self.steps[step].first_option

    cdef inline int n_needs_of(self, int step) noexcept nogil:
        return self.steps[step + 1].first_need - self.steps[step].first_need

    cdef inline bint is_first(self, int step) noexcept nogil:
        return step == self.first_step[self.steps[step].job]

    cdef inline bint is_last(self, int step) noexcept nogil:
        return step + 1 == self.first_step[self.steps[step].job + 1]

    # The table's time between two groups; -1 is the empty machine. Worker n_workers has the least of all tables.
    cdef inline double changeover(self, int previous, int group, int worker, int machine) noexcept nogil:
        cdef Py_ssize_t row = self.setups.shape[0] - 1 if previous < 0 else previous * self.row_step
        return self.setups[row, group, self.column_of[worker, machine]]

    # The share of a nominal setup that a worker needs after `made` setups in the plan.
    cdef inline double learned(self, int worker, long long made) noexcept nogil:
        return self.curves[self.curve_of[worker], min(made, self.curves.shape[1] - 1)]

    cdef const void* held(self, array, dtype, Py_ssize_t length) except NULL
