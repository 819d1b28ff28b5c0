# Gives Elite: a few good plans that differ, from which short coolings start. Needs Walk.

cdef enum:
    MOST_MEMBERS = 40


@cython.final
@cython.internal
cdef class Elite:
    cdef Walk walk
    cdef Random* random
    cdef int n, n_genes
    cdef int size, room
    cdef int* members    # [member, gene]
    cdef int* child      # genes
    cdef int* marks      # [job]; scratch
    cdef double merits[MOST_MEMBERS]
    cdef double heats[MOST_MEMBERS]  # at which each was bred, as the right heat differs from cell to cell
    cdef double heat     # for the child under way

    def __cinit__(self, Walk walk not None):
        cdef Arena arena = walk.kernel.arena
        self.walk = walk
        self.random = &walk.kernel.random
        self.n = walk.n
        self.heat = CHILD_HEAT
        self.n_genes = walk.encoding.n_genes
        self.members = <int*>arena.reserve(MOST_MEMBERS * self.n_genes, sizeof(int))
        self.child = <int*>arena.reserve(self.n_genes, sizeof(int))
        self.marks = <int*>arena.reserve(self.n, sizeof(int))

    cdef inline int* member(self, int index) noexcept nogil:
        return self.members + index * self.n_genes

    cdef void admit(self, const int* genes, double merit) noexcept nogil:
        """A plan competes with its nearest, if they hardly differ, and else with the worst."""
        cdef int index, distance, rival = -1, worst = 0, least = 1 + <int>(NEARNESS * self.n)
        for index in range(self.n):
            self.marks[genes[index]] = genes[index - 1] if index else -1
        for index in range(self.size):
            worst = index if self.merits[index] > self.merits[worst] else worst
            distance = self.distance_to(self.member(index))
            if distance < least:
                least = distance
                rival = index
        if rival < 0 and self.size < self.room:
            rival = self.size
            self.merits[rival] = INFINITY
            self.size += 1
        elif rival < 0:
            rival = worst
        if merit < self.merits[rival]:
            self.merits[rival] = merit
            self.heats[rival] = self.heat
            memcpy(self.member(rival), genes, self.n_genes * sizeof(int))
        self.walk.kernel.work += self.size * self.n

    cdef inline int distance_to(self, const int* jobs) noexcept nogil:
        """Return how many jobs follow another one than `marks` has."""
        cdef int position, count = 0
        for position in range(1, self.n):
            count += self.marks[jobs[position]] != jobs[position - 1]
        return count

    cdef const int* crossed(self) noexcept nogil:
        """Return a plan with a stretch of one member in its place, and the other jobs in another's order.

        The pinned stages stay as they are, and so do groups that must run whole.
        """
        cdef int first = below(self.random, self.size)
        cdef const int* one = self.member(first)
        cdef const int* other = self.member(other_than(self.random, first, self.size))
        cdef int start = below(self.random, self.n), position, count = 0
        cdef int stop = min(start + below(self.random, 1 + self.n // 3), self.n - 1)
        start = self.next_cut(one, start, self.n)
        stop = self.next_cut(one, stop + 1, self.n)
        self.heat = min(self.heats[first] * pow(HEAT_STEP, 2 * uniform(self.random) - 1), 1)
        memcpy(self.child, one, self.n_genes * sizeof(int))
        for position in range(self.n):
            self.marks[one[position]] = start <= position < stop
        for position in range(self.n):
            if not self.marks[other[position]]:
                self.child[count] = other[position]
                count += 1
        position = self.next_cut(self.child, start, count)
        memmove(self.child + position + stop - start, self.child + position, (count - position) * sizeof(int))
        memcpy(self.child + position, one + start, (stop - start) * sizeof(int))
        return self.child

    cdef inline int next_cut(self, const int* jobs, int position, int length) noexcept nogil:
        cdef const int* units = self.walk.fan.units
        if self.walk.problem.splits:
            return position
        while 0 < position < length and units[jobs[position - 1]] == units[jobs[position]]:
            position += 1
        return position
