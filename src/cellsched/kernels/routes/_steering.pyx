"""Simulated annealing on all that a small plan decides, with the floor as its only judge."""

cimport cython
from libc.math cimport INFINITY, log, pow
from libc.string cimport memcpy

from cellsched.kernels.common._genes cimport shift
from cellsched.kernels.common._kernel cimport Kernel
from cellsched.kernels.common._random cimport below, uniform
from cellsched.kernels.routes._queues cimport QueueEncoding
from cellsched.timing._problem cimport Score
from cellsched.timing._routes cimport Routes

cdef enum:
    MOVES_PER_ITERATION = 1000

cdef double HOTTEST = 0.1  # as a share of the best value
cdef double COOLING = 0.01


@cython.final
cdef class Steerer(Kernel):
    """The other searches leave workers and resources to the dispatch rule. This one also chooses them, and their order.

    An iteration is a short cooling from the best plan so far.
    """

    cdef Routes routes
    cdef QueueEncoding queues
    cdef int* current
    cdef int* trial

    def __cinit__(self, QueueEncoding _encoding, _clock, _seed, _limits, genes):
        cdef int[::1] start = _encoding.checked(genes)
        self.routes = _encoding.routes
        self.queues = self.encoding
        self.current = <int*>self.arena.take(self.queues.n_genes, sizeof(int))
        self.trial = <int*>self.arena.take(self.queues.n_genes, sizeof(int))
        self.offer(&start[0])

    cdef void iterate(self) noexcept nogil:
        cdef size_t size = self.queues.n_genes * sizeof(int)
        cdef Score score, held = self.best
        cdef double limit, hottest = HOTTEST * pow(10, 1 - 2 * uniform(&self.random))
        cdef int move, _change
        memcpy(self.current, self.best_genes, size)
        for move in range(MOVES_PER_ITERATION):
            if not self.afford(1, 200 + 50 * self.routes.n_steps):
                return
            memcpy(self.trial, self.current, size)
            for _change in range(1 + below(&self.random, 3)):
                self.change(self.trial)
            self.queues.mend(self.trial)
            score = self.queues.score(self.trial)
            self.record(self.trial, score)
            limit = INFINITY
            if not held.broken:
                limit = hottest * pow(COOLING, <double>move / MOVES_PER_ITERATION) * self.best.value
                limit = held.value - limit * log(uniform(&self.random))
            if score.broken < held.broken or (score.broken == held.broken and score.value <= limit):
                self.current, self.trial = self.trial, self.current
                held = score

    cdef void change(self, int* genes) noexcept nogil:
        cdef int n = self.routes.n_steps, step = below(&self.random, n), kind = below(&self.random, 10), need, count
        cdef int* ranks = self.queues.rank_of(genes)
        cdef int* crew = self.queues.crew_of(genes)
        if kind < 3:
            shift(genes, step, below(&self.random, n))
        elif kind < 5 and self.routes.n_options_of(step):
            count = self.routes.n_options_of(step)
            self.queues.option_of(genes)[step] = self.routes.steps[step].first_option + below(&self.random, count)
        elif kind < 7:
            ranks[step] = ranks[below(&self.random, n)] + below(&self.random, 3) - 1
        elif kind < 8 and self.routes.n_needs:
            need = below(&self.random, self.routes.n_needs)
            count = self.routes.first_candidate[need + 1] - self.routes.first_candidate[need]
            count = self.routes.first_candidate[need] + below(&self.random, count)
            self.queues.holder_of(genes)[need] = self.routes.candidates[count]
        elif self.routes.is_shared:
            self.queues.setter_of(genes)[step] = below(&self.random, self.routes.n_workers + 1) - 1
        elif self.routes.has_workers:
            shift(crew, below(&self.random, self.routes.n_workers), below(&self.random, self.routes.n_workers))
