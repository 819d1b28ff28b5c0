# Gives Polisher, the last pass among plans of equal value. Needs Fan.

@cython.final
cdef class Polisher(Kernel):
    """Makes each move that lowers the exact score, tie-breaks included, and halts after a long time without one."""

    cdef Fan fan
    cdef int* genes
    cdef long long n_idle

    def __cinit__(self, SequenceEncoding _encoding, *_settings):
        self.fan = Fan(self, True)
        self.genes = self.fan.jobs = <int*>self.arena.take(self.encoding.n_genes, sizeof(int))
        self.adopted()

    cdef void adopted(self) noexcept nogil:
        memcpy(self.genes, self.best_genes, self.encoding.n_genes * sizeof(int))
        self.fan.find_batches(0)

    cdef void iterate(self) noexcept nogil:
        cdef int lane, n = self.problem.n_jobs
        self.n_idle += 1
        self.halted = self.n_idle > 60 + 20 * n + 2 * <long long>n * n
        if self.problem.has_workers and chance(&self.random, 0.1):
            self.swap_workers()
            return
        cdef int kind = below(&self.random, PART + self.fan.splits)
        for lane in range(self.fan.count if self.fan.draw(kind) else 0):
            self.fan.make(lane)
            if self.gains():
                self.fan.keep()
                return
            self.fan.undo()

    cdef void swap_workers(self) noexcept nogil:
        cdef int* crew = self.genes + self.problem.n_jobs
        cdef int machine = below(&self.random, self.problem.n_machines)
        cdef int place = below(&self.random, self.problem.n_workers)
        crew[machine], crew[place] = crew[place], crew[machine]
        if not self.gains():
            crew[machine], crew[place] = crew[place], crew[machine]

    cdef bint gains(self) noexcept nogil:
        if not self.afford(1, 50 + 4 * self.problem.n_jobs * self.problem.n_machines):
            return False
        cdef Score score = self.encoding.score(self.genes), needed = self.best
        needed.value *= 1 - NEGLIGIBLE  # so that rounding alone moves nothing
        if not is_better(&score, &needed):
            return False
        self.record(self.genes, score)
        self.n_idle = 0
        return True
