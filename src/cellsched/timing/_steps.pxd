# The rules for one step: its job's arrival, its setup and who serves it. The floor and the searches use them.

from libc.math cimport INFINITY

from cellsched.timing._calendar cimport passed_by, worked_by
from cellsched.timing._problem cimport MAX_WORKERS, is_later
from cellsched.timing._routes cimport CLOCK, WORKING, Routes, Step
from cellsched.timing._windows cimport Span, Stops, attended_span, next_stop, stopped_span

cdef enum:
    MAX_NEEDS = 16  # as in model/limits.py


cdef struct MachineState:
    double free, age
    int group, tooling  # that it is set up for, or -1


cdef struct SetterState:
    double free
    long long made
    double leaves, returns  # an absence that ends after `free`, by which most offers are ruled out at once


cdef struct Arrival:    # of a job at its next step
    double time         # when the whole lot is there; after the last step, the job's end
    double lead         # by how much the first transfer lot is earlier
    double share        # 1 - transfer


cdef struct Setup:
    int worker          # -1 for nobody
    double duration
    Span span           # its end is infinite if it cannot be made


cdef inline double arrives(const Arrival* arrival, double time) noexcept nogil:
    """Return when a step that takes some time may begin: with the first lot, but so that it never runs dry."""
    return arrival.time - min(arrival.lead, arrival.share * time)


cdef inline double after_wait(Routes routes, const Step* step, double end) noexcept nogil:
    if step.wait_in == WORKING:
        return end + step.wait
    cdef double passed = passed_by(&routes.calendar, end)
    if passed == INFINITY:  # past the last shift, which the reports refuse
        return end + step.wait
    if step.wait_in == CLOCK:
        passed += step.wait
    else:
        passed = passed_by(&routes.weekdays, worked_by(&routes.weekdays, passed) + step.wait)
    cdef double worked = max(end, worked_by(&routes.calendar, passed))
    cdef bint is_last = step + 1 == routes.steps + routes.first_step[step.job + 1]
    # Working time does not tell the two edges of a night apart, and a job that ends in it has missed the earlier.
    if is_last and passed_by(&routes.calendar, worked) < passed * (1 - 1e-9):
        worked += 1e-7 * passed
    return worked


cdef inline Arrival departure(Routes routes, const Step* step, double end, double time) noexcept nogil:
    """Return the job's arrival after a step that took some time and ended then."""
    cdef Arrival arrival = Arrival(after_wait(routes, step, end), step.share * time, step.share)
    if step.wait_in != WORKING and arrival.lead:  # the night that cools the last lot may come too late for the first
        arrival.lead = min(arrival.lead, arrival.time - after_wait(routes, step, max(0.0, end - arrival.lead)))
    return arrival


cdef inline double own_setup(const MachineState* machine, const Step* step) noexcept nogil:
    return 0 if step.tooling >= 0 and step.tooling == machine.tooling else step.setup


cdef inline bint needs_setup(const MachineState* machine, const Step* step) noexcept nogil:
    """A change of the group is a setup even if it takes no time, and a fixed worker learns from it."""
    return not step.is_under_way and (machine.group != step.group or own_setup(machine, step) > 0)


cdef inline double nominal(
    Routes routes, const MachineState* machine, int i, const Step* step, int worker
) noexcept nogil:
    if machine.group == step.group:
        return own_setup(machine, step)
    return routes.changeover(machine.group, step.group, worker, i) + own_setup(machine, step)


cdef inline bint needs_somebody(Routes routes, const MachineState* machine, int i, const Step* step) noexcept nogil:
    """Tell whether a setup needs a shared worker, which it does if it takes time for any."""
    cdef int worker
    for worker in range(routes.n_workers if routes.has_own_tables else 1):
        if nominal(routes, machine, i, step, worker):
            return True
    return False


cdef inline Setup offer(
    Routes routes, const Stops* stops, int i, double nominal_time, double asked, int worker, const SetterState* setter
) noexcept nogil:
    """Return the setup as a worker would make it. It starts at infinity too, unless only their shifts are too short."""
    cdef double factor = routes.factor[worker, i]
    if nominal_time == INFINITY or factor == INFINITY:
        return Setup(worker, 0, Span(INFINITY, INFINITY, 0))
    cdef double duration = nominal_time * factor * routes.learned(worker, setter.made)
    return Setup(worker, duration, attended_span(stops, routes.away + worker, max(asked, setter.free), duration))


cdef inline void occupy(Routes routes, int worker, SetterState* setter, double until) noexcept nogil:
    """Keep a worker busy until a time."""
    cdef Stops absences = Stops(routes.away + worker, NULL, NULL, 0)
    cdef Span absence
    setter.free = until
    if until >= setter.returns:
        absence = next_stop(&absences, until)
        setter.leaves = absence.start
        setter.returns = absence.end


cdef inline SetterState first_state(Routes routes, int worker) noexcept nogil:
    cdef SetterState setter = SetterState(0, 0, 0, 0)
    occupy(routes, worker, &setter, routes.worker_free[worker])
    return setter


cdef inline double earliest_end(const SetterState* setter, double asked, double duration) noexcept nogil:
    """Return a time before which a worker cannot end a setup."""
    cdef double start = max(asked, setter.free)
    if duration and start < setter.returns and is_later(start + duration, setter.leaves):
        start = setter.returns
    return start + duration


cdef inline Setup best_offer(
    Routes routes, const Stops* stops, const MachineState* machine, int i, const Step* step, double asked,
    const SetterState* setters,
) noexcept nogil:
    """The dispatch rule: the shared worker who would end a setup first, and the first listed in a tie."""
    cdef double times[MAX_WORKERS]
    cdef double bounds[MAX_WORKERS]
    cdef double duration
    cdef int worker, likeliest = 0
    for worker in range(routes.n_workers):
        times[worker] = nominal(routes, machine, i, step, worker) if routes.has_own_tables or not worker else times[0]
        bounds[worker] = INFINITY
        if routes.factor[worker, i] < INFINITY:
            duration = times[worker] * routes.factor[worker, i] * routes.learned(worker, setters[worker].made)
            bounds[worker] = earliest_end(setters + worker, asked, duration)
        likeliest = worker if bounds[worker] < bounds[likeliest] else likeliest
    cdef Setup own, best = offer(routes, stops, i, times[likeliest], asked, likeliest, setters + likeliest)
    for worker in range(routes.n_workers):
        if worker == likeliest or bounds[worker] > best.span.end * (1 + 1e-12):
            continue
        own = offer(routes, stops, i, times[worker], asked, worker, setters + worker)
        if own.span.end == best.span.end == INFINITY:
            best = own if own.span.start < best.span.start else best
        elif own.span.end < best.span.end or (own.span.end == best.span.end and worker < best.worker):
            best = own
    return best


cdef inline double end_with(
    Routes routes, int i, int resource, const double* resource_free, double asked, double time
) noexcept nogil:
    cdef Stops stops = Stops(routes.downtime + i, routes.resource_away, &resource, 1)
    return stopped_span(&stops, max(asked, resource_free[resource]), time).end


cdef inline int place_in(const int* values, int count, int value) noexcept nogil:
    cdef int place
    for place in range(count):
        if values[place] == value:
            return place
    return -1


cdef inline bint meet_need(
    Routes routes, int step, int need, int i, const double* resource_free, double asked, double time, int* holders,
    unsigned int* moved,
) noexcept nogil:
    """Give a step's need the idle resource that would end it first or else one that another need can spare."""
    cdef int first = routes.steps[step].first_need, count = routes.n_needs_of(step)
    cdef int start = routes.first_candidate[first + need], stop = routes.first_candidate[first + need + 1]
    cdef int candidate, resource, other, chosen = -1
    cdef double end, earliest = INFINITY
    moved[0] |= 1U << need
    for candidate in range(start, stop):
        resource = routes.candidates[candidate]
        if place_in(holders, count, resource) < 0:
            end = end_with(routes, i, resource, resource_free, asked, time) if stop - start > 1 else 0
            if chosen < 0 or end < earliest:
                chosen = resource
                earliest = end
    for candidate in range(start, stop if chosen < 0 else start):
        resource = routes.candidates[candidate]
        other = place_in(holders, count, resource)
        if other >= 0 and not moved[0] >> other & 1:
            if meet_need(routes, step, other, i, resource_free, asked, time, holders, moved):
                chosen = resource
                break
    if chosen >= 0:
        holders[need] = chosen
    return chosen >= 0


cdef inline double claim(
    Routes routes, int step, int i, const double* resource_free, double asked, double time, const int* wanted,
    int* holders,
) noexcept nogil:
    """Choose a resource for each need of a step, and return when all are there; infinity if there are too few.

    `wanted` is NULL, or has a resource or -1 for each need of the routes. The dispatch rule chooses the others.
    """
    cdef int first = routes.steps[step].first_need, count = routes.n_needs_of(step), need, resource
    cdef unsigned int moved
    cdef double served = asked
    for need in range(count):
        resource = wanted[first + need] if wanted else -1
        if resource < 0:
            resource = routes.held_at_start[first + need]
        holders[need] = resource if place_in(holders, need, resource) < 0 else -1
    for need in range(count):
        moved = 0
        if holders[need] < 0 and not meet_need(routes, step, need, i, resource_free, asked, time, holders, &moved):
            return INFINITY
    for need in range(count):
        served = max(served, resource_free[holders[need]])
    return served
