"""The branch and bound for every objective and rule: crews, then jobs from the front, then shared workers' rounds."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from cellsched._core cimport Problem
from cellsched.kernels.common._kernel cimport Arena, Kernel, count_bits
from cellsched.kernels.common._random cimport scrambled
from cellsched.kernels.general._sequence cimport SequenceEncoding
from cellsched.kernels.general.proof._outlook cimport Outlook
from cellsched.timing._problem cimport MAX_WORKERS
from cellsched.timing._timeline cimport BY_ROUNDS, Choice, MachineState, Timeline
from cellsched.timing._windows cimport Span

from cellsched.model import tolerances

cdef double PRUNING = tolerances.PRUNING
cdef double ROUNDING = tolerances.ROUNDING

cdef enum:
    MAX_JOBS = 64  # a set of jobs is one word
    MAX_BRANCHES = 2000000

include "../../common/memo.pxi"
include "branches.pxi"
include "rounds.pxi"


def can_prove(Problem problem not None):
    cdef long long n_setups = problem.n_jobs * problem.n_machines if problem.is_shared else 0
    return problem.n_jobs <= MAX_JOBS and n_setups * problem.n_machines * problem.n_workers <= MAX_BRANCHES


@cython.final
cdef class Tree(Kernel):
    """A depth-first search that can stop after any node. Under shared staffing, orders are timed with an ideal crew."""

    cdef readonly bint is_done   # no plan beats the best
    cdef Timeline timeline       # has a fixed crew
    cdef Outlook outlook
    cdef Memo memo
    cdef Branches branches
    cdef Rounds rounds
    cdef int n, m, n_compared
    cdef int* first_tried        # [machine]: a worker
    cdef int* choice             # [machine]: how many workers have been tried there
    cdef bint has_begun
    cdef char is_left[MAX_JOBS]
    cdef int twin[MAX_JOBS]      # an earlier job that is the same in every respect, or -1
    cdef double* compared        # scratch: what dominance compares

    def __cinit__(self, SequenceEncoding _encoding, _clock, _seed, _limits, Problem ideal not None, double memory):
        cdef Problem p = self.problem
        cdef int i
        if not can_prove(p) or ideal.is_shared or (ideal.n_jobs, ideal.n_machines) != (p.n_jobs, p.n_machines):
            raise ValueError("the problem is past the limits of this prover")
        self.n, self.m = p.n_jobs, p.n_machines
        self.timeline = Timeline(ideal if p.is_shared else p)
        self.outlook = Outlook(self.timeline.problem)
        self.branches = Branches(self.arena, self.timeline, self.n, self.n)
        self.choice = <int*>self.arena.take(2 * self.m, sizeof(int))
        self.first_tried = self.choice + self.m
        self.n_compared = 1 + self.m * (4 if p.skips else 1) + 1
        for i in range(self.m):
            self.n_compared += max(0, min(p.room[i], self.n + p.recent_starts.shape[0]))
        self.compared = <double*>self.arena.take(self.n_compared, sizeof(double))
        self.memo = Memo(self.arena, self.n_compared, 0 if p.is_shared or p.has_wear else memory, 1 << 23)
        self.rounds = Rounds(self, self.timeline) if p.is_shared else None
        self.find_twins()

    cdef void find_twins(self):
        packed, seen = self.problem.packed, {}
        rules = packed.rules
        for job in range(self.n):
            key = (self.problem.group_of[job], rules.stage[job], rules.ready[job])
            key += (packed.times[job].tobytes(), rules.visits[job].tobytes(), rules.terms[job].tobytes())
            self.twin[job], seen[key] = seen.get(key, -1), job

    cdef void drop_helpers(self) noexcept:
        self.rounds = None

    cdef inline double cutoff(self) noexcept nogil:
        """Return the bound from which a branch cannot beat the best plan."""
        if self.problem.is_whole and self.best.value < 1e12:
            return min(self.best.value * (1 - PRUNING), self.best.value - 0.999 + self.best.value * ROUNDING)
        return self.best.value * (1 - PRUNING)

    cdef void iterate(self) noexcept nogil:
        if self.rounds is not None and self.rounds.branches.depth >= 0:
            self.rounds.step(self.cutoff())
        elif self.branches.depth >= 0:
            self.step()
        elif self.next_crew():
            self.timeline.length = 0
            self.timeline.reset()
            self.memo.clear()
            memset(self.is_left, True, self.n)
            self.expand()
        else:
            self.is_done, self.halted = not self.halted, True

    cdef bint next_crew(self) noexcept nogil:
        """Count through the qualified crews like an odometer. Of equal workers, only the first free one is tried."""
        cdef int* crew = self.timeline.crew
        cdef int machine = self.m - 1 if self.has_begun else 0, other
        # The best plan's crew comes first, as a good plan found early spares the others much.
        for other in range(0 if self.has_begun else self.m):
            self.first_tried[other] = other if self.problem.is_shared else self.best_genes[self.n + other]
        self.has_begun = True
        while 0 <= machine < self.m:
            self.work += self.m
            if self.choice[machine] == self.timeline.problem.n_workers:
                self.choice[machine], machine = 0, machine - 1
                continue
            crew[machine] = (self.choice[machine] + self.first_tried[machine]) % self.timeline.problem.n_workers
            self.choice[machine] += 1
            machine += self.may_stand(machine)
            if not self.afford(0, 0):
                return False
        return machine == self.m

    cdef bint may_stand(self, int machine) noexcept nogil:
        cdef bint is_taken[MAX_WORKERS]
        cdef int worker = self.timeline.crew[machine], other
        if self.timeline.problem.factor[worker, machine] == INFINITY:
            return False
        memset(is_taken, 0, self.timeline.problem.n_workers * sizeof(bint))
        for other in range(machine):
            is_taken[self.timeline.crew[other]] = True
        for other in range(worker):
            if not is_taken[other] and self.timeline.problem.class_of[other] == self.timeline.problem.class_of[worker]:
                return False
        return not is_taken[worker]

    cdef void step(self) noexcept nogil:
        cdef int depth = self.branches.depth, position
        cdef Branch* branch = self.branches.next(self.cutoff())
        if branch == NULL:
            return
        memset(self.is_left, True, self.n)
        for position in range(depth):
            self.is_left[self.timeline.jobs[position]] = False
        self.append(depth, branch.first)
        self.is_left[branch.first] = False
        if depth + 1 < self.n:
            self.expand()
        elif self.rounds is not None:
            self.rounds.begin(self.cutoff())
        else:
            self.offer_plan()

    cdef inline void append(self, int position, int job) noexcept nogil:
        self.timeline.jobs[position], self.timeline.length = job, position + 1
        self.timeline.place(position, position + 1)
        self.timeline.advance()

    cdef void offer_plan(self) noexcept nogil:
        cdef int genes[MAX_JOBS + MAX_WORKERS]
        cdef bint is_taken[MAX_WORKERS]
        cdef int i, count = self.m
        memcpy(genes, self.timeline.jobs, self.n * sizeof(int))
        memset(is_taken, 0, sizeof(is_taken))
        for i in range(self.m):
            genes[self.n + i], is_taken[self.timeline.crew[i]] = self.timeline.crew[i], True
        for i in range(self.problem.n_workers):
            if not is_taken[i]:
                genes[self.n + count], count = i, count + 1
        self.offer(genes)

    cdef void expand(self) noexcept nogil:
        """List the jobs that may run next, are not dominated, and can beat the best plan."""
        cdef int position = self.timeline.length, job, stage = 1 << 30, group = -1, n_stages = 0
        cdef double cutoff = self.cutoff(), bound
        cdef uint64_t left = 0, groups_left = 0
        cdef int last = self.timeline.jobs[position - 1] if position else -1
        for job in range(self.n):
            if self.is_left[job]:
                left |= <uint64_t>1 << job
                groups_left |= <uint64_t>1 << self.problem.group_of[job]
                stage, n_stages = min(stage, self.problem.stage[job]), max(n_stages, self.problem.stage[job])
                if last >= 0 and not self.problem.splits and self.is_sequel(last, job):
                    group = self.problem.group_of[job]
        cdef int most_setups = self.n - position
        if not self.problem.splits:
            most_setups = min(most_setups, count_bits(groups_left) + n_stages - stage)
        self.branches.open()
        for job in range(self.n):
            if not self.is_left[job] or self.problem.stage[job] != stage:
                continue
            if group not in (-1, self.problem.group_of[job]) or (self.twin[job] >= 0 and self.is_left[self.twin[job]]):
                continue
            if not self.afford(1, 60 + 12 * self.m + self.n * (self.m + 4) * 2):
                return
            self.branches.restore()
            self.append(position, job)
            self.is_left[job] = False
            if not self.timeline.score.broken and not self.is_dominated(left ^ <uint64_t>1 << job):
                bound = self.outlook.bound(self.timeline, self.is_left, most_setups, cutoff)
                if bound < cutoff:
                    self.branches.add(bound, job, 0)
                    self.remember(left ^ <uint64_t>1 << job)
            self.is_left[job] = True

    cdef inline bint is_sequel(self, int last, int job) noexcept nogil:
        cdef bint is_same_group = self.problem.group_of[job] == self.problem.group_of[last]
        return is_same_group and self.problem.stage[job] == self.problem.stage[last]

    cdef inline int last_group(self) noexcept nogil:
        return -1 if self.problem.skips else self.timeline.machines[0].group

    cdef bint is_dominated(self, uint64_t left) noexcept nogil:
        """With shared workers, the ideal crew's times say nothing about which order is really better.

        With wear, an earlier machine may be nearer to its next service.
        """
        if self.problem.is_shared or self.problem.has_wear:
            return False
        cdef double* entry = self.compared + 2
        cdef const MachineState* machine
        cdef int i, back, row
        self.compared[0], self.compared[1] = self.timeline.score.value, MAX_JOBS - self.timeline.setters[0].made
        for i in range(self.m):
            machine = self.timeline.machines + i
            entry[0], entry = machine.free, entry + 1
            if self.problem.skips:  # a group and its negative are both no greater only if the groups are equal
                entry[0], entry[1] = 1 + machine.group, MAX_JOBS - machine.group
                entry[2], entry = MAX_JOBS - self.timeline.setters[i].made, entry + 3
            for back in range(1, 1 + min(self.problem.room[i], self.n + self.problem.recent_starts.shape[0])):
                row = machine.n_started - back
                entry[0], entry = self.timeline.starts[row * self.m + i] if row >= 0 else 0, entry + 1
        cdef bint covered = self.memo.covers(left, self.last_group(), self.compared)
        self.work += self.memo.collect_work()
        return covered

    cdef inline void remember(self, uint64_t left) noexcept nogil:
        if not (self.problem.is_shared or self.problem.has_wear):
            self.memo.add(left, self.last_group(), self.compared)
