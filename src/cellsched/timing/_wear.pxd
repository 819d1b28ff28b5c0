# How wear stretches a step, and when a machine is serviced.

from cellsched.timing._problem cimport Machine, is_later


cdef inline double worn(const Machine* machine, double age, double time) noexcept nogil:
    """Return the duration of a step with this time."""
    return time * (1 + machine.rate * age)


cdef inline bint needs_service(const Machine* machine, double age, double time) noexcept nogil:
    """Tell whether the machine is serviced before a step with this time."""
    return age + time > machine.every and age > 0 and is_later(age + time, machine.every)
