# Between working time and the time that passes on the clock, both in the instance's unit.

from libc.math cimport INFINITY, ceil


cdef struct Calendar:
    const double* begins   # [stretch of work]: the time that has passed when it begins
    const double* worked   # [stretch + 1]: the work before it
    int count
    double listed_until    # from this time on, the last week repeats
    double weekly          # the work in that week
    double week


cdef inline int last_below(const double* values, int count, double limit) noexcept nogil:
    """Return the index of the last of some ascending values that is below a limit, or 0."""
    cdef int low = 0, half
    while count > 1:
        half = count >> 1
        low += half * (values[low + half] < limit)
        count -= half
    return low


cdef inline double passed_by(const Calendar* calendar, double work) noexcept nogil:
    """Return the time that has passed when some work ends. Work that ends with a shift does not wait for the next."""
    cdef double listed = calendar.worked[calendar.count], nearly = work * (1 - 1e-9), weeks = 0
    if nearly > listed:
        if not calendar.weekly:
            return INFINITY
        weeks = ceil((nearly - listed) / calendar.weekly)
    cdef int stretch = last_below(calendar.worked, calendar.count, nearly - weeks * calendar.weekly)
    return weeks * calendar.week + calendar.begins[stretch] + work - weeks * calendar.weekly - calendar.worked[stretch]


cdef inline double worked_by(const Calendar* calendar, double passed) noexcept nogil:
    """Return the working time until a moment."""
    cdef double weeks = max(0.0, ceil((passed - calendar.listed_until) / calendar.week))
    passed -= weeks * calendar.week
    cdef int stretch = last_below(calendar.begins, calendar.count, passed)
    cdef double work = calendar.worked[stretch] + max(0.0, passed - calendar.begins[stretch])
    return min(work, calendar.worked[stretch + 1]) + weeks * calendar.weekly
