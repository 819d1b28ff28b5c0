"""A particle swarm on random keys, with a swap search on its best particles."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from cellsched._core cimport ChromosomeEncoding
from cellsched.kernels.common._random cimport below, uniform
from cellsched.kernels.common._genes cimport other_than, rank, row_size, row_start
from cellsched.kernels.paper._breeder cimport Breeder


@cython.final
cdef class Swarm(Breeder):
    """Each allele has a real key, and a row is its alleles in the order of their keys."""

    cdef int size, n_best, n_swaps, patience, stalled
    cdef size_t n
    cdef double inertia_start, inertia_end, c1, c2, max_velocity, leading_cost
    cdef bint started
    cdef double* keys        # [particle, gene]
    cdef double* velocity    # [particle, gene]
    cdef double* own_keys    # [particle, gene]: the best position that it has visited
    cdef double* own_costs   # [particle]
    cdef int** genes         # [particle]: its present position, decoded; the last is scratch
    cdef int* ranking
    cdef int* group_of       # [job]

    def __cinit__(self, _encoding, _clock, _seed, _limits, settings):
        cdef ChromosomeEncoding layout = self.layout
        cdef int i, job
        self.size, self.n, self.patience = settings.particles, layout.n_genes, settings.patience
        if self.size < 1:
            raise ValueError("a swarm has at least one particle")
        self.n_best = min(settings.n_best, self.size)
        self.n_swaps = min(settings.swaps_per_gene * layout.n_genes, 2**30)
        self.inertia_start, self.inertia_end = settings.inertia_start, settings.inertia_end
        self.c1, self.c2, self.max_velocity = settings.c1, settings.c2, settings.max_velocity
        self.keys = <double*>self.arena.take(3 * self.size * self.n, sizeof(double))
        self.velocity, self.own_keys = self.keys + self.size * self.n, self.keys + 2 * self.size * self.n
        self.own_costs = <double*>self.arena.take(self.size, sizeof(double))
        self.genes = self.genomes(self.size + 1)
        self.ranking = <int*>self.arena.take(self.size, sizeof(int))
        self.group_of = <int*>self.arena.take(layout.n_jobs, sizeof(int))
        for i in range(self.size):
            self.ranking[i] = i
        for i in range(layout.n_groups):
            for job in range(layout.first_job[i], layout.first_job[i + 1]):
                self.group_of[job] = i

    cdef void iterate(self) noexcept nogil:
        cdef int particle
        cdef double inertia = self.inertia_start + (self.inertia_end - self.inertia_start) * self.progress()
        if not self.started or self.stalled >= self.patience:
            self.scatter()
        for particle in range(self.size):
            if not self.halted:
                self.fly(particle, inertia)
        rank(self.ranking, self.own_costs, self.size)
        for particle in range(self.n_best):
            if not self.halted:
                self.swap_search(self.ranking[particle])
        rank(self.ranking, self.own_costs, self.size)
        self.stalled = 0 if self.own_costs[self.ranking[0]] < self.leading_cost else self.stalled + 1
        self.leading_cost = self.own_costs[self.ranking[0]]

    cdef void scatter(self) noexcept nogil:
        """Start a new swarm. In the first, a given start is a particle."""
        cdef int particle, row, i, start, size
        cdef bint has_start = not self.started and self.best_cost() < INFINITY
        self.started, self.stalled, self.leading_cost = True, 0, INFINITY
        memcpy(self.genes[self.size], self.best_genes, self.n * sizeof(int))
        for particle in range(self.size):
            if self.halted:
                return
            if particle == 0 and has_start:
                memcpy(self.genes[particle], self.best_genes, self.n * sizeof(int))
            else:
                self.randomise(self.genes[particle])
            for row in range(self.layout.n_groups + 2):
                start, size = row_start(self.layout, row), row_size(self.layout, row)
                for i in range(size):
                    self.keys[particle * self.n + start + self.genes[particle][start + i]] = (
                        (i + uniform(&self.random)) / size
                    )
            memset(self.velocity + particle * self.n, 0, self.n * sizeof(double))
            self.own_costs[particle] = INFINITY
            self.visit(particle)
        rank(self.ranking, self.own_costs, self.size)

    cdef void decode(self, int* genes, const double* keys) noexcept nogil:
        cdef int row, start
        for row in range(self.layout.n_groups + 2):
            start = row_start(self.layout, row)
            rank(genes + start, keys + start, row_size(self.layout, row))
        self.work += 10 * self.n

    cdef void visit(self, int particle) noexcept nogil:
        self.decode(self.genes[particle], self.keys + particle * self.n)
        cdef double cost = self.evaluate(self.genes[particle])
        if cost < self.own_costs[particle]:
            self.own_costs[particle] = cost
            memcpy(self.own_keys + particle * self.n, self.keys + particle * self.n, self.n * sizeof(double))

    cdef void fly(self, int particle, double inertia) noexcept nogil:
        cdef const double* leader = self.own_keys + self.ranking[0] * self.n
        cdef size_t gene, at
        cdef double speed
        for gene in range(self.n):
            at = particle * self.n + gene
            speed = inertia * self.velocity[at] + self.c1 * uniform(&self.random) * (self.own_keys[at] - self.keys[at])
            speed += self.c2 * uniform(&self.random) * (leader[gene] - self.keys[at])
            self.velocity[at] = min(max(speed, -self.max_velocity), self.max_velocity)
            self.keys[at] += self.velocity[at]
        self.visit(particle)

    cdef void swap_search(self, int particle) noexcept nogil:
        """Swap two keys of a row of the particle's best position, again and again, unless that makes it worse."""
        cdef double* keys = self.own_keys + particle * self.n
        cdef int* genes = self.genes[self.size]
        cdef int* trial = self.genes[particle] if self.problem.is_restricted else genes  # repairs change it
        cdef int _swap, row, start, size, one, other, n_groups = self.layout.n_groups
        cdef double cost
        self.decode(genes, keys)
        for _swap in range(self.n_swaps):
            row = below(&self.random, self.layout.n_jobs + 4 * n_groups + self.layout.n_workers)
            if row < self.layout.n_jobs:
                row = self.group_of[row]
            else:
                row = n_groups + (row >= self.layout.n_jobs + 4 * n_groups)
            start, size = row_start(self.layout, row), row_size(self.layout, row)
            if size < 2:
                continue
            one = below(&self.random, size)
            one, other = start + one, start + other_than(&self.random, one, size)
            genes[one], genes[other] = genes[other], genes[one]
            if trial != genes:
                memcpy(trial, genes, self.n * sizeof(int))
            cost = self.evaluate(trial)
            if self.halted:
                return
            if cost <= self.own_costs[particle]:
                self.own_costs[particle], one, other = cost, start + genes[one], start + genes[other]
                keys[one], keys[other] = keys[other], keys[one]
            else:
                genes[one], genes[other] = genes[other], genes[one]
