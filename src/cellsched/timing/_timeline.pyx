"""The timeline: the floor's fast path for a line in one sequence. Tests hold it to the floor."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from cellsched.timing._problem cimport (
    Objective, PackedProblem, Score, Terms, Windows, book, is_permutation, python_score,
)
from cellsched.timing._wear cimport needs_service, worn
from cellsched.timing._windows cimport Span, setup_span, work_span

import numpy as np


@cython.final
cdef class Timeline:
    """One thread's clock for the plans of one problem. A setup that cannot be made counts as broken, and is skipped."""

    def __cinit__(self, PackedProblem problem not None):
        cdef size_t n = problem.n_jobs, m = problem.n_machines, n_recent = problem.recent_starts.shape[0]
        cdef size_t n_counted = (n + n_recent + 1) * m if problem.has_buffers else 0
        self.problem, self.m = problem, m
        self.n_setters = problem.n_workers if problem.is_shared else m
        self.state_size = sizeof(Score) + m * sizeof(MachineState) + self.n_setters * sizeof(SetterState)
        # The margins keep two threads' timelines out of one cache line.
        cdef double[::1] memory = np.zeros(self.state_size // 8 + n * m + 2 * n_counted + n + m + 32)
        self.memory, self.score = memory, <Score*>&memory[16]
        self.machines = <MachineState*>(self.score + 1)
        self.setters = <SetterState*>(self.machines + m)
        self.ends = <double*>(self.setters + self.n_setters)
        self.starts = self.ends + n * m
        self.places = <int*>(self.starts + n_counted)
        self.jobs = self.places + n_counted
        self.crew = self.jobs + n
        if n_counted and n_recent:
            memcpy(self.starts, &problem.recent_starts[0, 0], n_recent * m * sizeof(double))

    cdef void reset(self) noexcept nogil:
        cdef int i, job, n_recent = <int>self.problem.recent_starts.shape[0]
        self.score[0] = self.problem.settled
        for i in range(self.problem.idle_jobs.shape[0]):
            job = self.problem.idle_jobs[i]
            book(self.score, self.problem.objective, self.problem.terms + job, self.problem.ready[job])
        for i in range(self.m):
            self.machines[i] = MachineState(
                self.problem.available[i], self.problem.machines[i].age, 0, 0, self.problem.set_up_for[i], n_recent
            )
        for i in range(self.n_setters):
            self.setters[i] = SetterState(self.problem.worker_free[i if self.problem.is_shared else self.crew[i]], 0)

    cdef void place(self, int start, int stop) noexcept nogil:
        cdef int m = self.m, i, position, count
        for i in range(m if self.problem.has_buffers else 0):
            if self.problem.room[i] >= 0:
                count = <int>self.problem.recent_starts.shape[0]
                if start:
                    count = self.places[(start - 1) * m + i] + self.problem.visits[self.jobs[start - 1], i]
                for position in range(start, stop):
                    self.places[position * m + i] = count
                    count += self.problem.visits[self.jobs[position], i]

    cdef Score run(self) noexcept nogil:
        cdef int machine
        self.reset()
        self.place(0, self.length)
        machine = self.advance()
        while machine >= 0:
            self.serve_next(machine)
            machine = self.advance()
        for machine in range(self.m):
            self.score.broken += self.machines[machine].at < self.length  # the rounds wait for each other
        return self.score[0]

    cdef int advance(self) noexcept nogil:
        cdef int machine
        cdef bint made_room = True, is_held = True
        while made_room and is_held:
            made_room = is_held = False
            for machine in range(self.m):
                made_room |= self.run_machine(machine) and is_held
                is_held |= self.machines[machine].begun > self.machines[machine].at
        return self.next_asking() if self.problem.is_shared else -1

    cdef inline bint run_machine(self, int i) noexcept nogil:
        """Time one machine as far as it can go. True if it took a job out of a limited buffer."""
        cdef MachineState* machine = self.machines + i
        cdef const Windows* downtime = &self.problem.downtime[i]
        cdef int m = self.m, at = machine.at, n_started = machine.n_started, job, other, ahead
        cdef bint is_limited = self.problem.has_buffers and self.problem.room[i] >= 0
        cdef double ready, leaves, time
        cdef Span span
        while at < self.length:
            job = self.jobs[at]
            if not self.problem.visits[job, i]:
                at = machine.at = machine.begun = at + 1
                continue
            if machine.begun == at:
                time = self.problem.times[job, i]
                if self.problem.has_wear:
                    self.service(i, time)
                if machine.group != self.problem.group_of[job] and not self.set_up(i):
                    break
                other = self.problem.before[job, i]
                if other >= 0 and self.machines[other].begun <= at:
                    break
                ready = self.ends[at * m + other] if other >= 0 else self.problem.ready[job]
                if self.problem.has_wear:
                    time = worn(self.problem.machines + i, machine.age, time)
                    machine.age += self.problem.times[job, i]
                span = work_span(downtime, ready if ready > machine.free else machine.free, time)
                if span.end == INFINITY:
                    self.score.broken += 1
                    span.end = span.start
                self.ends[at * m + i], machine.begun = span.end, at + 1
                if is_limited:
                    self.starts[machine.n_started * m + i] = span.start
                    machine.n_started += 1
            leaves, other = self.ends[at * m + i], self.problem.after[job, i]
            if other < 0:
                book(self.score, self.problem.objective, self.problem.terms + job, leaves)
            elif self.problem.has_buffers and self.problem.room[other] >= 0:
                ahead = self.places[at * m + other] - self.problem.room[other]
                if ahead >= self.machines[other].n_started:
                    break
                if ahead >= 0:
                    leaves = max(leaves, self.starts[ahead * m + other])
            at = machine.at = at + 1
            machine.free = leaves
        return machine.n_started != n_started

    cdef inline bint is_there(self, int i) noexcept nogil:
        """Tell whether it is known when a machine's next job arrives."""
        cdef int at = self.machines[i].at, other = self.problem.before[self.jobs[at], i]
        return other < 0 or self.machines[other].begun > at

    cdef void service(self, int i, double time) noexcept nogil:
        cdef MachineState* machine = self.machines + i
        cdef double end
        if needs_service(self.problem.machines + i, machine.age, time):
            end = work_span(&self.problem.downtime[i], machine.free, self.problem.machines[i].service).end
            self.score.broken += end == INFINITY
            machine.free = end if end < INFINITY else machine.free
            machine.age = 0

    cdef bint set_up(self, int machine) noexcept nogil:
        """Make the setup that a machine needs, unless it must wait for its job or ask for a shared worker."""
        cdef int at = self.machines[machine].at, job = self.jobs[at], group = self.problem.group_of[job]
        cdef int other = self.problem.before[job, machine]
        cdef double ready
        if self.problem.needs_jobs and self.problem.machines[machine].needs_job:
            if not self.is_there(machine):
                return False
            ready = self.ends[at * self.m + other] if other >= 0 else self.problem.ready[job]
            self.machines[machine].free = max(self.machines[machine].free, ready)
        if not self.problem.is_shared:
            self.serve(machine, self.crew[machine], self.offer(machine, self.crew[machine]))
        elif self.needs_somebody(machine, group):
            return False
        else:
            self.machines[machine].group = group
        return True

    cdef inline bint needs_somebody(self, int machine, int group) noexcept nogil:
        cdef int worker
        for worker in range(self.problem.n_workers if self.problem.has_own_tables else 1):
            if self.problem.nominal(self.machines[machine].group, group, worker, machine):
                return True
        return False

    cdef inline bint is_asking(self, int i) noexcept nogil:
        cdef const MachineState* machine = self.machines + i
        if machine.at >= self.length or machine.group == self.problem.group_of[self.jobs[machine.at]]:
            return False
        return not (self.problem.needs_jobs and self.problem.machines[i].needs_job) or self.is_there(i)

    cdef inline int next_asking(self) noexcept nogil:
        """The dispatch rule: the setup that was asked for first, and the earlier machine in a tie."""
        cdef int machine, first = -1
        cdef double asked, earliest = INFINITY
        cdef const Choice* choice
        for machine in range(self.m):
            if not self.is_asking(machine):
                continue
            asked = self.machines[machine].free
            if self.dispatch != BY_RULE:
                choice = self.choices + self.jobs[self.machines[machine].at] * self.m + machine
                if self.dispatch == STEERED:
                    asked += choice.turn * self.patience
                elif choice.worker >= 0 and self.setters[choice.worker].made != choice.turn:
                    continue
            if asked < earliest:
                first, earliest = machine, asked
        return first

    cdef void serve_next(self, int machine) noexcept nogil:
        """The dispatch rule: the worker who would end it first, and the first listed in a tie."""
        cdef int worker, chosen = -1
        cdef Span span, best
        if self.dispatch != BY_RULE:
            chosen = self.choices[self.jobs[self.machines[machine].at] * self.m + machine].worker
        if chosen >= 0:
            best = self.offer(machine, chosen)
            if best.end < INFINITY or self.dispatch == BY_ROUNDS:
                self.serve(machine, chosen, best)
                return
        chosen, best = 0, self.offer(machine, 0)
        for worker in range(1, self.problem.n_workers):
            if self.setters[worker].free <= best.end:
                span = self.offer(machine, worker)
                if span.end < best.end or (span.end == best.end == INFINITY and span.start < best.start):
                    chosen, best = worker, span
        self.serve(machine, chosen, best)

    cdef Span offer(self, int i, int worker) noexcept nogil:
        """The end is infinite if the worker cannot make it. So is the start, unless only their shifts are too short."""
        cdef const MachineState* machine = self.machines + i
        cdef const SetterState* setter = self.setters + (worker if self.problem.is_shared else i)
        cdef int group = self.problem.group_of[self.jobs[machine.at]]
        cdef double nominal = self.problem.nominal(machine.group, group, worker, i)
        cdef double factor = self.problem.factor[worker, i]
        if nominal == INFINITY or factor == INFINITY:
            return Span(INFINITY, INFINITY, 0)
        return setup_span(
            &self.problem.downtime[i], &self.problem.away[worker], max(machine.free, setter.free),
            nominal * factor * self.problem.learned(worker, setter.made),
        )

    cdef void serve(self, int i, int worker, Span span) noexcept nogil:
        cdef MachineState* machine = self.machines + i
        cdef SetterState* setter = self.setters + (worker if self.problem.is_shared else i)
        cdef int group = self.problem.group_of[self.jobs[machine.at]]
        cdef double duration = 0
        if span.end < INFINITY:
            duration = self.problem.nominal(machine.group, group, worker, i) * self.problem.factor[worker, i]
            duration *= self.problem.learned(worker, setter.made)
        if span.end < INFINITY:
            machine.free = setter.free = span.end
        if self.made:
            self.made[machine.at * self.m + i] = Choice(worker, <int>setter.made)
        self.score.broken += span.end == INFINITY
        self.score.setup_time += duration
        machine.group, setter.made = group, setter.made + 1

    def rounds(self, decisions):
        """Return the rounds that the shared workers make for some decisions, as Decisions holds them."""
        cdef PackedProblem p = self.problem
        cdef const int[::1] jobs = np.array(decisions.jobs, dtype=np.int32)
        cdef const int[::1] crew = np.array(decisions.crew, dtype=np.int32)
        cdef const int[:, :, ::1] rounds
        cdef char[::1] seen = np.empty(p.n_jobs + p.n_workers, dtype=np.int8)
        if not (
            jobs.shape[0] == p.n_jobs and is_permutation(&jobs[0], p.n_jobs, &seen[0])
            and crew.shape[0] == p.n_workers and is_permutation(&crew[0], p.n_workers, &seen[0])
        ):
            raise ValueError("the decisions are not a plan of this problem")
        self.dispatch = BY_RULE
        if p.is_shared and decisions.rounds is not None:
            given = np.array(decisions.rounds, dtype=np.int32, order="C")
            if given.shape != (p.n_jobs, p.n_machines, 2) or given[:, :, 0].max() >= p.n_workers:
                raise ValueError("the rounds are not those of this problem")
            rounds = given
            self.dispatch, self.choices = BY_ROUNDS, <const Choice*>&rounds[0, 0, 0]
        memcpy(self.jobs, &jobs[0], p.n_jobs * sizeof(int))
        memcpy(self.crew, &crew[0], min(p.n_workers, self.m) * sizeof(int))
        self.length = p.n_jobs
        return rounds_made(self)


cdef object rounds_made(Timeline timeline):
    jobs = np.asarray(<int[:timeline.length]>timeline.jobs)
    by_position = np.full((timeline.length, timeline.m, 2), [-1, 0], dtype=np.int32)
    cdef int[:, :, ::1] made = by_position
    timeline.made = <Choice*>&made[0, 0, 0]
    with nogil:
        timeline.run()
    timeline.made = NULL
    timeline.dispatch = BY_RULE
    # A batch has at most one setup on each machine, and all its jobs name that.
    opens = np.append(True, np.diff(np.asarray(timeline.problem.group_of)[jobs]) != 0)
    rounds = np.empty_like(by_position)
    rounds[jobs] = np.maximum.reduceat(by_position, np.flatnonzero(opens))[opens.cumsum() - 1]
    return rounds


def score_of_ends(int objective, const double[:, ::1] terms not None, const double[::1] ends not None):
    """Return the Score of jobs whose ends are known. `terms` is [job, (due, weight, release)]."""
    cdef Score score = Score(0, 0, 0, 0, 0)
    cdef Py_ssize_t job
    if terms.shape[0] != ends.shape[0] or terms.shape[1] != 3:
        raise ValueError("expected three terms and an end for each job")
    for job in range(ends.shape[0]):
        book(&score, <Objective>objective, <const Terms*>&terms[job, 0], ends[job])
    return python_score(score)
