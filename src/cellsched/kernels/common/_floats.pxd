# A set of lanes is WIDTH bits; comparisons return one.

cdef extern from "floats.h" nogil:
    enum:
        WIDTH
        ALL_LANES
    ctypedef struct Floats:
        pass
    ctypedef struct Mask:
        pass

    Floats f_all(float value)
    Floats f_load(const float* values)  # from any address
    Floats f_add(Floats a, Floats b)
    Floats f_sub(Floats a, Floats b)
    Floats f_times(Floats a, Floats b)
    Floats f_over(Floats a, Floats b)
    Floats f_max(Floats a, Floats b)
    Floats f_min(Floats a, Floats b)
    Floats f_pick(Mask mask, Floats yes, Floats no)
    Floats f_where(Mask mask, Floats yes)  # else 0
    int f_less(Floats a, Floats b)
    int f_equal(Floats a, Floats b)
    Floats f_gather(const float* table, Floats rows, int stride)  # rows are whole numbers
    float f_total(Floats a)
    Mask f_mask(int lanes)


cdef inline float lane_of(const Floats* values, int lane) noexcept nogil:
    return (<const float*>values)[lane]
