# Gives Population: plans that cool side by side on one Chain, in turns. After each round the worst give way to copies
# of the best, so that one chain which froze in a poor basin does not decide the result.

cdef enum:
    MOST_MEMBERS = 32


@cython.final
@cython.internal
cdef class Population:
    cdef Chain chain
    cdef int size, width
    cdef int current       # the member that the chain holds
    cdef long long turn
    cdef double owed       # how many members are yet to give way
    cdef int* plans        # [member, (order | option | crew)]
    cdef double values[MOST_MEMBERS]  # the least in each member's last turn

    def __cinit__(self, Arena arena not None, Chain chain not None):
        self.chain = chain
        self.width = 2 * chain.n + chain.routes.n_workers
        self.plans = <int*>arena.reserve(<size_t>MOST_MEMBERS * self.width, sizeof(int))

    cdef void found(self, int size) noexcept nogil:
        """Begin with copies of the chain's plan."""
        cdef int member
        self.size = min(max(size, 1), MOST_MEMBERS)
        for member in range(self.size):
            self.chain.save(self.plan_of(member))
            self.values[member] = INFINITY

    cdef inline int* plan_of(self, int member) noexcept nogil:
        return self.plans + member * self.width

    cdef inline void note(self, double value) noexcept nogil:
        self.values[self.current] = min(self.values[self.current], value)

    cdef void take_turns(self, double share) noexcept nogil:
        """Hand the chain to the next member if its time has come. `share` is how much of the cooling is over."""
        cdef int* plan = self.plan_of(self.current)
        if self.size < 2 or share * ROUNDS * self.size < self.turn + 1:
            return
        self.chain.save(plan)
        self.turn += 1
        self.current = self.turn % self.size
        if not self.current:
            self.select()
        plan = self.plan_of(self.current)
        self.chain.load(plan, plan + self.chain.n, plan + 2 * self.chain.n)
        self.values[self.current] = INFINITY

    cdef void select(self) noexcept nogil:
        cdef int by_value[MOST_MEMBERS]
        cdef int member, place = 0
        for member in range(self.size):
            by_value[member] = member
        rank(by_value, self.values, self.size)
        self.owed += TURNOVER * self.size
        while self.owed >= 1:
            self.owed -= 1
            member = by_value[self.size - 1 - place]
            memmove(self.plan_of(member), self.plan_of(by_value[place]), self.width * sizeof(int))
            place += 1
