# How downtime and absences stretch a piece of work.

from libc.math cimport INFINITY, floor

from cellsched.timing._problem cimport Windows, is_later

cdef enum:
    MOST_PAUSES = 1000000  # of one piece of work; it is taken never to end after that


cdef struct Span:
    double start, end
    double resumed  # the end of its last pause, or 0


cdef struct Stops:  # all that makes one piece of work pause
    const Windows* downtime
    const Windows* away     # [resource]
    const int* holders      # the resources that it holds
    int n_holders


cdef inline bint has_window(const Windows* windows, long long number) noexcept nogil:
    return number < windows.count or windows.n_single < windows.count


# Side 0 is the window's start, and side 1 its end. Numbers from `count` on are recurrences.
cdef inline double edge(const Windows* windows, long long number, int side) noexcept nogil:
    if number < windows.count:
        return windows.edges[2 * number + side]
    cdef long long length = windows.count - windows.n_single, past = number - windows.n_single
    return windows.edges[2 * (windows.n_single + past % length) + side] + (past // length) * windows.period


cdef inline long long first_open(const Windows* windows, double time) noexcept nogil:
    """Return the number of the first window that ends after a time or, by rounding, of one just before it."""
    cdef int low = 0, count = windows.count, half
    cdef double last = windows.edges[2 * count - 1], n_periods = 0
    if time >= last:
        if windows.n_single == count:
            return count
        n_periods = min(floor((time - last) / windows.period) + 1, 1e12)
        time, low, count = time - n_periods * windows.period, windows.n_single, count - windows.n_single
    while count > 1:
        half = count >> 1
        low += half * (windows.edges[2 * (low + half) - 1] <= time)
        count -= half
    return low + <long long>n_periods * (windows.count - windows.n_single)


cdef inline Span work_span(const Windows* downtime, double time, double duration) noexcept nogil:
    """Work that is ready at a time pauses while its machine is down, and resumes."""
    if not downtime.count:
        return Span(time, time + duration, 0)
    cdef long long number = first_open(downtime, time), last = number + downtime.count + MOST_PAUSES
    cdef double start = -1, stop, resume
    while has_window(downtime, number):
        stop, resume = edge(downtime, number, 0), edge(downtime, number, 1)
        number += 1
        if number > last:
            return Span(time, INFINITY, 0)
        if resume <= time or resume == stop:
            continue
        if not is_later(time + duration, stop):
            break
        if is_later(stop, time):
            start, duration = time if start < 0 else start, duration - (stop - time)
        time = resume
    return Span(time, time + duration, 0) if start < 0 else Span(start, time + duration, time)


cdef inline Span next_stop(const Stops* stops, double time) noexcept nogil:
    """Return the earliest window that ends after a time. It starts at infinity if there is none."""
    cdef Span earliest = Span(INFINITY, INFINITY, 0)
    cdef const Windows* windows
    cdef long long number, last
    cdef int holder
    for holder in range(-1, stops.n_holders):
        windows = stops.downtime if holder < 0 else stops.away + stops.holders[holder]
        if not windows.count:
            continue
        number = first_open(windows, time)
        last = number + windows.count + 2
        while number <= last and has_window(windows, number):
            if edge(windows, number, 1) > max(time, edge(windows, number, 0)):
                if edge(windows, number, 0) < earliest.start:
                    earliest = Span(edge(windows, number, 0), edge(windows, number, 1), 0)
                break
            number += 1
    return earliest


cdef inline Span stopped_span(const Stops* stops, double time, double duration) noexcept nogil:
    """As work_span, but it also pauses while a resource is away."""
    if not stops.n_holders:
        return work_span(stops.downtime, time, duration)
    # Once it has passed every listed window without doing any work, the shifts will never let it.
    cdef long long most_idle = 2 * stops.downtime.count + 8, idle = 0, pauses = 0
    cdef double start = -1
    cdef int holder
    cdef Span stop = next_stop(stops, time)
    for holder in range(stops.n_holders):
        most_idle += 2 * stops.away[stops.holders[holder]].count
    while stop.start < INFINITY and is_later(time + duration, stop.start):
        idle += 1
        pauses += 1
        if idle > most_idle or pauses > MOST_PAUSES:
            return Span(time, INFINITY, 0)
        if is_later(stop.start, time):
            start = time if start < 0 else start
            duration -= stop.start - time
            idle = 0
        time = stop.end
        stop = next_stop(stops, time)
    return Span(time, time + duration, 0) if start < 0 else Span(start, time + duration, time)


cdef inline Span attended_span(const Stops* stops, const Windows* away, double time, double duration) noexcept nogil:
    """A setup begins only when its worker can stay to its end. The end is infinite if they never can."""
    cdef Span span = stopped_span(stops, time, duration)
    if not (duration and away.count) or span.end == INFINITY:
        return span
    cdef long long number = first_open(away, span.start), n_stops = stops.downtime.count
    cdef int holder
    for holder in range(stops.n_holders):
        n_stops += stops.away[stops.holders[holder]].count
    # Each stop can spoil one cycle of the shifts. After that, the cycles repeat themselves.
    cdef long long tries = away.count + (away.count - away.n_single) * (n_stops + 2)
    while has_window(away, number) and is_later(span.end, edge(away, number, 0)):
        if span.start < edge(away, number, 1):
            span = stopped_span(stops, edge(away, number, 1), duration)
            tries -= 1
            if tries < 0 or span.end == INFINITY:
                return Span(time, INFINITY, 0)
        number += 1
    return span


cdef inline Span setup_span(const Windows* downtime, const Windows* away, double time, double duration) noexcept nogil:
    """As attended_span, for a setup that holds no resource."""
    cdef Stops stops = Stops(downtime, NULL, NULL, 0)
    return attended_span(&stops, away, time, duration)
