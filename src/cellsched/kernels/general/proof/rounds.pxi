# Gives Rounds, the search over shared workers' rounds for one sequence. Needs Branches.

@cython.final
@cython.internal
cdef class Rounds:
    """A branch gives one of the waiting setups to one worker. Setups are given in the order of their starts."""

    cdef Kernel kernel
    cdef SequenceEncoding encoding
    cdef Timeline real, ideal
    cdef Timeline orders     # holds the sequence
    cdef Branches branches
    cdef int* genes
    cdef double* not_before  # [depth]: the start of the setup that was given last
    cdef int n, m

    def __cinit__(self, Kernel kernel not None, Timeline orders not None):
        cdef Problem p = kernel.problem
        self.kernel, self.encoding, self.orders = kernel, kernel.encoding, orders
        self.n, self.m = p.n_jobs, p.n_machines
        self.real, self.ideal = Timeline(p), Timeline(orders.problem)
        self.branches = Branches(kernel.arena, self.real, self.n * self.m, self.m * p.n_workers)
        self.not_before = <double*>kernel.arena.take(self.n * self.m + 2, sizeof(double))
        self.genes = <int*>kernel.arena.take(self.encoding.n_genes, sizeof(int))
        memcpy(self.genes, kernel.best_genes, self.encoding.n_genes * sizeof(int))
        self.encoding.dispatch_of(self.genes)[0] = BY_ROUNDS

    cdef void begin(self, double cutoff) noexcept nogil:
        memcpy(self.genes, self.orders.jobs, self.n * sizeof(int))
        memcpy(self.real.jobs, self.genes, self.n * sizeof(int))
        memcpy(self.ideal.jobs, self.genes, self.n * sizeof(int))
        memcpy(self.ideal.crew, self.orders.crew, self.m * sizeof(int))
        self.real.length = self.ideal.length = self.n
        self.real.place(0, self.n)
        self.ideal.place(0, self.n)
        self.real.reset()
        self.go_on(cutoff)

    cdef void step(self, double cutoff) noexcept nogil:
        cdef Branch* branch = self.branches.next(cutoff)
        if branch == NULL:
            return
        cdef int machine = branch.first, worker = branch.second
        cdef Span span = self.real.offer(machine, worker)
        cdef int job = self.genes[self.real.machines[machine].at]
        cdef Choice choice = Choice(worker, <int>self.real.setters[worker].made)
        self.encoding.choices_of(self.genes)[job * self.m + machine] = choice
        self.not_before[self.branches.depth + 1] = span.start
        self.real.serve(machine, worker, span)
        self.go_on(cutoff)

    cdef void go_on(self, double cutoff) noexcept nogil:
        cdef int machine, worker
        cdef Span span
        cdef double bound
        if self.real.advance() < 0:
            self.kernel.offer(self.genes)
            return
        self.branches.open()
        for machine in range(self.m):
            for worker in range(self.real.n_setters):
                self.branches.restore()
                if not self.real.is_asking(machine) or self.has_equal_before(worker):
                    continue
                span = self.real.offer(machine, worker)
                if span.end == INFINITY or span.start < self.not_before[self.branches.depth] * (1 - ROUNDING):
                    continue
                if not self.kernel.afford(1, 100 + 6 * self.n * self.m):
                    return
                self.real.serve(machine, worker, span)
                bound = self.ideal_value(span.start)
                if bound < cutoff:
                    self.branches.add(bound, machine, worker)

    cdef inline bint has_equal_before(self, int worker) noexcept nogil:
        cdef int other
        for other in range(worker):
            if (
                self.real.problem.class_of[other] == self.real.problem.class_of[worker]
                and self.real.setters[other].free == self.real.setters[worker].free
                and self.real.setters[other].made == self.real.setters[worker].made
            ):
                return True
        return False

    cdef double ideal_value(self, double not_before) noexcept nogil:
        """Finish the plan with the ideal crew. Only the setups that are waiting now still wait for a worker."""
        cdef int i, n_rows = self.n + <int>self.real.problem.recent_starts.shape[0]
        cdef double soonest = INFINITY
        self.real.advance()
        for i in range(self.real.n_setters):
            soonest = min(soonest, self.real.setters[i].free)
        self.ideal.score[0] = self.real.score[0]
        memcpy(self.ideal.machines, self.real.machines, self.m * sizeof(MachineState))
        memcpy(self.ideal.ends, self.real.ends, self.n * self.m * sizeof(double))
        if self.real.problem.has_buffers:
            memcpy(self.ideal.starts, self.real.starts, n_rows * self.m * sizeof(double))
        for i in range(self.m):
            self.ideal.setters[i].free = max(soonest, not_before * (1 - 2 * ROUNDING)) if self.real.is_asking(i) else 0
        self.ideal.advance()
        return INFINITY if self.ideal.score.broken else self.ideal.score.value * (1 - ROUNDING)
