# Gives RuleBreeder: an evolution strategy on the parameters of the dispatch rule. Needs Batcher and Staffer.

cdef enum:
    BROOD = 8
    N_PARENTS = 3


@cython.final
@cython.internal
cdef class RuleBreeder:
    """A plan's cost is a noisy function of the rule, so each brood is drawn around the mean of several parents."""

    cdef Kernel kernel
    cdef Walk walk
    cdef Staffer staffer
    cdef Batcher batcher
    cdef int* genes
    cdef Rule mean
    cdef Rule brood[BROOD]
    cdef double costs[BROOD]
    cdef double spread
    cdef int n_tried

    def __cinit__(self, Staffer staffer not None):
        cdef Walk walk = staffer.walk
        self.staffer = staffer
        self.kernel = walk.kernel
        self.walk = walk
        self.batcher = Batcher(walk.kernel, walk.costs, walk.fronts)
        self.genes = <int*>walk.kernel.arena.take(walk.encoding.n_genes, sizeof(int))
        self.mean.at = FIRST_RULE
        self.spread = 1

    cdef void try_rule(self) noexcept nogil:
        cdef int child = self.n_tried % BROOD
        self.brood[child] = self.varied() if self.n_tried else self.mean
        memcpy(self.genes, self.walk.leader, self.walk.encoding.n_genes * sizeof(int))
        if not self.batcher.build(self.brood[child], self.genes):
            return
        self.walk.load(self.genes)
        self.walk.note()
        self.costs[child] = self.walk.cost()
        self.n_tried += 1
        if child == BROOD - 1:
            self.select()
        if child == 0:
            self.suit_crew()

    cdef Rule varied(self) noexcept nogil:
        cdef Rule rule = self.mean
        cdef double change
        cdef int index
        for index in range(N_PARAMETERS):
            change = self.spread * (2 * uniform(&self.kernel.random) - 1)
            rule.at[index] *= <float>(1 + change if change > 0 else 1 / (1 - change))
        return rule

    cdef void select(self) noexcept nogil:
        cdef int index, child, best, _parent
        memset(&self.mean, 0, sizeof(Rule))
        for _parent in range(N_PARENTS):
            best = 0
            for child in range(BROOD):
                if self.costs[child] < self.costs[best]:
                    best = child
            self.costs[best] = INFINITY
            for index in range(N_PARAMETERS):
                self.mean.at[index] += self.brood[best].at[index] / N_PARENTS
        self.spread = max(0.9 * self.spread, 0.2)

    cdef void suit_crew(self) noexcept nogil:
        """A rule's plan fits no crew in particular, so it shows which crew is good."""
        cdef int _swap
        if self.walk.problem.is_shared or not self.staffer.has_crew_choice:
            return
        self.walk.load(self.walk.leader)
        for _swap in range(CREW_SWAPS * self.walk.m):
            if self.kernel.afford(1, 0):
                self.staffer.swap_workers(0)
