"""The search for every objective and rule. It is built with and without AVX2. docs/algorithms.md explains it."""

cimport cython
from libc.math cimport INFINITY, log, pow, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memmove, memset

from cellsched._core cimport Problem
from cellsched.kernels.common._floats cimport (
    ALL_LANES, WIDTH, Floats, Mask, f_add, f_all, f_equal, f_gather, f_less, f_load, f_mask, f_max, f_min, f_pick,
    f_sub, f_times, f_total, f_where, lane_of,
)
from cellsched.kernels.common._genes cimport chance, other_than
from cellsched.kernels.common._kernel cimport Arena, Kernel, lowest_bit
from cellsched.kernels.common._random cimport Random, below, scrambled, uniform
from cellsched.kernels.general._sequence cimport SequenceEncoding
from cellsched.kernels.common._sorting cimport sort_stably
from cellsched.timing._problem cimport (
    FLOW_TIME, LATE_JOBS, MAKESPAN, MAX_MACHINES, MAX_TARDINESS, MAX_WORKERS, Objective, Score, Terms, Windows,
    is_better,
)
from cellsched.timing._timeline cimport STEERED, Choice, MachineState, Timeline
from cellsched.timing._windows cimport Span, edge, first_open, has_window, setup_span, work_span

import numpy as np

from cellsched.model import tolerances

cdef double NEGLIGIBLE = tolerances.NEGLIGIBLE
cdef float FLOAT_NOISE = 4e-7  # relative

include "tuning.pxi"
include "costs.pxi"
include "fronts.pxi"
include "trail.pxi"
include "fan.pxi"
include "shares.pxi"
include "shadow.pxi"
include "pricer.pxi"
include "judge.pxi"
include "walk.pxi"
include "staffer.pxi"
include "batcher.pxi"
include "rule_breeder.pxi"
include "elite.pxi"
include "beam.pxi"
include "builder.pxi"
include "polisher.pxi"


@cython.final
cdef class Annealer(Kernel):
    """Works in cycles, which grow fourfold up to a length that suits the cell. The last takes all that is left.

    A cycle is a series of the beam, as long as that keeps up, and then one cooling from the best plan so far. A large
    week opens with bred dispatch rules. A small cell with setups goes over to short coolings of an elite's children.
    """

    cdef Walk walk
    cdef Staffer staffer
    cdef Builder builder         # None if the problem has setups, or is too large
    cdef RuleBreeder breeder     # None unless groups with setups may be split
    cdef Elite elite             # None unless cycles are quick
    cdef bint has_begun, is_breeding, is_building, builds, is_last, has_windows
    cdef long long quantum       # the work of an iteration
    cdef long long cycle_work, cooling_from, cooling_work
    cdef double progress_at_start, progress_at_cooling
    cdef double hot
    cdef double built[3]         # the costs of the latest series, the newest first
    cdef int n_cycles
    cdef char padding[128]

    def __cinit__(self, SequenceEncoding _encoding, _clock, _seed, _limits, Costs costs not None):
        cdef Problem p = self.problem, model = costs.problem
        if (model.n_jobs, model.n_machines, model.n_groups) != (p.n_jobs, p.n_machines, p.n_groups) or not (
            p.is_shared or model is p
        ):
            raise ValueError("the costs belong to another problem")
        self.walk = Walk(self, costs)
        self.staffer = Staffer(self.walk)
        self.quantum = 20000 + 30 * <long long>p.n_jobs * p.n_machines
        self.builds = 8 <= p.n_jobs <= MAX_BEAM_JOBS and not costs.has_setups
        self.builder = Builder(self.walk) if self.builds else None
        self.cycle_work = 10 * self.quantum
        forms_batches = p.splits and costs.has_setups and costs.span_weight < 1
        n_cells = <double>p.n_jobs * p.n_groups * p.n_machines
        self.is_breeding = forms_batches and p.n_jobs >= LEAST_JOBS_FOR_RULES and n_cells <= MOST_CELLS_FOR_RULES
        self.breeder = RuleBreeder(self.staffer) if self.is_breeding else None
        self.elite = Elite(self.walk) if costs.has_setups and not self.walk.is_judged else None
        self.has_windows = forms_batches and costs.is_a_sum and p.n_jobs >= 1.5 * WINDOW

    cdef void drop_helpers(self) noexcept:
        self.walk = self.staffer = self.builder = self.breeder = self.elite = None

    cdef void iterate(self) noexcept nogil:
        cdef long long until = self.work + self.quantum
        if not self.has_begun:
            self.has_begun, self.progress_at_start = True, self.progress()
            self.begin_cooling()
        if self.is_breeding:
            self.breed(until)
        elif self.is_building:
            self.build(until)
        else:
            self.cool(until)

    cdef void pause(self) noexcept nogil:
        self.walk.report()

    cdef void breed(self, long long until) noexcept nogil:
        while self.work < until and self.afford(1, 0):
            self.breeder.try_rule()
        self.is_breeding = self.breeder.n_tried < MOST_RULES and self.progress() - self.progress_at_start < RULE_SHARE
        if not self.is_breeding:
            self.walk.report()
            self.begin_cooling()

    cdef void build(self, long long until) noexcept nogil:
        while self.is_building and self.work < until and not self.halted:
            self.is_building = self.builder.step()
        self.walk.report()
        if not (self.is_building or self.halted):
            self.judge_builder()
            self.begin_cooling()

    cdef void cool(self, long long until) noexcept nogil:
        cdef double cooled = self.cooled()
        cdef double temperature = self.temperature(cooled)
        self.walk.prepare(cooled)
        if not self.walk.is_noting and cooled > FORGOTTEN_SHARE:
            self.walk.is_noting = True
            self.walk.note()
        if self.has_windows and not chance(&self.random, WHOLE_CHANCE * WINDOW / self.problem.n_jobs):
            self.walk.open_window(WINDOW)
        while self.work < until and not self.halted:
            self.step(temperature)
        if self.walk.has_window:
            self.walk.close_window()
        if cooled >= 1 or self.walk.has_waited_to_report():
            self.walk.report()
        if cooled >= 1:
            self.begin_cycle()

    cdef inline void step(self, double temperature) noexcept nogil:
        cdef double tolerance = -temperature * log(uniform(&self.random)) + 1e-30
        cdef long long began = self.work
        self.work += STEP_WORK
        if self.staffer.is_due():
            self.staffer.move(tolerance)
        else:
            self.walk.reorder(tolerance)
            self.staffer.wait = max(0, self.staffer.wait - (self.work - began))

    cdef inline double temperature(self, double cooled) noexcept nogil:
        cdef double coarse = self.walk.setbacks[0] or self.walk.setbacks[1], fine = self.walk.setbacks[1] or coarse
        cdef double hot = self.hot * coarse + 1e-30
        if self.elite is not None and self.elite.room and self.hot <= HOT:
            return hot * pow(CHILD_COOLING, cooled)
        if not self.walk.costs.has_setups:
            return hot * pow(COOLING_WITHOUT_SETUPS, cooled)
        cdef double cold = min(hot * LEAST_COOLING, (COLD_SHARED if self.problem.is_shared else COLD) * fine)
        return hot * pow(cold / hot, cooled)

    cdef inline double cooled(self) noexcept nogil:
        if self.is_last:
            return (self.progress() - self.progress_at_cooling) / max(1 - self.progress_at_cooling, 1e-9) * 0.9999
        return <double>(self.work - self.cooling_from) / self.cooling_work

    cdef double work_left(self) noexcept nogil:
        cdef double progress = self.progress()
        return self.work * (1 - progress) / max(progress - self.progress_at_start, 1e-12)

    cdef void begin_cycle(self) noexcept nogil:
        cdef double n = self.problem.n_jobs, left = self.work_left()
        cdef double n_units = self.problem.n_groups if self.walk.costs.has_setups else n
        cdef bint is_quick = not (self.builds or self.problem.is_shared)
        cdef double longest = LONGEST_QUICK_CYCLE * n_units if is_quick else LONGEST_CYCLE * n
        cdef bint grows = self.cycle_work < longest * n * n
        if self.has_children(left):
            self.begin_child()
            return
        self.cycle_work, self.n_cycles = self.cycle_work * (4 if grows else 1), self.n_cycles + 1
        self.is_last = left < self.cycle_work * (LAST_CYCLE_REACH if grows else 1.5 * (1 + self.builds))
        self.is_building = self.builds and grows
        if self.is_building and self.is_last:
            self.builder.begin_last(left)
        elif self.is_building:
            self.builder.begin(self.cycle_work, BEAM_PASSES)
        else:
            self.begin_cooling()

    cdef bint has_children(self, double work_left) noexcept nogil:
        """Tell whether the elite has taken over, which it does after the first cycles if the budget is large."""
        if self.elite is None or self.n_cycles < 2:
            return False
        cdef double sweep = <double>self.walk.trail.step_work() * self.problem.n_jobs * self.problem.n_jobs
        cdef double child_work = max(CHILD_SWEEPS * sweep, 4 * self.quantum)
        if not self.elite.room and work_left > LEAST_CHILDREN * child_work:
            self.elite.room = <int>min(ELITE_ROOM * sqrt(work_left / child_work), MOST_MEMBERS)
            self.cooling_work = <long long>child_work
        return self.elite.room

    cdef void begin_child(self) noexcept nogil:
        """A founder is a hot cooling from the plan before."""
        self.elite.admit(self.walk.leader, self.walk.leading_merit)
        self.n_cycles += 1
        if self.elite.size < 2 or (self.elite.size < self.elite.room and self.n_cycles < 2 * self.elite.room):
            self.walk.load(self.walk.leader)
            self.hot = HOT * FOUNDER_HEAT
        else:
            self.walk.load(self.elite.crossed())
            self.hot = HOT * self.elite.heat
        self.walk.leading_merit = INFINITY
        self.walk.is_noting = False
        self.cooling_from = self.work

    cdef void judge_builder(self) noexcept nogil:
        """Drop the beam once it is behind the best plan by twice what its last two widenings have gained."""
        self.built[2], self.built[1], self.built[0] = self.built[1], self.built[0], self.builder.cost
        self.walk.load(self.best_genes)
        cdef double gained = max(0, self.built[min(2, self.n_cycles - 1)] - self.built[0])
        self.builds = self.n_cycles < 2 or self.built[0] - self.walk.cost() <= 2 * gained

    cdef void begin_cooling(self) noexcept nogil:
        """A short cooling of a large plan starts cool, as it could not mend what a hot start undoes."""
        cdef bint mends = self.best.broken and self.walk.leading_merit < INFINITY
        self.walk.load(self.walk.leader if mends else self.best_genes)
        if self.problem.is_shared and self.problem.n_jobs > FEW_JOBS:
            self.walk.drop_choices()
        self.walk.leading_merit = INFINITY
        self.walk.note()
        self.cooling_from, self.progress_at_cooling = self.work, self.progress()
        self.cooling_work = <long long>min(self.work_left(), 1e18) + 1 if self.is_last else self.cycle_work
        cdef double hottest = HOT_SHARED if self.problem.is_shared else HOT
        if not (self.walk.costs.has_setups or self.walk.costs.is_makespan):
            hottest = HOT_WITHOUT_SETUPS
        cdef double sweeps = self.cooling_work / (<double>self.walk.trail.step_work() * self.problem.n_jobs)
        sweeps /= WINDOW if self.has_windows else self.problem.n_jobs
        self.hot = max(hottest * sqrt(min(1.0, sweeps / SWEEPS_FOR_HOT)), 1e-9)
        if not self.is_last:
            self.hot *= pow(COOLEST_START, uniform(&self.random))

    def try_moves(self, genes, int count):
        """Walk from genes, and return (jobs, exact cost, guessed cost) for the moves of some fans. For tests."""
        cdef int[::1] copy = self.encoding.checked(genes)
        cdef int lane, position
        cdef Fan fan
        cdef float guesses[WIDTH]
        if self.closed:
            raise ValueError("the kernel is closed")
        self.walk.load(&copy[0])
        self.walk.prepare(1)
        fan, moves = self.walk.fan, []
        for _ in range(count):
            if not self.walk.draw(self.walk.shares.draw(&self.random), 1e20):
                continue
            self.walk.trail.refreshed_at, self.walk.pricer.guesses = -(<long long>1 << 60), True
            self.walk.pricer.best_below(-INFINITY)
            memcpy(guesses, self.walk.pricer.losses, sizeof(guesses))
            self.walk.pricer.guesses = False
            self.walk.pricer.best_below(INFINITY)
            for lane in range(fan.count):
                fan.make(lane)
                cost = self.walk.trail.cost() + self.walk.pricer.losses[lane]
                guess = self.walk.trail.cost() + guesses[lane]
                if self.walk.is_judged:
                    cost = guess = self.walk.cost() + self.walk.judge.loss(fan.saved_start, fan.saved_stop, INFINITY)
                moves.append(([self.walk.jobs[position] for position in range(self.walk.n)], cost, guess))
                if lane + 1 < fan.count:
                    fan.undo()
                    if self.walk.is_judged:
                        self.walk.judge.timeline.place(fan.saved_start, fan.saved_stop)
            if self.walk.is_judged:
                self.walk.judge.keep()
            self.walk.keep_move()
        self.walk.pricer.guesses = True
        return moves

    def aim_moves(self, genes, int count):
        """Return (jobs, cost on the shadow) for some moves from genes. For tests."""
        cdef int[::1] copy = self.encoding.checked(genes)
        cdef int position
        if self.closed or not self.walk.shares.is_possible[AIMED_PART]:
            raise ValueError("the kernel aims no parts of batches")
        self.walk.load(&copy[0])
        self.walk.prepare(1)
        moves = []
        for number in range(count):
            if self.walk.draw(AIMED_BATCH + number % 3, 1e20) and self.walk.fan.kind != WITHIN:
                self.walk.fan.make(0)
                jobs = [self.walk.jobs[position] for position in range(self.walk.n)]
                moves.append((jobs, self.walk.cost() + self.walk.shadow.loss))
                self.walk.fan.undo()
        return moves

    def cost_of(self, const double[::1] ends not None):
        """Return the cost of a plan whose jobs end at these times. For tests."""
        cdef Costs costs = self.walk.costs
        peak = max([0.0] + [ends[job] - costs.jobs[job].due for job in range(min(costs.n, ends.shape[0]))])
        total = sum([costs.of_job(job, ends[job]) for job in range(min(costs.n, ends.shape[0]))])
        return total + costs.span_weight * max(ends) + peak * costs.has_peak
