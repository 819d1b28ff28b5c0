"""The iterated greedy over groups, jobs and workers. It is built for each lane width, with and without AVX2."""

cimport cython
from libc.math cimport INFINITY, exp2, floor, log, log2, pow
from libc.string cimport memcmp, memcpy, memmove, memset

from cellsched._core cimport ChromosomeEncoding, Problem
from cellsched.timing._problem cimport MAX_MACHINES
from cellsched.kernels.common._floats cimport WIDTH, Floats, f_add, f_all, f_max, f_over, f_sub, f_times
from cellsched.kernels.common._kernel cimport Arena, Kernel
from cellsched.kernels.common._lanes cimport (
    LANE_BITS, LANES, MAX_TICK, Lanes, nominal, tick, v_add, v_all, v_all_weighed, v_and, v_equal, v_less, v_max,
    v_or, v_pick, v_sub, v_top_bit, v_weighed, weighed,
)
from cellsched.kernels.common._random cimport Random, below, shuffle, uniform
from cellsched.kernels.common._genes cimport chance

import numpy as np

include "ticks.pxi"
include "line.pxi"
include "job_line.pxi"
include "group_line.pxi"
include "crew.pxi"
include "beam_guide.pxi"
include "beam.pxi"

# Chosen on every other benchmark file. None depends on the unit of time: a setback is measured as the search goes.
cdef double HOT = 0.35                # the temperature at the start of a cycle, in mean setbacks
cdef double COOLING = 0.3             # what is left of it at the end
cdef double NEAR = 0.6                # in mean setbacks: a kick that leaves the plan worse gets no work on its jobs
cdef double JOBS_ONLY_CHANCE = 0.15
cdef double CREW_KICK_CHANCE = 0.2
cdef double CREW_DESCENT_CHANCE = 0.3
cdef double BLOCK_CHANCE = 0.4
cdef double HOPE_CHANCE = 0.8
cdef double JOB_KICK_CHANCE = 0.5     # for each group that a sweep works on
cdef double BEAM_SHARE = 0.6          # of the work
cdef double OFF_PATH_CHANCE = 0.1     # of working on a group that cannot shorten the makespan at once


@cython.final
cdef class Search(Kernel):
    """Kicks the plan, descends, and accepts the result as simulated annealing would."""

    cdef Ticks ticks
    cdef GroupLine groups    # holds the plan that is being worked on
    cdef JobLine jobs
    cdef Crew crew
    cdef int* accepted       # the genes that the next iteration starts from
    cdef int* saved_jobs     # scratch
    cdef tick* tails         # [position, machine]: from the end of the group there
    cdef tick accepted_ticks, best_ticks
    cdef double setback      # a running mean of how much worse a kick leaves the plan, in ticks
    cdef int n_open_groups   # those whose job order is worth searching
    cdef bint started
    cdef Beam beam
    cdef bint has_beam
    cdef long long beam_work
    cdef long long cycle_start, cycle_length  # in iterations
    cdef char padding[128]   # keeps the next thread's object out of these cache lines

    def __cinit__(self, ChromosomeEncoding _encoding, _clock, tuple seed, _limits, Ticks ticks not None, *_settings):
        cdef Problem problem = self.problem
        if ticks.problem is not problem:
            raise ValueError("the ticks belong to another problem")
        cdef int group
        self.ticks, self.groups, self.jobs = ticks, GroupLine(self, ticks), JobLine(self, ticks)
        self.crew = Crew(self.groups)
        self.accepted = <int*>self.arena.take(problem.n_genes, sizeof(int))
        self.saved_jobs = <int*>self.arena.take(ticks.largest_group, sizeof(int))
        self.tails = <tick*>self.arena.take(problem.n_groups * problem.n_machines, sizeof(tick))
        self.best_ticks, self.cycle_length = MAX_TICK, 100
        for group in range(problem.n_groups):
            self.n_open_groups += not ticks.is_settled[group]
        self.groups.load(self.best_genes, True)
        self.has_beam = problem.n_groups == self.n_open_groups == 1 and seed[1] == 0
        self.has_beam &= MIN_BEAM_JOBS <= problem.n_jobs <= MAX_BEAM_JOBS
        self.beam = Beam(self, ticks) if self.has_beam else None

    cdef void drop_helpers(self) noexcept:
        self.groups = self.jobs = self.crew = self.beam = None

    cdef void iterate(self) noexcept nogil:
        if not self.started:
            self.start()
            return
        if self.has_beam and self.beam_work < BEAM_SHARE * self.work:
            self.step_beam()
            return
        if self.iterations >= self.cycle_start + self.cycle_length:
            self.cycle_start, self.cycle_length = self.iterations, self.cycle_length * 3 // 2
        cdef bint is_ordinary = self.kick_and_descend()
        cdef tick value = self.groups.measure() if self.halted else self.groups.makespan
        self.note(value)
        if value > self.accepted_ticks and is_ordinary:
            self.setback += (value - self.accepted_ticks - self.setback) * (0.01 if self.setback else 1)
        if value <= self.accepted_ticks or value - self.accepted_ticks < self.tolerance():
            self.accept(value)
        else:
            self.groups.load(self.accepted, False)
            self.groups.makespan = self.accepted_ticks

    cdef void step_beam(self) noexcept nogil:
        cdef tick head[MAX_MACHINES]
        self.beam_work -= self.work
        if self.beam.n_nodes:
            self.beam.step(self.best_ticks)
        else:
            memcpy(head, self.ticks.available, self.problem.n_machines * sizeof(tick))
            self.groups.add_setup(head, 0)
            self.beam.begin(head, self.accepted)
        self.beam_work += self.work
        if self.beam.n_nodes and self.beam.level == self.problem.n_jobs:
            self.beam.best_order(self.groups.genes)
            self.beam.n_nodes = 0
            self.groups.jobs_changed(0)
            self.sweep_jobs(0)
            self.note(self.groups.measure())
            if self.groups.makespan <= self.accepted_ticks:
                self.accept(self.groups.makespan)
            else:
                self.groups.load(self.accepted, False)
                self.groups.makespan = self.accepted_ticks

    cdef inline double tolerance(self) noexcept nogil:
        """Cycles of cooling grow, so that the search needs no knowledge of its budget."""
        cdef double cooled = <double>(self.iterations - self.cycle_start) / self.cycle_length
        return -HOT * pow(COOLING, cooled) * self.setback * log(uniform(&self.random))

    cdef void note(self, tick value) noexcept nogil:
        if value < self.best_ticks:
            self.best_ticks = value
            self.offer(self.groups.genes)

    cdef void accept(self, tick value) noexcept nogil:
        self.accepted_ticks = self.groups.makespan = value
        memcpy(self.accepted, self.groups.genes, self.problem.n_genes * sizeof(int))

    cdef void adopted(self) noexcept nogil:
        if self.started:
            self.load_best()
            self.accept(self.groups.measure())
            self.best_ticks = self.accepted_ticks
            self.offer(self.groups.genes)

    cdef void load_best(self) noexcept nogil:
        memcpy(self.accepted, self.best_genes, self.problem.n_genes * sizeof(int))
        if self.problem.n_machines <= 2:
            memcpy(self.accepted, self.ticks.johnson, self.problem.n_jobs * sizeof(int))
        self.groups.load(self.accepted, False)

    cdef void start(self) noexcept nogil:
        """Build a plan, and go on from it or from the given one, whichever is better."""
        cdef int group
        cdef tick zeros[MAX_MACHINES]
        memset(zeros, 0, sizeof(zeros))
        self.started = True
        if self.problem.n_machines <= 2:
            memcpy(self.groups.genes, self.ticks.johnson, self.problem.n_jobs * sizeof(int))
        for group in range(self.problem.n_groups):
            if not self.ticks.is_settled[group]:
                self.jobs.open(group, self.groups.genes, zeros, zeros)
                self.jobs.construct()
            self.groups.jobs_changed(group)
        self.crew.match_to_load()
        shuffle(&self.random, self.groups.items, self.problem.n_groups)
        self.groups.construct()
        self.note(self.groups.measure())
        self.descend()
        self.note(self.groups.measure())
        if not self.best.broken:
            self.load_best()
            self.groups.measure()
            self.descend()
        self.note(self.groups.measure())
        self.accept(self.groups.makespan)

    cdef void descend(self) noexcept nogil:
        self.groups.descend()
        if self.crew.descend():
            self.groups.descend()
        self.sweep_jobs(0)

    cdef bint kick_and_descend(self) noexcept nogil:
        """False if the crew was kicked, which can cost far more than the differences that the temperature is for."""
        cdef int n_groups = self.problem.n_groups
        cdef bint takes_adjacent
        cdef bint has_only_jobs = n_groups == 1 and not self.crew.has_choice
        if self.n_open_groups and (chance(&self.random, JOBS_ONLY_CHANCE) or has_only_jobs):
            self.sweep_jobs(1 if self.n_open_groups == 1 else JOB_KICK_CHANCE)
            return True
        cdef bint kicks_crew = chance(&self.random, CREW_KICK_CHANCE) and self.crew.has_choice
        if kicks_crew:
            self.crew.kick()
        # Job orders fit their old neighbours, and would hide a better place for their group.
        cdef bint hopes = self.groups.by_matrix and self.n_open_groups and chance(&self.random, HOPE_CHANCE)
        if hopes:
            self.groups.swap_matrices()
        if n_groups > 4 and chance(&self.random, BLOCK_CHANCE):
            self.groups.move_block(2 + below(&self.random, min(6, n_groups // 2)), self.tails)
        else:
            takes_adjacent = chance(&self.random, 0.5)  # on a line of its own: C leaves the order of arguments open
            self.groups.rebuild(2 + below(&self.random, 5), takes_adjacent)
        self.groups.descend()
        cdef double loss = self.groups.makespan - self.accepted_ticks
        cdef bint is_near = loss < (0 if hopes else NEAR * self.setback) or not self.setback
        if is_near and chance(&self.random, CREW_DESCENT_CHANCE) and self.crew.descend():
            self.groups.descend()
        if hopes:
            self.groups.swap_matrices()
            self.groups.measure()
        cdef tick before = self.groups.makespan
        if is_near:
            self.sweep_jobs(JOB_KICK_CHANCE)
            if self.groups.makespan < before:
                self.groups.descend()
        return not kicks_crew

    cdef void sweep_jobs(self, double kick_chance) noexcept nogil:
        """Improve the job order of each group in turn, between the head and the tail that the others give it."""
        if not self.n_open_groups or self.halted:
            return
        cdef int m = self.problem.n_machines, n = self.problem.n_groups, position, group
        cdef tick head[MAX_MACHINES]
        cdef tick* tail = self.tails + (n - 1) * m
        for position in range(n - 1, 0, -1):
            memcpy(tail - m, tail, m * sizeof(tick))
            tail -= m
            self.groups.backward(tail, self.groups.items[position])
            self.groups.add_setup(tail, position)
        memcpy(head, self.ticks.available, m * sizeof(tick))
        for position in range(n):
            group = self.groups.items[position]
            self.groups.add_setup(head, position)
            if not self.ticks.is_settled[group] and (
                self.can_gain(group, head, tail + position * m) or chance(&self.random, OFF_PATH_CHANCE)
            ):
                self.jobs.open(group, self.groups.genes, head, tail + position * m)
                if self.improve_jobs(kick_chance):
                    self.groups.jobs_changed(group)
            self.groups.forward(head, group)
        self.work += 2 * n * (self.groups.row_work + m)
        self.groups.makespan = head[m - 1]

    cdef inline bint can_gain(self, int group, const tick* head, const tick* tail) noexcept nogil:
        """No job order helps at once if a longest path stays on one machine throughout the group."""
        cdef int m = self.problem.n_machines, i
        for i in range(m):
            if head[i] + self.ticks.loads[group * m + i] + tail[i] >= self.groups.makespan:
                return False
        return True

    cdef bint improve_jobs(self, double kick_chance) noexcept nogil:
        """Descend, perhaps after a kick, in the open group. True if its order changed."""
        cdef size_t size = self.jobs.n_items * sizeof(int)
        memcpy(self.saved_jobs, self.jobs.items, size)
        self.jobs.measure()
        cdef tick before = self.jobs.makespan
        if self.jobs.n_items > 2 and chance(&self.random, kick_chance):
            self.jobs.rebuild(2 + below(&self.random, 3), False)
        self.jobs.descend()
        if self.n_open_groups > 1 and self.jobs.makespan > before:
            memcpy(self.jobs.items, self.saved_jobs, size)
        return memcmp(self.saved_jobs, self.jobs.items, size) != 0

    def best_moves(self, genes, int group=-1):
        """Return each group's best other (slot, makespan in ticks), or each job's of a lone group. For tests."""
        cdef int[::1] copy = self.problem.checked(genes)
        cdef tick zeros[MAX_MACHINES]
        if self.closed or self.started or not -1 <= group <= 0:
            raise ValueError("moves are priced before the search starts")
        cdef Line line = self.groups if group < 0 else self.jobs
        memset(zeros, 0, sizeof(zeros))
        self.groups.load(&copy[0], True)
        self.jobs.open(0, self.groups.genes, self.ticks.available, zeros)
        moves = []
        for item in range(line.n_items):
            line.price(line.seat_of[item] // LANES)
            moves.append((line.slot[line.seat_of[item] % LANES], line.value[line.seat_of[item] % LANES]))
        return moves
