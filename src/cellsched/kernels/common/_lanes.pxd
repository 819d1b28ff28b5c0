# lanes.h sets the real widths of these types. A mask has all bits of a lane set, or none.

cdef extern from "lanes.h" nogil:
    enum:
        LANES
        LANE_BITS
        MAX_TICK
    ctypedef int tick
    ctypedef float nominal
    ctypedef struct Lanes:
        pass

    Lanes v_all(tick value)
    Lanes v_add(Lanes a, Lanes b)
    Lanes v_sub(Lanes a, Lanes b)
    Lanes v_max(Lanes a, Lanes b)
    Lanes v_min(Lanes a, Lanes b)
    Lanes v_or(Lanes a, Lanes b)
    Lanes v_and(Lanes a, Lanes b)
    Lanes v_equal(Lanes a, Lanes b)
    Lanes v_less(Lanes a, Lanes b)
    Lanes v_top_bit(Lanes a)
    Lanes v_pick(Lanes mask, Lanes yes, Lanes no)
    bint v_any(Lanes mask)

    # With 32 bits only.
    Lanes v_times(Lanes a, Lanes b)
    Lanes v_halved(Lanes a, int times)
    Lanes v_lane(Lanes a, int lane)  # that lane's value in all

    # A setup in ticks, at most cap. The vector forms weigh each lane by yes or no, as the mask says.
    tick weighed(nominal time, float weight, tick cap)
    Lanes v_weighed(const nominal* times, Lanes mask, float yes, float no, tick cap)
    Lanes v_all_weighed(nominal time, Lanes mask, float yes, float no, tick cap)
