"""Dispatch rules, and two searches with one of them: apparent tardiness cost with setups.

The rule is that of Vepsalainen and Morton (1987), with a setup term as in Lee, Bhaskaran and Pinedo (1997). It departs
from them in pricing a job's work by the load of its machines, and in favouring a setup that many steps wait for.
"""

cimport cython
from libc.math cimport INFINITY, exp, log, pow
from libc.string cimport memcpy, memset

from cellsched.kernels.common._genes cimport rank
from cellsched.kernels.common._kernel cimport Arena, Kernel
from cellsched.kernels.common._random cimport Random, uniform
from cellsched.kernels.routes._pace cimport share_spent
from cellsched.kernels.routes._placing cimport Placement, State, placed, reset_state, state_in, state_size
from cellsched.kernels.routes._queues cimport QueueEncoding
from cellsched.timing._problem cimport (
    FLOW_TIME, LATE_JOBS, MAKESPAN, MAX_TARDINESS, Score, book, is_better,
)
from cellsched.timing._routes cimport Routes, Step
from cellsched.timing._steps cimport Arrival, MachineState, arrives, departure, earliest_end

import numpy as np

from cellsched.timing.routes import owners_of

include "rule.pxi"

cdef enum:
    STEPS_PER_EVALUATION = 4  # a plan counts for as many evaluations as the search makes in its time
    MOST_SEEN = 320  # a machine chooses among so many of the steps that wait for it, so that time grows in proportion

cdef double SWEEP_REACH = 0.9  # as Breed.reach
cdef double SWEEP_POWER = 1.3  # early cuts get more plans, as more depends on them
cdef double SWEEP_SPREAD = 0.1


cdef struct Waiting:  # a step that a machine could take
    double ready
    double merit      # the part of its priority that never changes
    double latest     # the start from which its job is late
    double hopeless   # the start from which no rule can save it
    double setup      # its own
    int step, option, group, tooling


cdef struct Line:     # what waits for one machine
    Waiting* first
    Waiting* stop
    double earliest   # nothing in it is ready sooner


@cython.final
cdef class Dispatcher(Kernel):
    """Whenever a machine comes free it takes the step of highest priority, which may be one that is still on its way.

    `rule` is "edd" or "atc", which the first plan follows. An iteration then builds a plan with other parameters, and
    learns from it. Given `genes`, and as `rule` the parameters that were found, it sweeps instead: each plan repeats
    the best one up to a cut, which moves from its start to its end, and goes on by a rule near that one.
    """

    cdef Routes routes
    cdef QueueEncoding queues
    cdef Priorities priorities
    cdef Breed breed
    cdef Rule rule
    cdef Score best_built
    cdef State state
    cdef Line* lines             # [machine]
    cdef Waiting* waiting        # [option], machine by machine
    cdef int* first_waiting      # [machine + 1]
    cdef Arrival* arrivals       # [job]
    cdef int* next_step          # [job]
    cdef int* obstacles          # [job]: its open parts, and 1 until it is let in
    cdef int* moving             # a stack of jobs that are yet to be passed on
    cdef char* is_placed         # [step]
    cdef int* n_waiting          # [machine, group]
    cdef int* built              # genes
    cdef int n_placed
    cdef int cut, n_repeated     # a plan repeats the best one's steps before the cut
    cdef bint sweeps
    cdef double began
    cdef Score score

    def __cinit__(self, QueueEncoding _encoding, _clock, _seed, _limits, survey, rule, genes=None):
        cdef Routes r = _encoding.routes
        cdef int option, i
        cdef int[::1] start
        self.routes = r
        self.queues = self.encoding
        self.priorities = Priorities(self.arena, r, survey)
        self.rule = self.priorities.by_due_date() if rule == "edd" else self.priorities.usual()
        self.breed = Breed()
        self.breed.centre = self.priorities.usual()
        self.breed.reach = FIRST_REACH
        self.best_built = self.best
        if genes is not None:
            start = _encoding.checked(genes)
            self.sweeps = True
            self.breed.centre = _rule_of(rule)
            self.breed.reach = SWEEP_REACH
            self.offer(&start[0])
            self.best_built = self.best
        self.built = <int*>self.arena.take(self.queues.n_genes, sizeof(int))
        memcpy(self.built, self.best_genes, self.queues.n_genes * sizeof(int))
        self.state = state_in(r, self.arena.take(1, state_size(r)), self.queues.crew_of(self.built), survey.penalty)
        self.lines = <Line*>self.arena.take(r.n_machines, sizeof(Line))
        self.waiting = <Waiting*>self.arena.take(r.n_options, sizeof(Waiting))
        self.first_waiting = <int*>self.arena.take(r.n_machines + 1, sizeof(int))
        self.arrivals = <Arrival*>self.arena.take(r.n_jobs, sizeof(Arrival))
        self.next_step = <int*>self.arena.take(r.n_jobs, sizeof(int))
        self.obstacles = <int*>self.arena.take(r.n_jobs, sizeof(int))
        self.moving = <int*>self.arena.take(r.n_jobs, sizeof(int))
        self.is_placed = <char*>self.arena.take(r.n_steps, 1)
        self.n_waiting = <int*>self.arena.take(r.n_machines * r.n_groups, sizeof(int))
        for option in range(r.n_options):
            self.first_waiting[r.options[option].machine + 1] += 1
        for i in range(r.n_machines):
            self.first_waiting[i + 1] += self.first_waiting[i]

    @property
    def own_value(self):
        """The value of its best plan by its own times, which tests hold to the floor's."""
        return self.best_built.value

    @property
    def rule_found(self):
        """The parameters that it has bred so far."""
        return list(self.breed.centre.at)

    def first_plan(self):
        """Return the genes of the named rule's plan, whatever is left of the budget. They may break a rule."""
        with nogil:
            self.build()
            self.keep_if_better()
        return self.genes()

    cdef void iterate(self) noexcept nogil:
        cdef double share
        if not self.afford(1 + self.routes.n_steps // STEPS_PER_EVALUATION, 0):
            return
        self.rule = self.breed.draw(&self.random)
        if self.sweeps:
            share = pow(share_spent(self, &self.began), SWEEP_POWER) * (1 - SWEEP_SPREAD * uniform(&self.random))
            self.cut = <int>(share * self.routes.n_steps)
        self.build()
        if not self.sweeps:
            self.breed.learn(self.score.value + 1e-3 * self.score.makespan)  # the end tells equal values apart
        self.keep_if_better()

    cdef void adopted(self) noexcept nogil:
        self.best_built = self.best

    cdef void keep_if_better(self) noexcept nogil:
        if is_better(&self.score, &self.best_built):
            self.best_built = self.score
            self.queues.serve_in_order(self.built)
            self.offer(self.built)
            self.work += 40 * self.routes.n_steps

    cdef void build(self) noexcept nogil:
        cdef int i, job, step, position
        cdef const int* by_urgency = self.priorities.by_urgency
        cdef const int* stage = self.routes.stage
        self.priorities.prepare(&self.rule)
        reset_state(self.routes, &self.state)
        memset(self.is_placed, 0, self.routes.n_steps)
        memset(self.n_waiting, 0, self.routes.n_machines * self.routes.n_groups * sizeof(int))
        self.score = self.routes.settled
        self.n_placed = 0
        self.n_repeated = 0
        for i in range(self.routes.n_machines):
            self.lines[i] = Line(self.waiting + self.first_waiting[i], self.waiting + self.first_waiting[i], INFINITY)
        for job in range(self.routes.n_jobs):
            self.arrivals[job] = Arrival(self.routes.ready[job], 0, 0)
            self.next_step[job] = step = self.routes.first_step[job]
            self.obstacles[job] = 1 + self.routes.first_part[job + 1] - self.routes.first_part[job]
            if step < self.routes.first_step[job + 1] and self.routes.steps[step].is_under_way:
                self.place(step, self.routes.steps[step].first_option)
        # Pinned jobs are placed stage by stage, before any other is let in.
        for position in range(self.routes.n_jobs):
            job = by_urgency[position]
            self.obstacles[job] -= 1
            if not self.obstacles[job]:
                self.pass_on(job)
            if position + 1 < self.routes.n_jobs and stage[by_urgency[position + 1]] == stage[job]:
                continue
            while self.choose():
                pass
        self.work += 100 * self.routes.n_steps

    cdef void pass_on(self, int job) noexcept nogil:
        """Take a job through its work outside to its next machines or its end, which may set assemblies going."""
        cdef int step, entry, assembly, n_moving = 0
        while True:
            step = self.next_step[job]
            while step < self.routes.first_step[job + 1] and not self.routes.n_options_of(step):
                self.arrivals[job] = departure(self.routes, self.routes.steps + step, self.arrivals[job].time, 0)
                self.list_step(step)
                step += 1
            if step < self.routes.first_step[job + 1]:
                self.announce(step)
            else:
                book(&self.score, self.routes.objective, self.routes.terms + job, self.arrivals[job].time)
                for entry in range(self.routes.first_assembly[job], self.routes.first_assembly[job + 1]):
                    assembly = self.routes.assemblies[entry]
                    self.arrivals[assembly].time = max(self.arrivals[assembly].time, self.arrivals[job].time)
                    self.obstacles[assembly] -= 1
                    if not self.obstacles[assembly]:
                        self.moving[n_moving] = assembly
                        n_moving += 1
            if not n_moving:
                return
            n_moving -= 1
            job = self.moving[n_moving]

    cdef inline void announce(self, int step) noexcept nogil:
        """Put a step in the line of each machine that can do it."""
        cdef const Step* data = self.routes.steps + step
        cdef const Urgency* urgency = self.priorities.urgencies + step
        cdef Line* line
        cdef double time, ready, merit
        cdef int option, i, tooling = data.tooling if data.tooling >= 0 else -2
        for option in range(data.first_option, data[1].first_option):
            i = self.routes.options[option].machine
            time = self.routes.options[option].time
            ready = arrives(self.arrivals + data.job, time)
            merit = urgency.merit - self.rule.at[SLOWNESS] * (time - self.priorities.least_time[step])
            line = self.lines + i
            line.stop[0] = Waiting(
                ready, merit, urgency.latest, urgency.hopeless, data.setup, step, option, data.group, tooling
            )
            line.stop += 1
            line.earliest = min(line.earliest, ready)
            self.n_waiting[i * self.routes.n_groups + data.group] += 1

    cdef bint choose(self) noexcept nogil:
        """Let the machine that can begin first take a step. False if no step waits."""
        cdef const Waiting* entry
        cdef int i, job, chosen = -1
        cdef double time, now = INFINITY
        if self.n_placed < self.cut:
            return self.repeat()
        for i in range(self.routes.n_machines):
            time = max(self.state.machines[i].free, self.lines[i].earliest)
            if time < now:
                chosen = i
                now = time
        self.work += 20 + self.routes.n_machines
        if chosen >= 0 and self.tidy(self.lines + chosen) <= now:
            entry = self.most_urgent(chosen, now)
            job = self.routes.steps[entry.step].job
            self.forget(entry.step)
            self.place(entry.step, entry.option)
            self.pass_on(job)
        return chosen >= 0

    cdef bint repeat(self) noexcept nogil:
        """Place the best plan's next step as it was. False if its job is not let in yet."""
        while self.is_placed[self.best_genes[self.n_repeated]]:
            self.n_repeated += 1
        cdef int step = self.best_genes[self.n_repeated], job = self.routes.steps[step].job
        if self.obstacles[job]:
            return False
        self.forget(step)
        self.place(step, self.queues.option_of(self.best_genes)[step])
        self.pass_on(job)
        return True

    cdef inline double tidy(self, Line* line) noexcept nogil:
        """Drop the steps that are placed from the front of a line. Return when the first of the others is ready."""
        cdef Waiting* entry
        cdef Waiting* stop = line.first
        cdef int n_seen = 0
        line.earliest = INFINITY
        while stop < line.stop and n_seen < MOST_SEEN:
            if not self.is_placed[stop.step]:
                line.earliest = min(line.earliest, stop.ready)
                n_seen += 1
            stop += 1
        if stop - line.first > n_seen:
            entry = stop
            while entry > line.first:
                entry -= 1
                if not self.is_placed[entry.step]:
                    stop -= 1
                    stop[0] = entry[0]
            line.first = stop
        self.work += 2 * n_seen
        return line.earliest

    cdef inline const Waiting* most_urgent(self, int i, double now) noexcept nogil:
        cdef const Line* line = self.lines + i
        cdef const MachineState* machine = self.state.machines + i
        cdef const Waiting* entry
        cdef const Waiting* best = line.first
        cdef const int* n_waiting = self.n_waiting + i * self.routes.n_groups
        cdef const double* at = self.rule.at
        cdef int worker = self.routes.n_workers, place, count = min(<int>(line.stop - line.first), MOST_SEEN)
        cdef double changeover, own, begins, start, priority, highest = -INFINITY
        cdef double free = machine.free, needs_job = self.routes.machines[i].needs_job
        cdef double set_up_from = self.setter_comes(i)
        for place in range(count):
            entry = line.first + place
            changeover = 0
            if entry.group != machine.group:
                changeover = min(self.routes.changeover(machine.group, entry.group, worker, i), self.state.penalty)
            own = 0 if entry.tooling == machine.tooling else entry.setup
            begins = max(set_up_from if changeover + own else free, needs_job * entry.ready)
            start = max(begins + changeover + own, entry.ready)
            if self.routes.n_needs:
                start = max(start, self.served_at(entry, i) + changeover + own)
            priority = entry.merit - at[SLACK] * max(entry.latest - now, self.priorities.least_slack)
            priority -= at[IDLING] * (start - free - changeover - own) + at[OWN_SETUP] * own
            changeover *= self.priorities.batch_share[min(n_waiting[entry.group], MOST_SHARING)]
            priority -= at[CHANGEOVER] * changeover
            priority -= HOPELESS * (now > entry.hopeless)
            if priority > highest:
                best = entry
                highest = priority
        self.work += 5 * count
        return best

    cdef inline double setter_comes(self, int i) noexcept nogil:
        """Return about when a shared worker could begin a setup."""
        cdef double free = self.state.machines[i].free, usual = self.priorities.mean_setup, earliest = INFINITY
        cdef int worker
        if not self.routes.is_shared:
            return free
        for worker in range(self.routes.n_workers):
            if self.routes.factor[worker, i] < INFINITY:
                earliest = min(earliest, earliest_end(self.state.setters + worker, free, usual) - usual)
        self.work += 2 * self.routes.n_workers
        return earliest if earliest < INFINITY else free

    cdef inline double served_at(self, const Waiting* entry, int i) noexcept nogil:
        """Return about when a step could have its resources, or 0 if it needs none."""
        cdef int first = self.routes.steps[entry.step].first_need, need, candidate
        cdef double earliest, served = 0
        for need in range(first, first + self.routes.n_needs_of(entry.step)):
            earliest = INFINITY
            for candidate in range(self.routes.first_candidate[need], self.routes.first_candidate[need + 1]):
                earliest = min(earliest, self.state.resource_free[self.routes.candidates[candidate]])
            served = max(served, earliest, entry.ready)
        return served

    cdef inline void forget(self, int step) noexcept nogil:
        """Take a step out of the counts. The lines drop it when they are next looked at."""
        cdef const Step* data = self.routes.steps + step
        cdef int option
        for option in range(data.first_option, data[1].first_option):
            self.n_waiting[self.routes.options[option].machine * self.routes.n_groups + data.group] -= 1

    cdef inline void place(self, int step, int option) noexcept nogil:
        cdef const Step* data = self.routes.steps + step
        cdef double time = self.routes.options[option].time, ready = arrives(self.arrivals + data.job, time)
        cdef Placement placement = placed(self.routes, &self.state, step, self.routes.options[option], ready)
        self.arrivals[data.job] = departure(self.routes, data, placement.end, time)
        self.next_step[data.job] = step + 1
        self.score.setup_time += placement.setup_time
        self.queues.option_of(self.built)[step] = option
        self.list_step(step)

    cdef inline void list_step(self, int step) noexcept nogil:
        self.is_placed[step] = True
        self.built[self.n_placed] = step
        self.n_placed += 1
