"""Simulated annealing on the queues of a cell with routes, for every objective and rule."""

cimport cython
from libc.math cimport INFINITY, fabs, log, pow, sqrt
from libc.stdlib cimport abs
from libc.string cimport memcmp, memcpy, memmove, memset

from cellsched.kernels.common._genes cimport rank
from cellsched.kernels.common._kernel cimport Arena, Kernel
from cellsched.kernels.common._random cimport Random, below, uniform
from cellsched.kernels.routes._placing cimport Placement, State, placed, reset_state, state_in, state_size
from cellsched.kernels.routes._queues cimport QueueEncoding
from cellsched.timing._problem cimport FLOW_TIME, LATE_JOBS, MAKESPAN, MAX_TARDINESS, Score, book, is_better
from cellsched.timing._routes cimport Option, Routes, Step
from cellsched.timing._steps cimport Arrival, MachineState, departure, nominal

import os
def knob(name, value):
    return type(value)(os.environ.get("K_" + name, value))

cdef enum Move:
    INSERT_STEP
    EXCHANGE_STEPS
    SHIFT_JOB
    EXCHANGE_JOBS
    JOIN_JOB
    MOVE_RUN
    EXCHANGE_QUEUES
    OVERTAKE
    N_MOVES

cdef enum:
    PLAIN_WORK = 4
    RULED_WORK = 25
    MARK_BYTES_PER_STEP = 48
    MOVES_PER_ITERATION = 1000
    CREW_TRIALS = 20

cdef int STEP_REACH = knob("STEP_REACH", 4)
cdef int KIN_REACH = knob("KIN_REACH", 12)
cdef int SWAP_REACH = knob("SWAP_REACH", 16)
cdef int JOIN_REACH = knob("JOIN_REACH", 10)
cdef int RUN_REACH = knob("RUN_REACH", 10)
cdef int QUEUE_REACH = knob("QUEUE_REACH", 30)
cdef int FIT_TRIES = knob("FIT_TRIES", 3)
cdef double FIT_SETUP = knob("FIT_SETUP", 2.0)
cdef double FIT_NOISE = knob("FIT_NOISE", 0.5)
cdef double JOB_REACH = knob("JOB_REACH", 20.0)
cdef double HEAT = knob("HEAT", 0.55)
cdef double RULED_HEAT = knob("RULED_HEAT", 0.2)
cdef double HEAT_POWER = knob("HEAT_POWER", 1.0)
cdef double EFFORT_POWER = knob("EFFORT_POWER", 0.2)
cdef double MOST_EFFORT = knob("MOST_EFFORT", 30.0)
cdef double COOLING = knob("COOLING", 0.04)
cdef double SLOPE = knob("SLOPE", 0.02)
cdef int SORT_EVERY = knob("SORT_EVERY", 48)
cdef int SLOPE_EVERY = knob("SLOPE_EVERY", 6)
cdef int ROUNDS = knob("ROUNDS", 30)
cdef double TURNOVER = knob("TURNOVER", 0.2)
cdef double POP = knob("POP", 1.0)
cdef double TARGET = knob("TARGET", 1.0)
cdef double[8] SHARES = [knob("S0", 1.5), knob("S1", 2.0), knob("S2", 2.0), knob("S3", 1.5), knob("S4", 1.5), knob("S5", 0.6), knob("S6", 0.5), knob("S7", 0.4)]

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
    cdef double unit        # the cost of a usual job that is late by a usual step
    cdef public double pressure
    cdef double mean_time, mean_weight, began, aimed_at
    cdef int n_unsorted
    cdef Move kinds[256]
    cdef public long long tried[8], taken[8], spent[8]
    cdef public double gained[8]

    def __cinit__(self, QueueEncoding _encoding, _clock, _seed, _limits, survey, genes, bint shortens=False):
        cdef int[::1] start = _encoding.checked(genes)
        cdef int slot, kind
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
        shares = [SHARES[kind] for kind in range(<int>N_MOVES)]
        if not survey.has_setups:
            shares[<int>MOVE_RUN] = shares[<int>OVERTAKE] = 0
        total = sum(shares)
        kind = 0
        for slot in range(256):
            while sum(shares[:kind + 1]) * 256 <= slot * total:
                kind += 1
            self.kinds[slot] = <Move>kind
        self.began = -1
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

    cdef void adopted(self) noexcept nogil:
        self.start_from(self.best_genes)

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
        cdef double due, weight, below_best = TARGET * self.mean_time
        self.chain.aim = Aim(INFINITY, 0)
        self.chain.slope = SLOPE
        self.unit = self.mean_time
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
        self.aimed_at = self.found.makespan if self.shortens else self.found.value
        self.chain.find_slopes()

    cdef Score score_of_chain(self) noexcept nogil:
        cdef Score score = self.routes.settled
        cdef int job
        for job in range(self.routes.n_jobs):
            book(&score, self.routes.objective, self.routes.terms + job, self.chain.nodes[self.chain.last_node(job)].leaves)
        self.chain.work += 3 * self.routes.n_jobs
        return score

    cdef void iterate(self) noexcept nogil:
        cdef double heat = self.heat(), added
        cdef int _move
        cdef Move kind
        cdef long long before
        for _move in range(MOVES_PER_ITERATION):
            if not self.afford(1, 30 + self.chain.work):
                break
            self.chain.work = 0
            kind = self.kinds[below(&self.random, 256)]
            if not self.mover.draw(kind):
                self.spent[<int>kind] += self.chain.work + 30
                continue
            added = self.chain.trial(self.mover.changed, self.mover.low, self.mover.high, -heat * log(uniform(&self.random)))
            self.tried[<int>kind] += 1
            if added < INFINITY:
                self.taken[<int>kind] += 1
                self.gained[<int>kind] += fabs(added)
                self.mover.keep(added)
                self.go_on(added)
            else:
                self.mover.undo()
            self.spent[<int>kind] += self.chain.work + 30
        if self.routes.has_workers:
            self.try_another_crew(heat)
        self.publish()

    cdef inline double heat(self) noexcept nogil:
        if self.began < 0:
            self.began = min(self.progress(), 0.99)
        cdef double share = (self.progress() - self.began) / (1 - self.began)
        cdef double effort = (self.evaluations + 1000) / max(share, 1e-9) / self.chain.n / 1000
        self.pressure += (self.chain.pressure - self.pressure) * (0.1 if self.pressure else 1)
        if share > 0.005 and not self.population.size:
            self.population.found(<int>min(effort * POP, 1e6))
        self.population.take_turns(share)
        effort = min(effort / max(1, self.population.size), MOST_EFFORT) if share else 0.1
        return (HEAT if self.chain.is_plain else RULED_HEAT) * self.unit * pow(self.pressure, HEAT_POWER) * pow(effort, EFFORT_POWER) * pow(COOLING, share)

    cdef inline void go_on(self, double added) noexcept nogil:
        """Bring the chain up to date after a move, and remember its plan if that is the best so far."""
        if fabs(added) < 1e-9 * self.unit and self.chain.is_plain:
            return
        self.n_unsorted += 1
        if self.n_unsorted >= SORT_EVERY:
            self.n_unsorted = 0
            self.chain.sort(False)
        elif not self.n_unsorted % SLOPE_EVERY:
            self.chain.find_slopes()
        if added < 0:
            self.remember()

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
