"""What the EA, PSO and GSA share: they breed whole chromosomes, and price each from scratch."""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY
from libc.string cimport memcpy

from cellsched._core cimport ChromosomeEncoding, Problem
from cellsched.kernels.common._kernel cimport Kernel
from cellsched.kernels.common._random cimport Random, shuffle
from cellsched.timing._problem cimport Score


cdef class Breeder(Kernel):
    def __cinit__(self, ChromosomeEncoding _encoding, *_settings):
        self.layout = <ChromosomeEncoding>self.encoding
        cdef long long cells = <long long>(self.problem.n_jobs + self.problem.n_groups) * self.problem.n_machines
        self.penalty = self.problem.horizon + 1 if self.problem.is_plain else 1e100
        self.price_work = 30 + cells * (1 if self.problem.is_plain else 4)

    cdef double best_cost(self) noexcept nogil:
        if self.best.broken == INT_MAX:
            return INFINITY
        return self.penalty * (self.best.broken + 1) if self.best.broken else self.best.value

    cdef double evaluate(self, int* genes) noexcept nogil:
        if not self.afford(1, self.price_work):
            return INFINITY
        if self.problem.is_restricted:
            self.layout.repair(genes)
        cdef Score score = self.encoding.score(genes)
        if score.value <= self.best.value:
            self.record(genes, score)
        return self.penalty * (score.broken + 1) if score.broken else score.value

    cdef int** genomes(self, int count) except NULL:
        cdef int** rows = <int**>self.arena.take(count, sizeof(int*))
        cdef int* block = <int*>self.arena.take(<size_t>count * self.layout.n_genes, sizeof(int))
        cdef size_t row
        for row in range(<size_t>count):
            rows[row] = block + row * self.layout.n_genes
        return rows

    cdef void randomise(self, int* genes) noexcept nogil:
        cdef int group
        memcpy(genes, self.best_genes, self.layout.n_genes * sizeof(int))
        if self.layout.splits:
            _draw_batches(&self.random, self.problem, genes)
        else:
            for group in range(self.layout.n_groups):
                shuffle(&self.random, genes + self.layout.first_job[group], self.layout.size_of(group))
            shuffle(&self.random, self.layout.order_of(genes), self.layout.n_groups)
        if self.layout.has_workers:
            shuffle(&self.random, self.layout.crew_of(genes), self.layout.n_workers)


cdef void _draw_batches(Random* random, Problem problem, int* jobs) noexcept nogil:
    """Draw an order of all jobs in which each group is whole. In a uniform one, nearly every job needs a setup."""
    cdef int slot, position = 0, group, i
    # The groups' order waits at the end of the row, where each is read before the jobs reach it.
    cdef int* groups = jobs + problem.n_jobs - problem.n_groups
    for slot in range(problem.n_groups):
        groups[slot] = slot
    shuffle(random, groups, problem.n_groups)
    for slot in range(problem.n_groups):
        group = groups[slot]
        for i in range(problem.size_of(group)):
            jobs[position + i] = problem.first_job[group] + i
        shuffle(random, jobs + position, problem.size_of(group))
        position += problem.size_of(group)
