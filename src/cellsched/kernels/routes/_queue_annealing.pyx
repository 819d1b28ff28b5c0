"""Simulated annealing on the queues of a cell with routes, for every objective and rule."""

cimport cython
from libc.math cimport INFINITY, fabs, log, pow
from libc.stdlib cimport abs
from libc.string cimport memcmp, memcpy, memmove, memset

from cellsched.kernels.common._genes cimport rank
from cellsched.kernels.common._kernel cimport Arena, Kernel
from cellsched.kernels.common._random cimport Random, below, uniform
from cellsched.kernels.routes._pace cimport share_spent
from cellsched.kernels.routes._placing cimport Placement, State, placed, reset_state, state_in, state_size
from cellsched.kernels.routes._queues cimport QueueEncoding
from cellsched.kernels.common._sorting cimport sort_stably
from cellsched.timing._problem cimport FLOW_TIME, LATE_JOBS, MAKESPAN, MAX_TARDINESS, Score, book, is_better
from cellsched.timing._routes cimport Option, Routes, Step
from cellsched.timing._steps cimport Arrival, MachineState, departure, nominal

import numpy as np

include "annealing_tuning.pxi"
include "chain.pxi"
include "moves.pxi"
include "population.pxi"


@cython.final
cdef class QueueAnnealer(Kernel):
    """It cools once over what is left of its budget, from the given genes. An iteration is a thousand moves.

    With `shortens`, the value is known to be 0, and it searches for an earlier end at that value.
    """

    cdef Routes routes
    cdef QueueEncoding queues
    cdef Chain chain
    cdef Mover mover
    cdef Population population
    cdef int* kept          # the genes of its best plan, which the floor may not have priced yet
    cdef Score found        # their score
    cdef bint is_unpublished, shortens
    cdef double mean_time, mean_weight, began
    cdef double pressure    # the chain's, smoothed
    cdef int n_unsorted
    cdef Move kinds[N_DRAWS]

    def __cinit__(self, QueueEncoding _encoding, _clock, _seed, _limits, survey, genes, bint shortens=False):
        cdef int[::1] start = _encoding.checked(genes)
        self.routes = _encoding.routes
        self.queues = self.encoding
        self.shortens = shortens
        self.chain = Chain(self.arena, self.routes, survey)
        self.mover = Mover(self.arena, self.chain, self.queues, survey)
        self.population = Population(self.arena, self.chain)
        self.mover.random = &self.random
        self.kept = <int*>self.arena.take(self.queues.n_genes, sizeof(int))
        self.mean_time = survey.mean_time + survey.mean_setup / 2
        weights = self.routes.packed.terms[:, 1]
        self.mean_weight = weights[weights > 0].mean() if weights.any() else 1
        shares = np.array(MOVE_SHARES)
        if not survey.has_setups:
            shares[[<int>MOVE_RUN, <int>OVERTAKE]] = 0
        middles = (np.arange(N_DRAWS) + 0.5) / N_DRAWS
        for draw, kind in enumerate(np.searchsorted(shares.cumsum() / shares.sum(), middles)):
            self.kinds[<int>draw] = kind
        self.offer(&start[0])
        self.start_from(&start[0])

    @property
    def own_value(self):
        """The value of its best plan by its own times, which tests hold to the floor's."""
        return self.found.value

    def costs(self):
        """Return the present plan's cost as the moves have summed it up, and as it comes out when timed anew."""
        cdef double summed = self.chain.cost
        self.chain.retime()
        return summed, self.chain.cost

    cdef void start_from(self, const int* genes) noexcept nogil:
        memcpy(self.kept, genes, self.queues.n_genes * sizeof(int))
        self.chain.load(genes, self.queues.option_of(genes), self.queues.crew_of(genes))
        self.found = self.score_of_chain()
        self.is_unpublished = False
        self.aim()

    cdef void aim(self) noexcept nogil:
        """Give each job its cost. A largest end or tardiness becomes the sum of all that lies over a lower target."""
        cdef int job, objective = self.routes.objective
        cdef Node* node
        cdef double due, weight, below_best = self.mean_time
        self.chain.aim = Aim(INFINITY, 0)
        self.chain.slope = SLOPE
        if objective == LATE_JOBS and not self.shortens:
            self.chain.aim = Aim(3 * self.mean_time, 3 * self.mean_time)
        for job in range(self.routes.n_jobs):
            node = self.chain.nodes + self.chain.last_node(job)
            due = self.routes.terms[job].due
            weight = self.routes.terms[job].weight / self.mean_weight
            if objective == MAKESPAN:
                due = self.found.makespan - below_best
                weight = 1
            elif self.shortens:
                due = min(due if weight or objective == MAX_TARDINESS else INFINITY, self.found.makespan - below_best)
                weight = 1
            elif objective == MAX_TARDINESS:
                due += max(0.0, self.found.value - below_best)
                weight = 1
            elif objective == FLOW_TIME:
                due = 0
            node.due = min(due, 1e300)
            node.weight = weight
        self.chain.find_slopes()

    cdef Score score_of_chain(self) noexcept nogil:
        cdef Score score = self.routes.settled
        cdef double end
        cdef int job
        for job in range(self.routes.n_jobs):
            end = self.chain.nodes[self.chain.last_node(job)].leaves
            book(&score, self.routes.objective, self.routes.terms + job, end)
        self.chain.work += 3 * self.routes.n_jobs
        return score

    cdef void iterate(self) noexcept nogil:
        cdef double added, limit, heat = self.heat()
        cdef int _move
        for _move in range(MOVES_PER_ITERATION):
            if not self.afford(1, 30 + self.chain.work):
                break
            self.chain.work = 0
            if not self.mover.draw(self.kinds[below(&self.random, N_DRAWS)]):
                continue
            limit = -heat * log(uniform(&self.random))
            added = self.chain.trial(self.mover.changed, self.mover.low, self.mover.high, limit)
            if added < INFINITY:
                self.mover.keep(added)
                self.go_on(added)
            else:
                self.mover.undo()
        if self.routes.has_workers and not self.halted:
            self.try_another_crew(heat)
        self.publish()

    cdef double heat(self) noexcept nogil:
        """Return the heat, after handing the chain to the member whose turn it is."""
        cdef double share = share_spent(self, &self.began)
        # The effort is how many thousand moves the whole budget has for each step.
        cdef double effort = self.evaluations / share / self.chain.n / 1000 if share else LEAST_EFFORT
        if share > FOUNDING_SHARE and not self.population.size:
            self.population.found(<int>min(effort / EFFORT_PER_MEMBER, 1e6))
        self.population.take_turns(share)
        effort = min(max(effort / max(1, self.population.size), LEAST_EFFORT), MOST_EFFORT)
        self.pressure += (self.chain.pressure - self.pressure) * (0.1 if self.pressure else 1)
        cdef double hottest = (HEAT if self.chain.is_plain else RULED_HEAT) * pow(effort, EFFORT_POWER)
        return hottest * pow(COOLING, share) * self.pressure * self.mean_time

    cdef inline void go_on(self, double added) noexcept nogil:
        """After a move, refresh the order and the slopes now and then, and remember a plan that is the best so far."""
        if fabs(added) < 1e-9 * self.mean_time and self.chain.is_plain:
            return
        if added < 0:
            self.remember()
        self.n_unsorted += 1
        if self.n_unsorted >= SORT_EVERY:
            self.n_unsorted = 0
            self.chain.sort(False)
            self.remember()
        elif not self.n_unsorted % SLOPES_EVERY:
            self.chain.find_slopes()

    cdef void remember(self) noexcept nogil:
        cdef Score score = self.score_of_chain()
        cdef int step
        self.population.note(score.value + SLOPE * score.makespan)
        if not is_better(&score, &self.found):
            return
        self.found = score
        self.is_unpublished = True
        memcpy(self.kept, self.chain.order, self.chain.n * sizeof(int))
        memcpy(self.queues.crew_of(self.kept), self.chain.crew, self.routes.n_workers * sizeof(int))
        for step in range(self.chain.n):
            self.queues.option_of(self.kept)[step] = self.chain.links[step].option
        self.chain.work += self.chain.n

    cdef void publish(self) noexcept nogil:
        """Let the floor price the best plan of this iteration."""
        if not self.is_unpublished:
            return
        self.is_unpublished = False
        self.queues.serve_in_order(self.kept)
        self.offer(self.kept)
        self.work += 40 * self.chain.n
        if self.shortens or self.routes.objective == MAKESPAN or self.routes.objective == MAX_TARDINESS:
            self.aim()

    cdef void try_another_crew(self, double heat) noexcept nogil:
        """Let two workers change places, or one take over from another."""
        cdef int* crew = self.chain.crew
        cdef int machine, other, _trial
        cdef double cost
        for _trial in range(1 + min(CREW_TRIALS, 2000 // self.chain.n)):
            machine = below(&self.random, self.routes.n_machines)
            other = below(&self.random, self.routes.n_workers)
            if other == machine or self.routes.factor[crew[other], machine] == INFINITY:
                continue
            if other < self.routes.n_machines and self.routes.factor[crew[machine], other] == INFINITY:
                continue
            cost = self.chain.cost
            crew[machine], crew[other] = crew[other], crew[machine]
            self.chain.retime()
            if self.chain.cost - cost > -heat * log(uniform(&self.random)):
                crew[machine], crew[other] = crew[other], crew[machine]
                self.chain.retime()
            else:
                self.remember()
