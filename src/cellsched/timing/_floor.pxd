cimport cython

from cellsched.timing._problem cimport Score
from cellsched.timing._routes cimport Routes
from cellsched.timing._steps cimport Arrival, MachineState, SetterState, Setup
from cellsched.timing._windows cimport Span, Stops

cdef enum Kind:  # as in timing/floor.py
    JOB
    SETUP
    SERVICE
    OUTSIDE

cdef enum Phase:  # what a machine does next for the step at the head of its queue
    SERVICING
    SETTING_UP
    ASKING       # it waits to be served with a shared worker or with resources
    WORKING
    HOLDING      # the step has ended, and its job waits for room


cdef struct Queue:
    int first, at, stop  # places in Floor.queued
    Phase phase
    bint is_awake
    int row              # its latest, if the floor records
    double asked, served  # when its step asked for its resources, and had them; -1 once that is logged


cdef struct JobState:
    Arrival arrival
    int step        # the next one
    int parts_left


cdef struct Row:  # timing/floor.py says what these hold
    double start, end, paused, resumed, nominal, factor, learning, ready, asked, served, left
    int step, machine, worker, turn
    short kind, trouble


@cython.final
cdef class Floor:
    cdef Routes routes
    cdef list memory

    # The plan, which the caller sets. Those after `crew` may be NULL, and leave it to the dispatch rule.
    cdef const int* order    # steps; each machine takes its own in this order
    cdef int length          # of the order; the steps on machines that it lacks are not timed
    cdef const int* option   # [step]; ignored for work outside
    cdef const int* crew     # [machine], unless the workers are shared
    cdef const int* setter   # [step]: the shared worker for its setup, or -1
    cdef const int* turn     # [step]: that setup's place in the worker's round
    cdef const int* holder   # [need]: the resource, or -1
    cdef const int* use      # [need]: the step's place in that resource's queue
    cdef const int* rank     # [step]: of those that ask, the lowest is served first, in place of the earliest

    # The state.
    cdef Score score
    cdef MachineState* machines
    cdef Queue* queues       # [machine]
    cdef SetterState* setters
    cdef JobState* jobs
    cdef double* resource_free
    cdef int* n_uses         # [resource]
    cdef int* queued         # the steps of all queues, machine by machine
    cdef int* place_of       # [step]: in `queued`, or -1
    cdef double* started     # [place], if room is limited
    cdef int* awake          # a stack of machines that may be able to go on
    cdef int n_awake
    cdef int* moving         # a stack of jobs that are yet to be passed on

    # What a run has decided and found.
    cdef int* holders        # [need]
    cdef int* uses           # [need]
    cdef double* job_end     # [job]; NaN if it has not ended
    cdef Row* rows           # NULL unless it records
    cdef int n_rows

    # Times the plan from the start. What cannot be made counts as broken, and is skipped.
    cdef Score run(self) noexcept nogil

    cdef void* take(self, size_t count, size_t size) except NULL
    cdef void reset(self) noexcept nogil
    cdef void wake(self, int machine) noexcept nogil
    cdef void pass_on(self, int job) noexcept nogil
    cdef void run_machine(self, int i) noexcept nogil
    cdef bint is_there(self, int step) noexcept nogil
    cdef double arrival_at(self, int step) noexcept nogil
    cdef Stops stops_of(self, int i, int step) noexcept nogil
    cdef void service(self, int i, int step) noexcept nogil
    cdef bint wants_setter(self, int i, int step) noexcept nogil
    cdef void set_up(self, int i, int step) noexcept nogil
    cdef void work(self, int i, int step) noexcept nogil
    cdef bint leave(self, int i, int step) noexcept nogil
    cdef bint may_be_served(self, int i, int step) noexcept nogil
    cdef int next_asking(self) noexcept nogil
    cdef void serve(self, int i) noexcept nogil
    cdef Row* log(self, Kind kind, int i, int step, Span span, double duration) noexcept nogil
    cdef void log_setup(self, int i, int step, Setup setup, double asked, long long made) noexcept nogil
