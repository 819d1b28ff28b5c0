# Gives Shares: which kind of move to draw next. Needs the kinds of fan.pxi.

cdef double FIRST_WORK = 1000  # that a kind is taken to have had for one draw without a gain


@cython.final
@cython.internal
cdef class Shares:
    """A kind's share of the work goes by the square of what it has lately gained for its work."""

    cdef bint is_possible[N_KINDS]
    cdef double draws[N_KINDS]
    cdef double works[N_KINDS]
    cdef double gains[N_KINDS]
    cdef double up_to[N_KINDS]  # the chance of this kind or an earlier one
    cdef char padding[128]

    def __cinit__(self, Fan fan not None, bint aims):
        self.is_possible[WITHIN] = True
        self.is_possible[BATCHES] = True
        self.is_possible[PART] = fan.splits
        self.is_possible[AIMED_BATCH] = aims
        self.is_possible[AIMED_RUN] = aims
        self.is_possible[AIMED_PART] = aims and fan.splits
        self.renew()

    cdef inline int draw(self, Random* random) noexcept nogil:
        cdef double drawn = uniform(random)
        cdef int kind, count = 0
        for kind in range(N_KINDS - 1):
            count += drawn > self.up_to[kind]
        return count

    cdef inline void book(self, int kind, long long work, double gain) noexcept nogil:
        self.draws[kind] += 1
        self.works[kind] += work
        self.gains[kind] += gain

    cdef void renew(self) noexcept nogil:
        cdef double yields[N_KINDS]
        cdef double best = 1e-300, total = 0, share
        cdef int kind
        for kind in range(N_KINDS):
            yields[kind] = self.gains[kind] / (self.works[kind] + FIRST_WORK)
            best = max(best, yields[kind])
        for kind in range(N_KINDS):
            share = yields[kind] / best
            share = max(share * share, LEAST_SHARE) * self.is_possible[kind]
            total += share * (self.draws[kind] + 1) / (self.works[kind] + FIRST_WORK)
            self.up_to[kind] = total
            self.draws[kind] *= 1 - FORGETTING
            self.works[kind] *= 1 - FORGETTING
            self.gains[kind] *= 1 - FORGETTING
        for kind in range(N_KINDS):
            self.up_to[kind] /= total
