# Gives Staffer: the moves of simulated annealing on who makes the setups. Needs Walk.

@cython.final
@cython.internal
cdef class Staffer:
    """It swaps the workers of a fixed crew, or steers shared ones."""

    cdef Kernel kernel
    cdef Problem problem
    cdef Walk walk
    cdef int m
    cdef bint has_crew_choice
    cdef Choice* saved_choices  # [position]
    cdef long long wait         # the work that the order gets before the next move here
    cdef char padding[128]

    def __cinit__(self, Walk walk not None):
        cdef Problem p = walk.problem
        cdef int worker
        self.kernel = walk.kernel
        self.problem = p
        self.walk = walk
        self.m = p.n_machines
        self.saved_choices = <Choice*>walk.kernel.arena.take(p.n_jobs * p.is_shared, sizeof(Choice))
        for worker in range(p.n_workers):
            self.has_crew_choice |= p.has_workers and walk.costs.has_setups and p.class_of[worker] != p.class_of[0]

    cdef inline bint is_due(self) noexcept nogil:
        if self.walk.has_window or self.wait > 0:
            return False
        return self.walk.may_steer if self.problem.is_shared else self.has_crew_choice

    cdef void move(self, double tolerance) noexcept nogil:
        cdef long long began = self.kernel.work - STEP_WORK
        if not self.kernel.afford(1, 0):
            return
        if self.problem.is_shared:
            self.steer(tolerance)
        else:
            self.swap_workers(tolerance * self.walk.shadow.heat_at(0) * CREW_HEAT)
        cdef double share = STEERING_SHARE if self.problem.is_shared else CREW_SHARE
        self.wait = <long long>((self.kernel.work - began) / share)

    cdef void swap_workers(self, double limit) noexcept nogil:
        cdef int machine = below(&self.kernel.random, self.m)
        cdef int place = below(&self.kernel.random, self.problem.n_workers)
        cdef int* crew = self.walk.encoding.crew_of(self.walk.genes)
        cdef int saved[MAX_WORKERS]
        cdef double before = self.walk.cost()
        if self.problem.class_of[crew[machine]] == self.problem.class_of[crew[place]]:
            return
        memcpy(saved, crew, self.problem.n_workers * sizeof(int))
        crew[machine], crew[place] = crew[place], crew[machine]
        if self.problem.is_restricted:  # the qualifications may demand a longer cycle
            self.problem.qualify(crew)
        self.take_crew(crew)
        if self.walk.cost() - before < limit:
            self.walk.has_new_staffing = True
            self.walk.note()
        else:
            memcpy(crew, saved, self.problem.n_workers * sizeof(int))
            self.take_crew(crew)

    cdef inline void take_crew(self, const int* crew) noexcept nogil:
        cdef int i
        for i in range(self.m):
            self.walk.fronts.staff(i, crew[i], 1)
        self.walk.retime()

    cdef void steer(self, double tolerance) noexcept nogil:
        """Change who makes a batch's setup on a machine, or how long its request waits; now and then every batch's."""
        cdef Random* random = &self.kernel.random
        cdef int machine = below(random, self.m)
        cdef int batch = below(random, self.walk.fan.n_batches), position
        cdef int first = self.walk.fan.edges[batch], stop = self.walk.fan.edges[batch + 1]
        cdef Choice* choices = self.walk.encoding.choices_of(self.walk.genes) + machine
        cdef Choice choice = choices[self.walk.jobs[first] * self.m]
        cdef bint is_for_all = chance(random, STEER_ALL_CHANCE), names_worker = chance(random, NAME_WORKER_CHANCE)
        if names_worker and self.problem.n_workers > 1:
            choice.worker = other_than(random, choice.worker + 1, self.problem.n_workers + 1) - 1
        else:
            choice.turn = below(random, 65) - 32
            choice.turn *= 4 if chance(random, 0.25) else 1
        if is_for_all:
            first, stop = 0, self.walk.n
        for position in range(first, stop):
            self.saved_choices[position] = choices[self.walk.jobs[position] * self.m]
            choices[self.walk.jobs[position] * self.m] = choice
        # A choice that changes nothing now would only be in the way of later moves.
        cdef double limit = tolerance * self.walk.shadow.heat_at(first)
        cdef double loss = self.walk.judge.loss(first, stop, limit)
        if loss < limit and loss != 0:
            self.walk.judge.keep()
            self.walk.has_new_staffing = True
            self.walk.note()
        else:
            for position in range(first, stop):
                choices[self.walk.jobs[position] * self.m] = self.saved_choices[position]
