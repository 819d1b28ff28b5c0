"""The paper's chromosome and its evaluator, with the plain makespan loop."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove, memset

from cellsched.timing._problem cimport MAX_MACHINES, MAX_WORKERS, PackedProblem, Score, is_permutation, python_score
from cellsched.timing._timeline cimport Timeline

import numpy as np

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.timing.decisions import Decisions
from cellsched.timing.packing import pack


@cython.final
cdef class Problem(PackedProblem):
    """A packed problem with the paper's chromosome."""

    def __cinit__(self, _packed):
        self.n_genes = self.n_jobs + self.n_groups + self.n_workers

    def __reduce__(self):
        return Problem, (self.packed,)

    cdef double makespan(self, const int* genes) noexcept nogil:
        cdef int m = self.n_machines
        cdef const int* order = self.order_of(genes)
        cdef const int* crew = self.crew_of(genes)
        cdef double free_at[MAX_MACHINES]
        cdef double factor[MAX_MACHINES]
        cdef const double* learning[MAX_MACHINES]
        cdef int column[MAX_MACHINES]
        cdef const double* nominal
        cdef int i, position, group, first, previous = -1
        for i in range(m):
            factor[i] = self.factor[crew[i], i]
            if factor[i] == INFINITY:
                return INFINITY
            free_at[i] = self.available[i]
            learning[i] = &self.learning[crew[i], 0]
            column[i] = self.column_of[crew[i], i]
        for position in range(self.n_groups):
            group = order[position]
            nominal = &self.setups[self.row_after(previous), group, 0]
            for i in range(m):
                free_at[i] += nominal[column[i]] * factor[i] * learning[i][position]
            first = self.first_job[group]
            _run_jobs(free_at, &self.times[first, 0], genes + first, self.size_of(group), m)
            previous = group
        return free_at[m - 1]

    cdef int count_broken(self, const int* genes) noexcept nogil:
        cdef const int* order = self.order_of(genes)
        cdef const int* crew = self.crew_of(genes)
        cdef int i, broken = 0
        for i in range(self.n_machines):
            broken += self.factor[crew[i], i] == INFINITY
        for i in range(self.n_groups):
            broken += not self.allows(crew, order[i - 1] if i else -1, order[i])
        return broken

    cdef bint allows(self, const int* crew, int previous, int group) noexcept nogil:
        cdef int i
        for i in range(self.n_machines):
            if self.nominal(previous, group, self.n_workers if self.is_shared else crew[i], i) == INFINITY:
                return False
        return True

    cdef bint find_worker(self, int machine, int* machine_of, char* asked) noexcept nogil:
        # An augmenting path, which takes an idle worker before it moves another.
        cdef int worker
        for worker in range(self.n_workers):
            if machine_of[worker] < 0 and self.factor[worker, machine] < INFINITY:
                machine_of[worker] = machine
                return True
        for worker in range(self.n_workers):
            if not asked[worker] and self.factor[worker, machine] < INFINITY:
                asked[worker] = True
                if self.find_worker(machine_of[worker], machine_of, asked):
                    machine_of[worker] = machine
                    return True
        return False

    cdef bint qualify(self, int* crew) noexcept nogil:
        cdef int machine_of[MAX_WORKERS]
        cdef char asked[MAX_WORKERS]
        cdef int i, worker, spare = self.n_machines
        cdef bint moved = False
        for i in range(self.n_workers):
            machine_of[crew[i]] = i if i < self.n_machines and self.factor[crew[i], i] < INFINITY else -1
        for i in range(self.n_machines):
            if self.factor[crew[i], i] == INFINITY:
                moved = True
                memset(asked, 0, self.n_workers)
                if not self.find_worker(i, machine_of, asked):
                    return False
        if moved:
            for worker in range(self.n_workers):
                crew[machine_of[worker] if machine_of[worker] >= 0 else spare] = worker
                spare += machine_of[worker] < 0
        return True

    cdef void repair(self, int* genes) noexcept nogil:
        cdef int* order = self.order_of(genes)
        cdef int* crew = self.crew_of(genes)
        cdef int position, later, group
        if not self.is_shared:
            self.qualify(crew)
        for position in range(self.n_groups):
            for later in range(position, self.n_groups):
                group = order[later]
                if self.allows(crew, order[position - 1] if position else -1, group):
                    memmove(order + position + 1, order + position, (later - position) * sizeof(int))
                    order[position] = group
                    break

    cdef int[::1] checked(self, genes):
        """Return a private copy of genes from Python, once it is known to be valid."""
        cdef int[::1] copy = np.array(genes, dtype=np.int32, order="C")
        cdef char[::1] seen = np.empty(self.n_genes, dtype=np.int8)
        cdef int group
        cdef bint valid = copy.shape[0] == self.n_genes
        for group in range(self.n_groups):
            valid = valid and is_permutation(&copy[self.first_job[group]], self.size_of(group), &seen[0])
        valid = valid and is_permutation(&copy[self.n_jobs], self.n_groups, &seen[0])
        if not (valid and is_permutation(&copy[self.n_jobs + self.n_groups], self.n_workers, &seen[0])):
            raise ValueError("the genes are not a chromosome of this problem")
        return copy

    def price(self, genes):
        """Return the makespan of genes, for the paper's problem."""
        if not self.is_plain:
            raise ValueError("the plain loop does not know this problem's rules")
        cdef int[::1] copy = self.checked(genes)
        return self.makespan(&copy[0])

    def repaired(self, genes=None):
        """Return a copy of genes, by default the listed order, with as many rules kept as repair manages."""
        cdef int[::1] copy = self.checked(_listed(self) if genes is None else genes)
        if self.is_restricted:
            self.repair(&copy[0])
        return np.asarray(copy)


cdef inline void _run_jobs(double* free_at, const double* times, const int* jobs, int count, int m) noexcept nogil:
    # Two jobs per pass over the machines: the second hides the latency of the first.
    cdef const double* one
    cdef const double* two
    cdef double first, second
    cdef int i, slot = count & 1
    if slot:
        one, first = times + jobs[0] * m, 0
        for i in range(m):
            first = (first if first > free_at[i] else free_at[i]) + one[i]
            free_at[i] = first
    while slot < count:
        one, two, first, second = times + jobs[slot] * m, times + jobs[slot + 1] * m, 0, 0
        for i in range(m):
            first = (first if first > free_at[i] else free_at[i]) + one[i]
            second = (second if second > first else first) + two[i]
            free_at[i] = second
        slot += 2


cdef _listed(Problem p):
    cdef int[::1] genes = np.empty(p.n_genes, dtype=np.int32)
    cdef int group, i
    for group in range(p.n_groups):
        genes[p.n_jobs + group] = group
        for i in range(p.size_of(group)):
            genes[p.first_job[group] + i] = i
    for i in range(p.n_workers):
        genes[p.n_jobs + p.n_groups + i] = i
    return genes


cdef class Encoding:
    """A way to write a problem's plans as rows of integers, and to price them."""

    def __cinit__(self, Problem problem not None):
        self.problem = problem

    cdef Score score(self, const int* genes) noexcept nogil:
        return Score(1, INFINITY, 0, 0, 0)

    cdef int[::1] checked(self, genes):
        raise NotImplementedError

    def twin(self):
        """Return one like this for another thread."""
        return type(self)(self.problem)

    def price(self, genes):
        cdef int[::1] copy = self.checked(genes)
        return python_score(self.score(&copy[0]))

    def listed(self):
        """Return the genes of the order as listed, with as many rules kept as a greedy pass manages."""
        raise NotImplementedError

    def decisions(self, genes):
        raise NotImplementedError

    def genes_like(self, decisions):
        """Return the genes nearest to decisions that may split groups or break pins."""
        raise NotImplementedError


@cython.final
cdef class ChromosomeEncoding(Encoding):
    """Groups stay whole, pinned jobs are taken out to the front, and shared workers follow the dispatch rule."""

    def __cinit__(self, Problem problem):
        self.n_genes = problem.n_genes
        stage = problem.packed.rules.stage if problem.has_rules else np.zeros(1, dtype=np.int32)
        counts = np.bincount(stage)
        self.stage_start, self.filled = (counts.cumsum() - counts).astype(np.int32), counts.astype(np.int32)
        if not problem.is_plain:
            self.timeline = Timeline(problem)
            self.timeline.length = problem.n_jobs

    cdef Score score(self, const int* genes) noexcept nogil:
        cdef Score score = Score(0, 0, 0, 0, 0)
        if self.timeline is None:
            score.value = self.problem.makespan(genes)
            score.broken = self.problem.count_broken(genes) if score.value == INFINITY else 0
            return score
        self.unfold(genes, self.timeline.jobs)
        if not self.problem.is_shared:
            memcpy(self.timeline.crew, self.problem.crew_of(genes), self.problem.n_machines * sizeof(int))
        score = self.timeline.run()
        return Score(score.broken, INFINITY, 0, 0, 0) if score.broken else score

    cdef void unfold(self, const int* genes, int* jobs) noexcept nogil:
        cdef int position, group, first, slot, job, stage = 0, n_stages = <int>self.filled.shape[0]
        memcpy(&self.filled[0], &self.stage_start[0], n_stages * sizeof(int))
        for position in range(self.problem.n_groups):
            group = self.problem.order_of(genes)[position]
            first = self.problem.first_job[group]
            for slot in range(self.problem.size_of(group)):
                job = first + genes[first + slot]
                if n_stages > 1:
                    stage = self.problem.stage[job]
                jobs[self.filled[stage]] = job
                self.filled[stage] += 1

    cdef int[::1] checked(self, genes):
        return self.problem.checked(genes)

    def listed(self):
        return self.problem.repaired()

    def decisions(self, genes):
        cdef int[::1] copy = self.checked(genes), jobs = np.empty(self.problem.n_jobs, dtype=np.int32)
        self.unfold(&copy[0], &jobs[0])
        return Decisions(np.asarray(jobs), np.asarray(copy)[self.problem.n_jobs + self.problem.n_groups:])

    def genes_like(self, decisions):
        """A split group runs where it first stands."""
        first_job, place = self.problem.packed.first_job[:self.problem.n_groups], np.argsort(decisions.jobs)
        first_of_group = np.repeat(first_job, np.diff(self.problem.packed.first_job))
        jobs = np.lexsort((place, first_of_group)) - first_of_group
        groups = np.argsort(np.minimum.reduceat(place, first_job))
        return self.problem.repaired(np.concatenate([jobs, groups, decisions.crew]))


@cython.final
cdef class Chromosome:
    """A plan in the paper's encoding, by indices from 0. It cannot be changed.

    Parameters
    ----------
    jobs
        For each group as listed, the order of its jobs, which are numbered within the group.
    groups
        The order of the groups.
    workers
        An order of all workers: the first stands at the first machine, and so on, and the rest are spare.
        Empty if the instance has no workers, or shares them.
    """

    cdef readonly tuple jobs, groups, workers

    def __cinit__(self, jobs, groups, workers=()):
        try:
            self.jobs = tuple([_permutation(row, "jobs", number) for number, row in enumerate(jobs)])
        except TypeError:
            raise InputError("chromosome: jobs must hold one order of jobs for each group") from None
        self.groups = _permutation(groups, "groups", -1)
        self.workers = _permutation(workers, "workers", -1)
        if len(self.jobs) != len(self.groups):
            raise InputError(f"chromosome: jobs has {len(self.jobs)} rows, but there are {len(self.groups)} groups")

    def __reduce__(self):
        return Chromosome, (self.jobs, self.groups, self.workers)

    def __eq__(self, other):
        return isinstance(other, Chromosome) and self.__reduce__() == other.__reduce__()

    def __hash__(self):
        return hash((self.jobs, self.groups, self.workers))

    def __repr__(self):
        return f"Chromosome(jobs={self.jobs}, groups={self.groups}, workers={self.workers})"


cdef tuple _permutation(values, str row, int number):
    cdef list indices = None
    try:
        indices = [value.__index__() for value in (values.tolist() if isinstance(values, np.ndarray) else values)]
    except (TypeError, AttributeError):
        pass
    if indices is None or sorted(indices) != list(range(len(indices))) or not all([type(i) is int for i in indices]):
        name = row if number < 0 else f"{row}[{number}]"
        raise InputError(f"chromosome: {name} is {values!r:.80}; expected the whole numbers from 0, each once")
    return tuple(indices)


cdef class Evaluator:
    """Prices the chromosomes of one instance, counts them, and remembers the best.

    Attributes
    ----------
    instance
        The instance that is priced.
    evaluations
        How many chromosomes were priced.
    best, best_value, best_makespan
        The feasible chromosome of least value so far, its value under the instance's objective, and its makespan.
        They are None and infinity until there is one.
    """

    cdef Problem problem
    cdef readonly object instance
    cdef readonly long long evaluations
    cdef readonly Chromosome best
    cdef readonly double best_value, best_makespan
    cdef ChromosomeEncoding encoding

    def __cinit__(self, instance, Problem _problem=None, *_args):
        if not isinstance(instance, Instance):
            raise InputError(f"an Evaluator needs an Instance, not {type(instance).__name__}")
        self.instance = instance
        self.problem = Problem(pack(instance)) if _problem is None else _problem
        self.encoding = ChromosomeEncoding(self.problem)
        self.best_value = self.best_makespan = INFINITY

    def __reduce__(self):
        return Evaluator, (self.instance, self.problem)

    def value(self, chromosome):
        """Return the value under the instance's objective: infinity if a setup cannot be made."""
        return float(self.values([chromosome])[0])

    def values(self, chromosomes):
        """Return the values of many chromosomes as an array."""
        return self._priced(chromosomes)[0]

    def makespan(self, chromosome):
        """Return the makespan, whatever the objective: infinity if a setup cannot be made."""
        return float(self.makespans([chromosome])[0])

    def makespans(self, chromosomes):
        """Return the makespans of many chromosomes as an array."""
        return self._priced(chromosomes)[1]

    def _priced(self, chromosomes):
        """Return [(value, makespan), chromosome]. On the paper's problem, other threads run meanwhile."""
        cdef list batch = list(chromosomes)
        cdef Py_ssize_t row, count = len(batch)
        cdef int[:, ::1] genes = np.empty((count, self.problem.n_genes), dtype=np.int32)
        cdef double[:, ::1] prices = np.empty((2, count))
        cdef Score score
        for row in range(count):
            self.encode(batch[row], &genes[row, 0])
        if self.problem.is_plain:
            with nogil:
                for row in range(count):
                    prices[0, row] = prices[1, row] = self.problem.makespan(&genes[row, 0])
        else:  # the lock stays, as there is one timeline
            for row in range(count):
                score = self.encoding.score(&genes[row, 0])
                prices[0, row], prices[1, row] = score.value, INFINITY if score.broken else score.makespan
        self.evaluations += count
        for row in range(count):
            if prices[0, row] < self.best_value:
                self.best_value, self.best_makespan, self.best = prices[0, row], prices[1, row], batch[row]
        return np.asarray(prices)

    def random_chromosome(self, rng):
        """Draw a chromosome with a NumPy Generator, and mend it as far as a greedy pass can if it breaks a rule."""
        cdef Problem p = self.problem
        sizes = np.append(np.diff(p.packed.first_job), [p.n_groups, p.n_workers])
        rows = np.repeat(np.arange(len(sizes)), sizes)
        shuffled = np.lexsort((rng.random(p.n_genes), rows)) - (np.cumsum(sizes) - sizes)[rows]
        if not p.has_workers:
            shuffled[p.n_jobs + p.n_groups:] = np.arange(p.n_workers)
        return self._decode(p.repaired(shuffled))

    def plan(self, chromosome):
        """Return the Plan, with names, that a chromosome stands for."""
        return named_plan(self.instance, self.encoding.decisions(self._encode(chromosome)))

    def _encode(self, chromosome):
        cdef int[::1] genes = np.empty(self.problem.n_genes, dtype=np.int32)
        self.encode(chromosome, &genes[0])
        return np.asarray(genes)

    def _decode(self, genes):
        cdef Problem p = self.problem
        values = np.asarray(p.checked(genes)).tolist()
        jobs = [values[p.first_job[group]:p.first_job[group + 1]] for group in range(p.n_groups)]
        workers = values[p.n_jobs + p.n_groups:] if p.has_workers else ()
        return Chromosome(jobs, values[p.n_jobs:p.n_jobs + p.n_groups], workers)

    cdef int encode(self, chromosome, int* genes) except -1:
        # A Chromosome's rows are permutations, so only their lengths are left to check.
        cdef Problem p = self.problem
        cdef int group
        if not isinstance(chromosome, Chromosome):
            raise InputError(f"expected a Chromosome, not {type(chromosome).__name__}")
        _copy_row(chromosome.groups, genes + p.n_jobs, p.n_groups, "groups")
        for group in range(p.n_groups):
            _copy_row(chromosome.jobs[group], genes + p.first_job[group], p.size_of(group), "jobs in a group")
        _copy_row(chromosome.workers, genes + p.n_jobs + p.n_groups, p.n_workers * p.has_workers, "workers")
        if not p.has_workers:
            for group in range(p.n_workers):
                genes[p.n_jobs + p.n_groups + group] = group
        return 0


cdef int _copy_row(tuple row, int* genes, int count, str what) except -1:
    cdef int i
    if len(row) != count:
        raise InputError(f"the chromosome has {len(row)} {what}, but the instance has {count}")
    for i in range(count):
        genes[i] = row[i]
    return 0


@cython.boundscheck(True)
def named_plan(instance, decisions):
    """Return the Plan with the sequence and the fixed crew of some decisions."""
    names = [instance.jobs[job].name for job in decisions.jobs.tolist()]
    crew = decisions.crew.tolist() if instance.workers and instance.staffing == "fixed" else ()
    workers = {machine: instance.workers[worker].name for machine, worker in zip(instance.machines, crew)}
    return Plan(batches_of(names, instance._group_of.__getitem__), workers)
