"""Tabu search for the makespan of a classic cell, in a small population that shrinks as the budget is spent.

A child lies between two parents, as on a path of the relinking of Peng, Lü and Cheng (2015). It is made in one pass, by
sorting the steps on a mix of their starts in the parents.
"""

cimport cython
from libc.limits cimport INT_MAX, LLONG_MAX
from libc.stdint cimport uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memmove, memset

from cellsched.kernels.common._genes cimport other_than
from cellsched.kernels.common._kernel cimport Arena, Kernel
from cellsched.kernels.common._random cimport Random, below, random_bits, uniform
from cellsched.kernels.routes._pace cimport share_spent
from cellsched.kernels.routes._queues cimport QueueEncoding
from cellsched.kernels.common._sorting cimport sort_stably
from cellsched.timing._routes cimport Routes, Step

cdef enum:
    MOVES_PER_ITERATION = 100
    MOST_MEMBERS = 30
    PATIENCE = 15  # a walk ends after this many moves for each step without a gain

cdef double FOUNDING = 0.15  # the share of the budget in which walks start from random plans
cdef double NEAR = 0.03      # at first, two plans are twins if no more than this share of their steps differ

include "graph.pxi"
include "tabu_walk.pxi"


cdef struct Member:
    int makespan
    int* order
    int* option
    int* end     # [step]


@cython.final
cdef class TabuSearch(Kernel):
    """An iteration is a hundred moves, and an evaluation is one move priced."""

    cdef Routes routes
    cdef QueueEncoding queues
    cdef Graph graph
    cdef Walk walk
    cdef Member members[MOST_MEMBERS + 1]  # the one after the last is the best of the walk under way
    cdef int n_members, n_founders, published
    cdef long long idle_moves, patience
    cdef double began, mean_time
    cdef double* keys        # [step]; scratch
    cdef int* order          # scratch
    cdef int* option         # scratch
    cdef int* kept           # genes; scratch
    cdef int* free           # [machine]; scratch

    def __cinit__(self, QueueEncoding _encoding, _clock, _seed, _limits, ticks, genes):
        cdef int[::1] start = _encoding.checked(genes)
        cdef int index, n = _encoding.n
        cdef int* block
        self.routes = _encoding.routes
        self.queues = self.encoding
        self.graph = Graph(self.arena, self.routes, ticks)
        self.walk = Walk(self.arena, self.graph)
        self.walk.random = &self.random
        for index in range(MOST_MEMBERS + 1):
            block = <int*>self.arena.take(3 * n, sizeof(int))
            self.members[index] = Member(INT_MAX, block, block + n, block + 2 * n)
        self.keys = <double*>self.arena.take(n, sizeof(double))
        self.order = <int*>self.arena.take(n, sizeof(int))
        self.option = <int*>self.arena.take(n, sizeof(int))
        self.free = <int*>self.arena.take(self.routes.n_machines, sizeof(int))
        self.kept = <int*>self.arena.take(self.queues.n_genes, sizeof(int))
        memcpy(self.kept, &start[0], self.queues.n_genes * sizeof(int))
        self.mean_time = ticks.times.mean()
        self.patience = <long long>PATIENCE * n
        self.published = INT_MAX
        self.offer(self.kept)
        self.walk_from(self.kept, self.queues.option_of(self.kept))

    @property
    def own_value(self):
        """Its best makespan in ticks, which tests hold to the floor's."""
        return self.published

    cdef void iterate(self) noexcept nogil:
        cdef long long n_priced
        cdef int _move
        for _move in range(MOVES_PER_ITERATION):
            self.idle_moves = self.idle_moves + 1 if self.walk.step() else self.patience
            if self.graph.makespan < self.members[self.n_members].makespan:
                self.remember()
            n_priced = max(1, min(self.walk.n_priced, self.max_evaluations - self.evaluations))
            if not self.afford(n_priced, self.graph.work):
                break
            self.walk.n_priced = 0
            self.graph.work = 0
            if self.idle_moves >= self.patience:
                self.publish()
                self.admit()
                self.start_another()
        self.publish()

    cdef void walk_from(self, const int* order, const int* option) noexcept nogil:
        self.graph.load(order, option)
        self.walk.begin()
        self.remember()

    cdef inline void remember(self) noexcept nogil:
        cdef Member* member = self.members + self.n_members
        member.makespan = self.graph.makespan
        memcpy(member.order, self.graph.order, self.graph.n * sizeof(int))
        memcpy(member.option, self.graph.option, self.graph.n * sizeof(int))
        memcpy(member.end, self.graph.reach[0], self.graph.n * sizeof(int))
        self.idle_moves = 0

    cdef void publish(self) noexcept nogil:
        """Let the floor price the walk's best plan, if that is the best so far."""
        cdef const Member* member = self.members + self.n_members
        if member.makespan < self.published:
            self.published = member.makespan
            memcpy(self.kept, member.order, self.graph.n * sizeof(int))
            memcpy(self.queues.option_of(self.kept), member.option, self.graph.n * sizeof(int))
            self.queues.serve_in_order(self.kept)
            self.offer(self.kept)
            self.work += 40 * self.graph.n

    cdef void admit(self) noexcept nogil:
        """Take the walk's best plan in. It pushes out a near twin, or else the worst if there are too many."""
        cdef double share = share_spent(self, &self.began)
        cdef int index, worst, newest = self.n_members
        cdef double near = NEAR * (1 - share) * self.graph.n
        self.n_members += 1
        for index in range(newest):
            if self.distance(self.members + index, self.members + newest) <= near:
                self.drop(index if self.members[index].makespan >= self.members[newest].makespan else newest)
                break
        if share < FOUNDING or self.n_founders < 2:
            self.n_founders = min(self.n_founders + 1, MOST_MEMBERS)
        while self.n_members > min(MOST_MEMBERS, max(2, 1 + <int>(self.n_founders * (1 - share) / (1 - FOUNDING)))):
            worst = 0
            for index in range(self.n_members):
                if self.members[index].makespan > self.members[worst].makespan:
                    worst = index
            self.drop(worst)

    cdef inline void drop(self, int index) noexcept nogil:
        self.n_members -= 1
        self.members[index], self.members[self.n_members] = self.members[self.n_members], self.members[index]

    cdef double distance(self, const Member* one, const Member* other) noexcept nogil:
        """Return about how many steps run at another time in two plans."""
        cdef double total = 0
        cdef int step
        for step in range(self.graph.n):
            total += min(1.0, abs(one.end[step] - other.end[step]) / (2 * self.mean_time))
        self.work += 2 * self.graph.n
        return total

    cdef void start_another(self) noexcept nogil:
        cdef int first
        if self.n_members < 2 or (share_spent(self, &self.began) < FOUNDING and self.n_founders < MOST_MEMBERS):
            self.draw_founder()
        else:
            first = below(&self.random, self.n_members)
            self.cross(self.members + first, self.members + other_than(&self.random, first, self.n_members))
        self.work += 100 * self.graph.n
        self.walk_from(self.order, self.option)

    cdef void draw_founder(self) noexcept nogil:
        """Spread each job over the plan at random, and give each step the machine that ends it first."""
        cdef int job, step, position, option, i, end, ready, earliest
        cdef double key
        for job in range(self.routes.n_jobs):
            key = 0
            for step in range(self.routes.first_step[job], self.routes.first_step[job + 1]):
                key += uniform(&self.random)
                self.keys[step] = key
                self.order[step] = step
            key = uniform(&self.random) * self.routes.n_jobs / self.routes.n_machines * 2
            for step in range(self.routes.first_step[job], self.routes.first_step[job + 1]):
                self.keys[step] += key
        sort_stably(self.order, self.keys, self.graph.n, self.graph.put_aside)
        memcpy(self.free, self.graph.reach[0] + self.graph.n, self.graph.m * sizeof(int))
        for position in range(self.graph.n):
            step = self.order[position]
            ready = self.graph.by_job(0, step)
            self.option[step] = -1
            earliest = INT_MAX
            for option in range(self.routes.steps[step].first_option, self.routes.steps[step + 1].first_option):
                end = max(ready, self.free[self.routes.options[option].machine]) + 2 * self.graph.times[option]
                if end < earliest:
                    earliest = end
                    self.option[step] = option
            if self.option[step] >= 0:
                i = self.routes.options[self.option[step]].machine
                ready = self.free[i] = earliest - self.graph.times[self.option[step]]
            self.graph.reach[0][step] = ready

    cdef void cross(self, const Member* one, const Member* other) noexcept nogil:
        """A job's steps stay in order, as they share one mix."""
        cdef double mix = 0.3 + 0.4 * uniform(&self.random)
        cdef int step
        for step in range(self.graph.n):
            self.keys[step] = mix * self.middle_of(one, step) + (1 - mix) * self.middle_of(other, step)
            self.option[step] = one.option[step] if uniform(&self.random) < mix else other.option[step]
        memcpy(self.order, one.order, self.graph.n * sizeof(int))
        sort_stably(self.order, self.keys, self.graph.n, self.graph.put_aside)

    cdef inline double middle_of(self, const Member* member, int step) noexcept nogil:
        return member.end[step] - (self.graph.times[member.option[step]] / 2.0 if member.option[step] >= 0 else 0.5)
