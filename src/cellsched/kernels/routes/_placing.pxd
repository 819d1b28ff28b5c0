# The floor's fast path for steps that are placed one by one, each behind all before it on its machine, with its
# setter and with its resources. It is made of the floor's own rules, and tests hold it to the floor.

from libc.math cimport INFINITY

from cellsched.timing._problem cimport Machine
from cellsched.timing._routes cimport Option, Routes, Step
from cellsched.timing._steps cimport (
    MAX_NEEDS, MachineState, SetterState, Setup, best_offer, claim, first_state, needs_setup, needs_somebody, nominal,
    occupy, offer,
)
from cellsched.timing._wear cimport needs_service, worn
from cellsched.timing._windows cimport Span, Stops, stopped_span, work_span


cdef struct State:  # its three arrays lie in one block, which may be copied away and back
    MachineState* machines  # with one more, which work outside takes
    SetterState* setters
    double* resource_free
    const int* crew
    double penalty  # what a setup or a step that cannot be made counts for, so that a search can get rid of it


cdef struct Placement:
    double asked  # when the machine began to wait for its setter, or else for the job
    double start, end
    double setup_time
    bint is_held_by_job  # it would start earlier if its job came earlier


cdef inline size_t state_size(Routes routes) noexcept nogil:
    cdef size_t size = (routes.n_machines + 1) * sizeof(MachineState) + routes.n_setters * sizeof(SetterState)
    return size + routes.n_resources * sizeof(double)


cdef inline State state_in(Routes routes, void* block, const int* crew, double penalty) noexcept nogil:
    cdef MachineState* machines = <MachineState*>block
    cdef SetterState* setters = <SetterState*>(machines + routes.n_machines + 1)
    return State(machines, setters, <double*>(setters + routes.n_setters), crew, penalty)


cdef inline void reset_state(Routes routes, State* state) noexcept nogil:
    cdef const Machine* machine
    cdef int i
    for i in range(routes.n_machines):
        machine = routes.machines + i
        state.machines[i] = MachineState(machine.free, machine.age, machine.group, machine.tooling)
    state.machines[routes.n_machines] = MachineState(0, 0, -1, -1)
    for i in range(routes.n_setters):
        state.setters[i] = first_state(routes, i if routes.is_shared else state.crew[i])
    for i in range(routes.n_resources):
        state.resource_free[i] = routes.resource_free[i]


cdef inline double end_or_penalty(const State* state, Span span, double asked) noexcept nogil:
    return span.end if span.end < INFINITY else asked + state.penalty


cdef inline Placement placed(Routes routes, State* state, int step, Option option, double ready) noexcept nogil:
    """Put a step whose job is ready at a time on a machine, and bring the state up to date."""
    cdef int i = option.machine, need
    cdef const Step* data = routes.steps + step
    cdef const Machine* given = routes.machines + i
    cdef MachineState* machine = state.machines + i
    cdef int holders[MAX_NEEDS]
    cdef Stops stops = Stops(routes.downtime + i, routes.resource_away, &holders[0], routes.n_needs_of(step))
    cdef SetterState* setter
    cdef Setup setup
    cdef Placement placement
    cdef double time, free = machine.free
    if needs_service(given, machine.age, option.time) and not data.is_under_way:
        free = end_or_penalty(state, work_span(stops.downtime, free, given.service), free)
        machine.age = 0
    placement.is_held_by_job = False
    placement.setup_time = 0
    if stops.n_holders:
        placement.is_held_by_job = ready > free
        free = max(free, ready)
        time = claim(routes, step, i, state.resource_free, free, option.time, NULL, holders)
        stops.n_holders = stops.n_holders if time < INFINITY else 0
        free = time if time < INFINITY else free + state.penalty
    placement.asked = max(free, ready)
    if needs_setup(machine, data) and (not routes.is_shared or needs_somebody(routes, machine, i, data)):
        if given.needs_job and ready > free:
            placement.is_held_by_job = True
            free = ready
        placement.asked = free
        if routes.is_shared:
            setup = best_offer(routes, &stops, machine, i, data, free, state.setters)
            setter = state.setters + setup.worker
        else:
            setter = state.setters + i
            time = nominal(routes, machine, i, data, state.crew[i])
            setup = offer(routes, &stops, i, time, free, state.crew[i], setter)
        free = end_or_penalty(state, setup.span, free)
        setter.made += 1
        if setup.span.end < INFINITY:
            occupy(routes, setup.worker, setter, free)
        placement.setup_time = setup.duration
    placement.is_held_by_job |= ready > free
    free = max(free, ready)
    cdef Span span = stopped_span(&stops, free, worn(given, machine.age, option.time))
    placement.start = span.start
    placement.end = end_or_penalty(state, span, free)
    machine[0] = MachineState(placement.end, machine.age + option.time, data.group, data.tooling)
    for need in range(stops.n_holders):
        state.resource_free[holders[need]] = placement.end
    return placement
