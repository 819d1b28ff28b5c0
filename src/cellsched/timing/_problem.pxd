# The arrays that every kernel reads. They are checked and frozen once, so threads share them.

cdef enum:
    MAX_MACHINES = 200
    MAX_WORKERS = 500

cdef enum Objective:  # in the order of model/objective.py
    MAKESPAN
    TARDINESS
    LATE_JOBS
    MAX_TARDINESS
    FLOW_TIME


cdef struct Score:
    int broken         # setups that nobody can make
    double value
    double tardiness   # this and the next two break ties
    double makespan
    double setup_time


cdef struct Terms:
    double due         # infinite if there is none
    double weight
    double release


cdef struct Windows:
    const double* edges  # [window, (from, to)]; both ascend
    int count
    int n_single         # the others recur for ever
    double period


cdef struct Machine:   # as it stands at the start
    double free, age
    double rate, every, service  # of its wear; `every` is infinite if it is never serviced
    int group, tooling           # that it is set up for, or -1
    int room                     # places in front of it; -1 for any number
    int needs_job                # its setups wait for their jobs


cdef class PackedProblem:
    cdef readonly int n_jobs, n_groups, n_machines, n_workers, n_columns
    cdef readonly bint has_workers     # there is a crew to choose; else they are shared, or stand-ins fixed to machines
    cdef readonly bint is_restricted   # some changeover or assignment is ruled out
    cdef readonly bint is_whole        # every plan's value is a whole number
    cdef readonly bint is_plain        # the paper's problem
    cdef readonly double horizon       # no feasible plan of the paper's problem takes longer
    cdef readonly object packed        # the arrays below, read-only

    cdef const double[:, ::1] times      # [job, machine]; a group's jobs are consecutive
    cdef const int[::1] first_job        # [group + 1]
    cdef const double[::1] available     # [machine]
    # [from group, to group, column]; infinite where forbidden. The last row is the empty machine's.
    # If no setup follows another group, all groups share row 0 and row_step is 0.
    cdef const double[:, :, ::1] setups
    cdef int row_step
    # The next three have one more row, n_workers: an ideal worker, at least as fast as any real one.
    cdef const int[:, ::1] column_of     # [worker, machine]
    cdef const double[:, ::1] factor     # [worker, machine]; infinite where not qualified
    cdef const double[:, ::1] learning   # [worker, position from 0, up to n_groups + 1]; never rises
    cdef const int[::1] class_of         # [worker]; the first worker who is the same in every respect

    # The rules. The kernels for the paper's problem read none of them.
    cdef Objective objective
    cdef readonly bint splits, is_shared
    cdef bint skips                      # some job does not visit some machine
    cdef bint has_buffers, has_downtime, has_away, has_own_tables, has_wear, needs_jobs
    cdef const Machine* machines
    cdef object window_edges
    cdef const unsigned char[:, ::1] visits  # [job, machine]
    cdef const double[::1] ready         # [job]: it starts no earlier
    cdef const Terms* terms              # [job]
    cdef const int[::1] stage            # [job]: pins; stages never fall along a plan
    cdef const int[::1] room             # [machine]: places in front of it; -1 for any number
    cdef const double[:, ::1] recent_starts  # [job before the plan, oldest first; machine]
    cdef const int[::1] set_up_for       # [machine]: the group that needs no setup there, or -1
    cdef const double[::1] worker_free   # [worker]
    cdef const double[:, ::1] curves     # [curve, setups made in the plan]; never rises
    cdef const int[::1] curve_of         # [worker]
    cdef Score settled                   # the totals before the first job
    cdef Windows downtime[MAX_MACHINES]
    cdef Windows away[MAX_WORKERS]
    cdef int[::1] group_of               # [job]
    cdef int[::1] idle_jobs              # those that visit no machine, and so end as soon as they are ready
    cdef short[:, ::1] before, after     # [job, machine]: the machine that it visits before, or after; -1 for none

    # The row of setups after a group; -1 is the empty machine.
    cdef inline int row_after(self, int group) noexcept nogil:
        return <int>self.setups.shape[0] - 1 if group < 0 else group * self.row_step

    cdef inline int size_of(self, int group) noexcept nogil:
        return self.first_job[group + 1] - self.first_job[group]

    cdef inline double nominal(self, int previous, int group, int worker, int machine) noexcept nogil:
        return self.setups[self.row_after(previous), group, self.column_of[worker, machine]]

    # The share of a nominal setup that a worker needs after `made` setups in the plan.
    cdef inline double learned(self, int worker, long long made) noexcept nogil:
        return self.curves[self.curve_of[worker], min(made, self.curves.shape[1] - 1)]


cdef bint is_permutation(const int* values, int count, char* seen) noexcept nogil
# Values that differ by rounding alone are equal, and the tie-breaks decide between them.
cdef bint is_better(const Score* one, const Score* other) noexcept nogil
cdef object python_score(Score score)
cdef Score c_score(score) except *
# Checks packed windows and points a struct at each owner's. Returns the array that must be kept alive.
cdef object fill_windows(Windows* windows, packed, int n_owners)


cdef inline bint is_later(double time, double limit) noexcept nogil:
    return time > limit + 1e-9 * (time if time > limit else limit)  # tolerances.LATENESS, which must inline here


cdef inline void book(Score* score, Objective objective, const Terms* terms, double end) noexcept nogil:
    """Add a job's end to the totals. This is the definition of each objective."""
    cdef double late = end - terms.due if end > terms.due and is_later(end, terms.due) else 0
    score.makespan = max(score.makespan, end)
    score.tardiness += terms.weight * late
    if objective == TARDINESS:
        score.value = score.tardiness
    elif objective == MAKESPAN:
        score.value = score.makespan
    elif objective == FLOW_TIME:
        score.value += terms.weight * (end - terms.release)
    elif objective == LATE_JOBS:
        score.value += terms.weight if late else 0
    elif objective == MAX_TARDINESS:
        score.value = max(score.value, late)
