cimport cython

from cellsched.timing._problem cimport PackedProblem, Score
from cellsched.timing._windows cimport Span

cdef enum Dispatch:  # how shared workers get their setups
    BY_RULE
    STEERED          # by the rule, but a Choice may name the worker and put the request off or forward
    BY_ROUNDS        # each Choice names the worker and the turn


cdef struct Choice:  # for the setup before a job on a machine
    int worker       # -1 for whoever ends it first
    int turn         # in that worker's round or, if steered, the request's delay in units of `patience`


cdef struct MachineState:
    double free, age
    int at           # the position of the job that it holds or waits for
    int begun        # the jobs before this position have started here, or skip it
    int group        # that it is set up for, or -1
    int n_started    # counted only behind a limited buffer


cdef struct SetterState:
    double free
    long long made


@cython.final
cdef class Timeline:
    cdef PackedProblem problem
    cdef int m, n_setters
    cdef object memory
    cdef Choice* made             # [position, machine]; NULL unless the rounds are wanted

    # The plan, which the caller sets. Only the first `length` jobs are timed.
    cdef int* jobs
    cdef int length
    cdef int* crew                # [machine], for a fixed crew
    cdef Dispatch dispatch
    cdef const Choice* choices    # [job, machine], unless by rule
    cdef double patience

    # The state: `state_size` bytes from `score`, which may be copied away and back.
    cdef size_t state_size
    cdef Score* score
    cdef MachineState* machines
    cdef SetterState* setters     # [worker] if they are shared, else [machine]

    # What the state refers back to. Going on from a state never changes an entry that it refers to.
    cdef double* ends             # [position, machine]
    cdef double* starts           # [n_started, machine]
    cdef int* places              # [position, machine]: the visitors before it, if the machine's buffer is limited

    cdef void reset(self) noexcept nogil
    # Call for the positions whose jobs have changed.
    cdef void place(self, int start, int stop) noexcept nogil
    # Times each machine as far as it can go. Returns the machine whose setup is to be served next, or -1.
    cdef int advance(self) noexcept nogil
    cdef bint is_asking(self, int machine) noexcept nogil
    # When a worker would make the setup that a machine asks for.
    cdef Span offer(self, int machine, int worker) noexcept nogil
    cdef void serve(self, int machine, int worker, Span span) noexcept nogil
    # Serves a machine as the dispatch has it.
    cdef void serve_next(self, int machine) noexcept nogil
    # Times the first `length` jobs from the start.
    cdef Score run(self) noexcept nogil

    cdef bint run_machine(self, int machine) noexcept nogil
    cdef bint is_there(self, int machine) noexcept nogil
    cdef void service(self, int machine, double time) noexcept nogil
    cdef bint set_up(self, int machine) noexcept nogil
    cdef bint needs_somebody(self, int machine, int group) noexcept nogil
    cdef int next_asking(self) noexcept nogil


# Runs a timeline whose plan is set. Returns its rounds, as Decisions holds them.
cdef object rounds_made(Timeline timeline)
