"""Bounds from single jobs and single machines. docs/proofs.md has the argument for each."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from cellsched._core cimport Problem
from cellsched.kernels.common._genes cimport rank
from cellsched.timing._problem cimport FLOW_TIME, LATE_JOBS, MAKESPAN, MAX_TARDINESS, TARDINESS, Score, Terms, book
from cellsched.timing._timeline cimport Timeline
from cellsched.timing._windows cimport work_span

import numpy as np

from cellsched.model import tolerances

cdef double ROUNDING = tolerances.ROUNDING
cdef double FORGIVEN = 2 * tolerances.LATENESS  # more of an end than a due date forgives
cdef double OVERRUN = 1e-6  # more than all the jobs of a machine can together run into its downtime


@cython.final
cdef class Outlook:
    """One thread's bound on what the jobs that are left must still cost."""

    def __cinit__(self, Problem problem not None):
        if problem.is_shared:
            raise ValueError("an outlook needs a fixed crew")
        packed, rules = problem.packed, problem.packed.rules
        self.problem, self.n, self.m, self.n_groups = problem, problem.n_jobs, problem.n_machines, problem.n_groups
        times = np.ascontiguousarray((packed.times * rules.visits).T)
        tails = np.zeros_like(times)
        tails[:self.m - 1] = times[:0:-1].cumsum(axis=0)[::-1]
        self.tails = tails
        if problem.objective not in (MAKESPAN, FLOW_TIME):
            self.by_due = _ranked(rules.terms[:, 0] - tails)
        if problem.objective == TARDINESS:
            self.by_time = _ranked(times)
        if problem.objective in (TARDINESS, FLOW_TIME):
            self.by_ratio = _ranked(times / np.maximum(rules.terms[:, 1], 1e-280))
        self.cheapest = cheapest_setups(problem)
        self.setups, self.free, self.head = np.zeros((self.m, self.n_groups)), np.zeros(self.m), np.zeros(self.m)
        self.ends, self.costs, self.weights = np.zeros(self.n), np.zeros(self.n), np.zeros(self.n_groups)
        self.ratios = np.zeros(self.n_groups)
        self.groups, self.seen = np.zeros(self.n_groups, dtype=np.int32), np.zeros(self.n_groups, dtype=np.int8)

    def at_start(self, chosen, int most_setups):
        """Return the bound that some of the jobs give before any has run. Worker i stands at machine i."""
        cdef char[::1] is_left = np.array(chosen, dtype=np.int8)
        cdef Timeline timeline = Timeline(self.problem)
        cdef int i
        if is_left.shape[0] != self.n or most_setups < 1:
            raise ValueError("expected a flag for each job")
        for i in range(self.m):
            timeline.crew[i] = i
        timeline.reset()
        return self.bound(timeline, &is_left[0], most_setups, INFINITY)

    cdef double bound(self, Timeline timeline, const char* is_left, int most_setups, double cutoff) noexcept nogil:
        self.is_left = is_left
        cdef Score alone = self.run_each_next(timeline, most_setups)
        cdef double best = alone.value
        cdef int i
        if alone.makespan == INFINITY:
            return INFINITY
        for i in range(self.m):
            if best >= cutoff or self.head[i] == INFINITY:
                continue
            if self.problem.objective == MAKESPAN:
                best = max(best, self.last_end(i))
            elif self.problem.objective == MAX_TARDINESS:
                best = max(best, self.overdue(i))
            elif self.problem.objective == LATE_JOBS:
                best = max(best, alone.value + self.late_weight(i))
            else:
                best = max(best, alone.value + self.weighted_ends(i, True))
            if self.problem.objective == TARDINESS:
                best = max(best, alone.value + max(self.matched_tardiness(i), self.weighted_ends(i, False)))
                best = max(best, timeline.score.value + self.overdue(i))
        return best * (1 - ROUNDING)

    cdef Score run_each_next(self, Timeline timeline, int most_setups) noexcept nogil:
        """Return the totals if each job could run next, after the cheapest setups."""
        cdef Score score = timeline.score[0]
        cdef int i, job, group, other, worker
        cdef double weight, time, before
        cdef const double* nominal
        cdef bint has_work
        for i in range(self.m):
            worker, group = timeline.crew[i], timeline.machines[i].group
            weight = self.problem.learned(worker, timeline.setters[i].made + most_setups - 1)
            weight *= self.problem.factor[worker, i]
            nominal = &self.cheapest[group < 0, self.problem.column_of[worker, i], 0]
            for other in range(self.n_groups):
                self.setups[i, other] = nominal[other] * weight if other != group else 0
            self.free[i], self.head[i] = timeline.machines[i].free, INFINITY
        for job in range(self.n):
            if not self.is_left[job]:
                continue
            time, group, has_work = self.problem.ready[job], self.problem.group_of[job], False
            for i in range(self.m):
                if self.problem.visits[job, i]:
                    time, has_work = max(time, self.free[i] + self.setups[i, group]), True
                    self.head[i] = min(self.head[i], time)
                    if self.problem.has_downtime and time < INFINITY:
                        time *= 1 - ROUNDING
                        time = work_span(&self.problem.downtime[i], time, self.problem.times[job, i]).end
                    else:
                        time += self.problem.times[job, i]
            self.ends[job], before = time * (1 - ROUNDING), score.value
            if has_work:  # the timeline has booked the others at its start
                book(&score, self.problem.objective, self.problem.terms + job, self.ends[job])
            self.costs[job] = score.value - before
        return score

    cdef inline bint counts(self, int job, int machine) noexcept nogil:
        return self.is_left[job] and self.problem.visits[job, machine] and self.problem.terms[job].weight

    cdef inline void add(self, Load* load, int machine, int job) noexcept nogil:
        cdef int group = self.problem.group_of[job]
        load.work += self.problem.times[job, machine]
        if not self.seen[group]:
            self.seen[group] = True
            load.setups += self.setups[machine, group]
            load.longest_setup = max(load.longest_setup, self.setups[machine, group])

    cdef inline double end_of(self, const Load* load, int machine) noexcept nogil:
        """One setup may be made while the first job is still on its way."""
        cdef double start = self.free[machine], length = load.work + load.setups
        if self.head[machine] - load.longest_setup > start:
            start, length = self.head[machine], length - load.longest_setup
        cdef double end = (start + length) * (1 - ROUNDING)
        if not self.problem.downtime[machine].count or length <= OVERRUN * end:
            return end
        return max(end, work_span(&self.problem.downtime[machine], start, length - OVERRUN * end).end)

    cdef double last_end(self, int machine) noexcept nogil:
        cdef Load load = Load(0, 0, 0)
        cdef double tail = INFINITY
        cdef int job
        memset(&self.seen[0], 0, self.n_groups)
        for job in range(self.n):
            if self.is_left[job] and self.problem.visits[job, machine]:
                self.add(&load, machine, job)
                tail = min(tail, self.tails[machine, job])
        return self.end_of(&load, machine) + tail

    cdef double overdue(self, int machine) noexcept nogil:
        """The last of the jobs that are due by some time is late by this much, or costs this much tardiness."""
        cdef Load load = Load(0, 0, 0)
        cdef bint is_weighted = self.problem.objective == TARDINESS
        cdef double most = 0, lightest = INFINITY if is_weighted else 1, end
        cdef const Terms* terms
        cdef int index, job
        memset(&self.seen[0], 0, self.n_groups)
        for index in range(self.n):
            job = self.by_due[machine, index]
            terms = self.problem.terms + job
            if self.is_left[job] and self.problem.visits[job, machine] and (terms.weight or not is_weighted):
                self.add(&load, machine, job)
                end, lightest = self.end_of(&load, machine), min(lightest, terms.weight) if is_weighted else 1
                end += self.tails[machine, job]
                if end - terms.due > OVERRUN * end:
                    most = max(most, lightest * (end - terms.due))
        return most

    cdef double late_weight(self, int machine) noexcept nogil:
        """Of the jobs that could each be on time, this weight cannot be."""
        cdef Load load = Load(0, 0, 0)
        cdef double most = 0, lightest = INFINITY, best_saving = 0, allowed
        cdef const Terms* terms
        cdef int index, job
        memset(&self.seen[0], 0, self.n_groups)
        for index in range(self.n):
            job = self.by_due[machine, index]
            terms = self.problem.terms + job
            if self.counts(job, machine) and not self.costs[job]:
                self.add(&load, machine, job)
                lightest = min(lightest, terms.weight)
                best_saving = max(best_saving, self.problem.times[job, machine] / terms.weight)
                allowed = terms.due * (1 + OVERRUN) - self.tails[machine, job]
                if self.end_of(&load, machine) > allowed:
                    most = max(most, lightest)
                    if best_saving:
                        most = max(most, min((self.head[machine] + load.work - allowed), load.work) / best_saving)
        return most

    cdef double matched_tardiness(self, int machine) noexcept nogil:
        """The shortest jobs end first, and are matched with the earliest due dates. Returns what that adds."""
        cdef double end = self.head[machine], total = 0, lightest = INFINITY, late
        cdef int index, job, other = 0
        for index in range(self.n):
            job = self.by_due[machine, index]
            if not self.counts(job, machine):
                continue
            while not self.counts(self.by_time[machine, other], machine):
                other += 1
            end, other = end + self.problem.times[self.by_time[machine, other], machine], other + 1
            late = (end + self.tails[machine, job]) * (1 - FORGIVEN) - self.problem.terms[job].due
            total += max(late, 0) - self.costs[job] / self.problem.terms[job].weight
            lightest = min(lightest, self.problem.terms[job].weight)
        return lightest * total if total > 0 else 0

    cdef double weighted_ends(self, int machine, bint of_all) noexcept nogil:
        """Smith's rule for the jobs and, apart from that, for the groups' setups. Returns what that adds.

        For the tardiness, it takes all jobs with a due date or only those that are late anyway.
        """
        cdef bint is_flow = self.problem.objective == FLOW_TIME
        cdef double work = 0, total = 0, weight = 0, waits = 0, due
        cdef int index, job, group, count = 0
        memset(&self.weights[0], 0, self.n_groups * sizeof(double))
        for index in range(self.n):
            job = self.by_ratio[machine, index]
            due = self.problem.terms[job].release if is_flow else self.problem.terms[job].due
            if self.counts(job, machine) and (due < INFINITY if of_all else self.costs[job] > 0):
                work += self.problem.times[job, machine]
                total += self.problem.terms[job].weight * (work + self.tails[machine, job])
                waits += self.problem.terms[job].weight * due + self.costs[job]
                weight += self.problem.terms[job].weight
                self.weights[self.problem.group_of[job]] += self.problem.terms[job].weight
        cdef double left = weight, setups = 0
        for group in range(self.n_groups):
            if self.weights[group]:
                self.groups[count], count = group, count + 1
                self.ratios[group] = self.setups[machine, group] / self.weights[group]
        rank(&self.groups[0], &self.ratios[0], count)
        for index in range(count):
            group = self.groups[index]
            setups, left = setups + self.setups[machine, group] * left, max(0, left - self.weights[group])
        total += max(weight * self.head[machine], weight * self.free[machine] + setups)
        return total * (1 - (ROUNDING if is_flow else FORGIVEN)) - waits


def cheapest_setups(Problem problem not None):
    """Return [(after another group, also as the first), column, group]: the least nominal setup into a group."""
    cdef double[:, :, ::1] cheapest = np.full((2, problem.n_columns, problem.n_groups), INFINITY)
    cdef int source, group, column
    with nogil:
        for source in range(problem.n_groups if problem.row_step else 1):
            for group in range(problem.n_groups):
                for column in range(problem.n_columns if source != group or not problem.row_step else 0):
                    cheapest[0, column, group] = min(cheapest[0, column, group], problem.setups[source, group, column])
    table = np.asarray(cheapest)
    table[1] = np.minimum(table[0], problem.packed.setups[problem.row_after(-1)].T)
    return table


cdef _ranked(keys):
    return np.argsort(keys, axis=1, kind="stable").astype(np.int32)
