# How downtime and absences stretch a piece of work.

from libc.math cimport INFINITY, floor

from cellsched.timing._problem cimport Windows

cdef enum:
    MOST_PAUSES = 1000000  # of one piece of work; it is taken never to end after that


cdef struct Span:
    double start, end
    double resumed  # the end of its last pause, or 0


cdef inline bint is_later(double time, double limit) noexcept nogil:
    return time > limit + 1e-9 * (time if time > limit else limit)  # tolerances.LATENESS, which must inline here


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


cdef inline Span setup_span(const Windows* downtime, const Windows* away, double time, double duration) noexcept nogil:
    """A setup begins only when its worker can stay to its end. The end is infinite if they never can."""
    cdef Span span = work_span(downtime, time, duration)
    if not (duration and away.count) or span.end == INFINITY:
        return span
    cdef long long number = first_open(away, span.start)
    # Each downtime can spoil one cycle of the shifts. After that, the cycles repeat themselves.
    cdef long long tries = away.count + <long long>(away.count - away.n_single) * (downtime.count + 2)
    while has_window(away, number) and is_later(span.end, edge(away, number, 0)):
        if span.start < edge(away, number, 1):
            span, tries = work_span(downtime, edge(away, number, 1), duration), tries - 1
            if tries < 0 or span.end == INFINITY:
                return Span(time, INFINITY, 0)
        number += 1
    return span
