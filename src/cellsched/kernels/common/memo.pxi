# Gives Memo. Needs Arena, scrambled and memcpy.
# Dominance: a state need not be searched if one with the same work left, and no later on any machine, was.

cdef struct Remembered:
    uint64_t left
    int stage, next


@cython.final
@cython.internal
cdef class Memo:
    """Fronts by (work left, stage). When it is full it forgets everything, which only costs time."""

    cdef int m, count, capacity
    cdef uint64_t n_buckets
    cdef int* newest           # [bucket]: an entry, or 0
    cdef Remembered* entries   # from 1
    cdef double* fronts        # [entry, machine]
    cdef long long compared

    def __cinit__(self, Arena arena not None, int m, double memory, int most=1 << 18):
        self.m, self.n_buckets = m, 1
        self.capacity = <int>max(1, min(memory / (8 * m + 24), most))
        while self.n_buckets < <uint64_t>self.capacity // 4:
            self.n_buckets *= 2
        self.newest = <int*>arena.take(self.n_buckets, sizeof(int))
        self.entries = <Remembered*>arena.reserve(self.capacity + 1, sizeof(Remembered))
        self.fronts = <double*>arena.reserve((self.capacity + 1) * m, sizeof(double))

    cdef inline int* bucket(self, uint64_t left, int stage) noexcept nogil:
        return self.newest + (scrambled(left + <uint64_t>stage * 0x9E3779B97F4A7C15ULL) & (self.n_buckets - 1))

    cdef void clear(self) noexcept nogil:
        while self.count:
            self.bucket(self.entries[self.count].left, self.entries[self.count].stage)[0] = 0
            self.count -= 1

    cdef inline bint covers(self, uint64_t left, int stage, const double* front) noexcept nogil:
        return self.cover_of(left, stage, front) != NULL

    cdef inline const double* cover_of(self, uint64_t left, int stage, const double* front) noexcept nogil:
        """Return a front that is nowhere later, or NULL. It moves up in its bucket, as it may well cover the next."""
        cdef int* newest = self.bucket(left, stage)
        cdef int* link = newest
        cdef int entry, i
        cdef bint no_later
        while link[0]:
            entry = link[0]
            if self.entries[entry].left == left and self.entries[entry].stage == stage:
                no_later = True
                for i in range(self.m):
                    # The same times, added in another order, may differ in the last bits.
                    no_later &= self.fronts[entry * self.m + i] <= front[i] * (1 + 2e-15)
                if no_later:
                    link[0] = self.entries[entry].next
                    self.entries[entry].next, newest[0] = newest[0], entry
                    return self.fronts + entry * self.m
            self.compared += 1
            link = &self.entries[entry].next
        return NULL

    cdef inline void add(self, uint64_t left, int stage, const double* front) noexcept nogil:
        if self.count == self.capacity:
            self.clear()
        cdef int* bucket = self.bucket(left, stage)
        self.count += 1
        self.entries[self.count], bucket[0] = Remembered(left, stage, bucket[0]), self.count
        memcpy(self.fronts + self.count * self.m, front, self.m * sizeof(double))

    cdef inline long long collect_work(self) noexcept nogil:
        cdef long long work = self.compared * (2 + self.m // 2)
        self.compared = 0
        return work
