# Gives Builder, which runs passes of the beam and fits its guide to the instance. Needs Beam and Walk.

@cython.final
@cython.internal
cdef class Builder:
    """A series is some passes of one width. The first takes the best guide so far, and each other one varies it."""

    cdef Kernel kernel
    cdef Walk walk
    cdef Beam beam
    cdef Guide guide
    cdef int* genes
    cdef int width, n_passes, n_done
    cdef double began, allowed  # the last series: the run's progress at its start, and its share of the run
    cdef double cost         # the least of this series
    cdef bint has_dues, has_weights

    def __cinit__(self, Walk walk not None):
        cdef Costs costs = walk.costs
        self.kernel, self.walk, self.beam = walk.kernel, walk, Beam(walk.kernel, costs)
        self.genes = <int*>walk.kernel.arena.take(walk.encoding.n_genes, sizeof(int))
        self.has_dues = costs.problem.objective not in (MAKESPAN, FLOW_TIME)
        self.has_weights = not costs.is_makespan and costs.problem.packed.rules.terms[:, 1].std() > 0
        self.guide = Guide(idle=1.5, front=3, work=0.3, earliness=0.2 * self.has_dues, urgency=0.3)

    cdef void begin(self, long long work, int n_passes) noexcept nogil:
        """Plan a series of about this much work."""
        self.width = <int>min(max(1, work // (n_passes * self.beam.work_per_width())), self.beam.most_width)
        self.n_passes, self.n_done = <int>min(n_passes, max(1, work // self.beam.work_per_width())), 0
        self.cost = INFINITY
        memcpy(self.genes, self.kernel.best_genes, self.walk.encoding.n_genes * sizeof(int))
        self.beam.begin(self.width, self.guide)

    cdef void begin_last(self, double work_left) noexcept nogil:
        self.begin(<long long>(work_left * LAST_BEAM_SHARE), 1)
        self.began = self.kernel.progress()
        self.allowed = LAST_BEAM_SHARE * (1 - self.began)

    cdef inline bint is_behind(self) noexcept nogil:
        """A wide pass can be slower than its work says, and gives nothing unless it ends. Early levels take longer."""
        cdef double done = (self.beam.level + 1.0) / self.beam.n
        return self.allowed and self.kernel.progress() - self.began > self.allowed * (0.1 + done * (1.4 - 0.4 * done))

    cdef bint step(self) noexcept nogil:
        """Go down one level. False once the series is over."""
        if self.is_behind():
            self.beam.width -= self.beam.width // 8
        self.beam.step()
        if self.beam.level < self.beam.n:
            return self.beam.n_nodes
        self.beam.best_order(self.genes)
        self.walk.load(self.genes)
        self.walk.note()
        if self.walk.cost() < self.cost:
            self.cost, self.guide = self.walk.cost(), self.beam.guide
        self.n_done += 1
        self.beam.begin(self.width, self.varied())
        return self.n_done < self.n_passes

    cdef Guide varied(self) noexcept nogil:
        cdef Guide guide = self.guide
        cdef double size = 1.5 if self.width < 8 else 0.6
        guide.idle *= self.factor(size)
        guide.front *= self.factor(1.5 * size)
        guide.work += <float>(0.1 * size * self.noise())
        guide.earliness *= self.factor(1.5 * size)
        if self.has_dues or self.has_weights:
            guide.urgency = min(guide.urgency * self.factor(size), 2)
        return guide

    cdef inline double noise(self) noexcept nogil:
        """From -1 to 1, and half of the time 0."""
        return 2 * uniform(&self.kernel.random) - 1 if chance(&self.kernel.random, 0.5) else 0

    cdef inline float factor(self, double size) noexcept nogil:
        cdef double change = size * self.noise()
        return <float>(1 + change if change > 0 else 1 / (1 - change))
