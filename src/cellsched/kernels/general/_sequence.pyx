"""The general engine's encoding, which can hold split groups and any rounds."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from cellsched._core cimport Encoding, Problem
from cellsched.timing._problem cimport Score, is_permutation
from cellsched.timing._timeline cimport BY_ROUNDS, BY_RULE, Dispatch, Timeline, rounds_made

import numpy as np

from cellsched.timing.decisions import Decisions


@cython.final
cdef class SequenceEncoding(Encoding):
    def __cinit__(self, Problem problem not None):
        self.n_genes = problem.n_jobs + problem.n_workers
        self.timeline = Timeline(problem)
        if problem.is_shared:
            self.n_genes += 1 + 2 * problem.n_jobs * problem.n_machines
            sample = problem.packed.setups[::1 + problem.n_groups // 16]
            self.patience = self.timeline.patience = sample[sample < INFINITY].sum() / sample.size / 8

    cdef void load(self, const int* genes) noexcept nogil:
        self.timeline.length = self.problem.n_jobs
        memcpy(self.timeline.jobs, genes, self.problem.n_jobs * sizeof(int))
        if self.problem.is_shared:
            self.timeline.dispatch, self.timeline.choices = <Dispatch>self.dispatch_of(genes)[0], self.choices_of(genes)
        else:
            memcpy(self.timeline.crew, self.crew_of(genes), self.problem.n_machines * sizeof(int))

    cdef Score score(self, const int* genes) noexcept nogil:
        cdef int i
        self.load(genes)
        cdef Score score = self.timeline.run()
        for i in range(0 if self.problem.is_shared else self.problem.n_machines):
            score.broken += self.problem.factor[self.timeline.crew[i], i] == INFINITY  # even if it needs no setup
        return Score(score.broken, INFINITY, 0, 0, 0) if score.broken else score

    cdef int[::1] checked(self, genes):
        cdef Problem p = self.problem
        cdef int[::1] copy = np.array(genes, dtype=np.int32, order="C")
        cdef char[::1] seen = np.empty(p.n_jobs + p.n_workers, dtype=np.int8)
        cdef int cell
        cdef bint valid = copy.shape[0] == self.n_genes and is_permutation(&copy[0], p.n_jobs, &seen[0])
        valid = valid and is_permutation(self.crew_of(&copy[0]), p.n_workers, &seen[0])
        if valid and p.is_shared:
            valid = BY_RULE <= self.dispatch_of(&copy[0])[0] <= BY_ROUNDS
            for cell in range(p.n_jobs * p.n_machines):
                valid &= self.choices_of(&copy[0])[cell].worker < p.n_workers
        if not valid:
            raise ValueError("the genes are not a plan of this problem")
        return copy

    def listed(self):
        cdef Problem p = self.problem
        genes = p.repaired()
        starts, order = p.packed.first_job.tolist(), genes[p.n_jobs:p.n_jobs + p.n_groups].tolist()
        jobs = np.concatenate([np.arange(starts[group], starts[group + 1]) for group in order])
        return self.genes_like(Decisions(jobs, genes[p.n_jobs + p.n_groups:]))

    def genes_like(self, decisions):
        """Pinned jobs are taken out to the front. Unless groups may be split, each runs where it first stands."""
        cdef Problem p = self.problem
        cdef int[::1] crew = np.array(decisions.crew, dtype=np.int32)
        cdef char[::1] seen = np.empty(p.n_workers, dtype=np.int8)
        if crew.shape[0] != p.n_workers or not is_permutation(&crew[0], p.n_workers, &seen[0]):
            raise ValueError("the crew is not one of this problem")
        given, stage, group = np.asarray(decisions.jobs), p.packed.rules.stage, np.asarray(p.group_of)
        keys = [stage[given]]
        if not p.splits:
            _, first, unit = np.unique(stage[given].astype(np.int64) * p.n_groups + group[given], True, True)
            keys.insert(0, first[unit])
        jobs = given[np.lexsort(keys)]
        if not p.is_shared:
            p.qualify(&crew[0])
            return np.concatenate([jobs, crew]).astype(np.int32)
        if decisions.rounds is not None and np.array_equal(jobs, given):
            return np.concatenate([jobs, crew, [BY_ROUNDS], decisions.rounds.ravel()]).astype(np.int32)
        return np.concatenate([jobs, crew, [BY_RULE], np.tile([-1, 0], p.n_jobs * p.n_machines)]).astype(np.int32)

    def decisions(self, genes):
        cdef Problem p = self.problem
        cdef int[::1] copy = self.checked(genes)
        jobs, crew = np.asarray(copy)[:p.n_jobs], np.asarray(copy)[p.n_jobs:p.n_jobs + p.n_workers]
        if not p.is_shared:
            return Decisions(jobs, crew)
        self.load(&copy[0])
        return Decisions(jobs, crew, rounds_made(self.timeline))
