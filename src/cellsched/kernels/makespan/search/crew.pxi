# Moves on the worker row. Each keeps every worker qualified.

@cython.final
@cython.internal
cdef class Crew:
    cdef GroupLine line
    cdef Problem problem
    cdef int* workers     # [place]: the machines, then the spare places
    cdef int* saved       # scratch
    cdef double* load     # [machine, worker]; scratch
    cdef bint has_choice

    def __cinit__(self, GroupLine line not None):
        cdef Problem p = line.ticks.problem
        cdef int worker
        self.line, self.problem, self.workers = line, p, line.items + p.n_groups
        self.saved = <int*>line.kernel.arena.take(p.n_workers, sizeof(int))
        self.load = <double*>line.kernel.arena.take(p.n_machines * p.n_workers, sizeof(double))
        for worker in range(p.n_workers):
            self.has_choice |= p.has_workers and p.class_of[worker] != p.class_of[0]

    cdef inline bint may_stand(self, int worker, int place) noexcept nogil:
        return place >= self.line.m or self.problem.factor[worker, place] < INFINITY

    cdef inline bint may_swap(self, int machine, int place) noexcept nogil:
        cdef int one = self.workers[machine], other = self.workers[place]
        return (
            self.problem.class_of[one] != self.problem.class_of[other]
            and self.may_stand(one, place) and self.may_stand(other, machine)
        )

    cdef inline void swap(self, int machine, int place) noexcept nogil:
        self.workers[machine], self.workers[place] = self.workers[place], self.workers[machine]
        self.line.worker_changed(machine)
        self.line.worker_changed(place)

    cdef inline double load_at(self, int place, int worker) noexcept nogil:
        return self.load[place * self.problem.n_workers + worker] if place < self.line.m else 0

    cdef void measure_loads(self) noexcept nogil:
        """Set the time that each worker would spend on each machine's setups in the present order."""
        cdef int machine, worker, position, column
        cdef const int* order = self.line.items
        cdef double total, factor
        for machine in range(self.line.m):
            for worker in range(self.problem.n_workers):
                if self.problem.class_of[worker] < worker:
                    total = self.load_at(machine, self.problem.class_of[worker])
                else:
                    total, column = 0, self.problem.column_of[worker, machine]
                    factor = min(self.problem.factor[worker, machine], 1e30)
                    for position in range(self.line.n_items):
                        total += weighed(
                            self.line.ticks.between(order[position - 1] if position else -1, order[position])[column],
                            <float>max(factor * self.problem.learning[worker, position], 1e-28),
                            self.line.ticks.cap,
                        )
                self.load[machine * self.problem.n_workers + worker] = total

    cdef void match_to_load(self) noexcept nogil:
        """Swap until no pair of machines can lower the longer of their setup loads."""
        if not self.has_choice:
            return
        cdef int machine, place, one, other
        cdef bint swapped = True
        self.measure_loads()
        while swapped and self.line.kernel.afford(0, 4 * self.line.m * self.problem.n_workers):
            swapped = False
            for machine in range(self.line.m):
                for place in range(machine + 1, self.problem.n_workers):
                    one, other = self.workers[machine], self.workers[place]
                    if self.may_swap(machine, place) and max(
                        self.load_at(machine, other), self.load_at(place, one)
                    ) < max(self.load_at(machine, one), self.load_at(place, other)):
                        self.swap(machine, place)
                        swapped = True

    cdef bint descend(self) noexcept nogil:
        """Try each swap once, and keep those that shorten the makespan. True if any did."""
        if not self.has_choice:
            return False
        cdef int machine, place
        cdef tick before = self.line.makespan, best = before
        for machine in range(self.line.m):
            for place in range(machine + 1, self.problem.n_workers):
                if self.may_swap(machine, place) and self.line.kernel.afford(1, 2 * self.line.n_items):
                    self.swap(machine, place)
                    if self.line.measure() < best:
                        best = self.line.makespan
                    else:
                        self.swap(machine, place)
        self.line.makespan = best
        return best < before

    cdef void kick(self) noexcept nogil:
        """Swap two workers or, where qualifications forbid that, pass them round a longer cycle."""
        cdef Random* random = &self.line.kernel.random
        cdef int machine = below(random, self.line.m), place, _attempt
        memcpy(self.saved, self.workers, self.problem.n_workers * sizeof(int))
        for _attempt in range(4 * self.problem.n_workers):
            place = below(random, self.problem.n_workers)
            if self.problem.class_of[self.workers[place]] == self.problem.class_of[self.workers[machine]]:
                continue
            if self.may_stand(self.workers[machine], place):
                self.workers[machine], self.workers[place] = self.workers[place], self.workers[machine]
                if self.may_stand(self.workers[machine], machine):
                    for place in range(self.line.m):
                        if self.workers[place] != self.saved[place]:
                            self.line.worker_changed(place)
                    return
        memcpy(self.workers, self.saved, self.problem.n_workers * sizeof(int))
