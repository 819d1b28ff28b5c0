"""A genetic algorithm for the groups and the workers, with simulated annealing for the jobs."""

cimport cython
from libc.math cimport INFINITY, log
from libc.string cimport memcmp, memcpy

from cellsched._core cimport ChromosomeEncoding
from cellsched.kernels.common._random cimport below, uniform
from cellsched.kernels.common._genes cimport chance, choose_block, other_than, rank, reorder, row_size, row_start, shift
from cellsched.kernels.paper._breeder cimport Breeder


@cython.final
cdef class Hybrid(Breeder):
    cdef int size, tournament, patience, stalled, n_moves, n_movable
    cdef double crossover_rate, mutation_rate, temperature, cooling, leading_cost
    cdef bint started
    cdef size_t n_bytes
    cdef int** members    # [individual]; the one after the population is the child, or the annealing's state
    cdef double* costs
    cdef int* ranking
    cdef int* movable     # the group of each job that has another beside it
    cdef char* chosen     # scratch
    cdef int* scratch

    def __cinit__(self, _encoding, _clock, _seed, _limits, settings):
        cdef ChromosomeEncoding layout = self.layout
        cdef int i, _job
        self.size, self.tournament, self.patience = settings.population, settings.tournament, settings.patience
        if self.size < 2:
            raise ValueError("a population has at least two individuals")
        self.crossover_rate, self.mutation_rate = settings.crossover_rate, settings.mutation_rate
        self.temperature, self.cooling = settings.temperature * self.problem.packed.times.mean(), settings.cooling
        self.n_bytes = layout.n_genes * sizeof(int)
        self.members = self.genomes(self.size + 1)
        self.costs = <double*>self.arena.take(self.size, sizeof(double))
        self.ranking = <int*>self.arena.take(self.size, sizeof(int))
        self.movable = <int*>self.arena.take(layout.n_jobs, sizeof(int))
        self.chosen = <char*>self.arena.take(layout.n_genes, 1)
        self.scratch = <int*>self.arena.take(2 * layout.n_genes + 1, sizeof(int))
        for i in range(self.size):
            self.ranking[i] = i
        for i in range(layout.n_groups):
            for _job in range(layout.size_of(i) if layout.size_of(i) > 1 else 0):
                self.movable[self.n_movable] = i
                self.n_movable += 1
        self.n_moves = min(settings.moves_per_job * self.n_movable, 2**30)

    cdef void iterate(self) noexcept nogil:
        cdef int _birth
        if not self.started or self.stalled >= self.patience:
            self.populate()
        for _birth in range(self.size):
            if not self.halted:
                self.breed()
        if not self.halted:
            self.anneal(self.winner())
        self.stalled = 0 if self.costs[self.ranking[0]] < self.leading_cost else self.stalled + 1
        self.leading_cost = self.costs[self.ranking[0]]

    cdef void populate(self) noexcept nogil:
        """Draw new orders of the groups and workers. All keep the job orders of the best plan so far."""
        cdef int i
        cdef bint has_start = not self.started and self.best_cost() < INFINITY
        if not self.started and not has_start:
            self.randomise(self.members[self.size])
            self.evaluate(self.members[self.size])
        self.started, self.stalled, self.leading_cost = True, 0, INFINITY
        for i in range(self.size):
            if not self.halted:
                self.randomise(self.members[i])
                memcpy(self.members[i], self.best_genes, self.n_bytes if i == 0 and has_start else self.job_bytes())
            self.costs[i] = self.evaluate(self.members[i])
        rank(self.ranking, self.costs, self.size)

    cdef inline size_t job_bytes(self) noexcept nogil:
        return self.layout.n_jobs * sizeof(int)

    cdef inline int winner(self) noexcept nogil:
        cdef int place = below(&self.random, self.size), _rival
        for _rival in range(1, self.tournament):
            place = min(place, below(&self.random, self.size))
        return self.ranking[place]

    cdef void breed(self) noexcept nogil:
        """The child takes the place of the least fit, unless it is worse or its genetic rows are there already."""
        cdef const int* mother = self.members[self.winner()]
        cdef const int* father = self.members[self.winner()]
        cdef int* child = self.members[self.size]
        cdef int row, start, size, i, n_jobs = self.layout.n_jobs, replaced = self.ranking[self.size - 1]
        memcpy(child, mother, self.n_bytes)
        for row in range(self.layout.n_groups, self.layout.n_groups + 2):
            start, size = row_start(self.layout, row), row_size(self.layout, row)
            if size > 1 and chance(&self.random, self.crossover_rate):
                choose_block(&self.random, self.chosen, size)
                reorder(child + start, mother + start, father + start, self.chosen, size, self.scratch)
            if size > 1 and chance(&self.random, self.mutation_rate):
                self.mutate(child + start, size)
        cdef double cost = self.evaluate(child)
        if cost >= self.costs[replaced]:
            return
        for i in range(self.size):
            if not memcmp(self.members[i] + n_jobs, child + n_jobs, self.n_bytes - self.job_bytes()):
                replaced = i
        self.work += 5 * self.size
        if cost < self.costs[replaced]:
            self.members[self.size], self.members[replaced], self.costs[replaced] = self.members[replaced], child, cost
            rank(self.ranking, self.costs, self.size)

    cdef void mutate(self, int* row, int size) noexcept nogil:
        """Swap two alleles, or move a short run of them."""
        cdef int source = below(&self.random, size), _allele
        cdef int target = other_than(&self.random, source, size)
        if chance(&self.random, 0.3):
            row[source], row[target] = row[target], row[source]
            return
        for _allele in range(1 + below(&self.random, min(3, max(source - target, target - source)))):
            shift(row, source, target)

    cdef void anneal(self, int individual) noexcept nogil:
        """Move jobs within their groups, cooling after each tenth of the moves, and keep the best that was seen."""
        cdef int* state = self.members[self.size]
        cdef int* row
        cdef int move, group, source, target
        cdef double temperature = self.temperature, cost = self.costs[individual], trial
        memcpy(state, self.members[individual], self.n_bytes)
        for move in range(1, self.n_moves + 1):
            group = self.movable[below(&self.random, self.n_movable)]
            row, source = state + self.layout.first_job[group], below(&self.random, self.layout.size_of(group))
            target = other_than(&self.random, source, self.layout.size_of(group))
            shift(row, source, target)
            trial = self.evaluate(state)
            if self.halted:
                break
            if trial <= cost or trial - cost < -temperature * log(uniform(&self.random)):
                cost = trial
                if cost <= self.costs[individual]:
                    self.costs[individual] = cost
                    memcpy(self.members[individual], state, self.n_bytes)
            else:
                shift(row, target, source)
            if move % (self.n_moves // 10 + 1) == 0:
                temperature *= self.cooling
        rank(self.ranking, self.costs, self.size)
