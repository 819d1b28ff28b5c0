"""The packed problem, the paper's chromosome, and its evaluator."""

cimport cython
from libc.math cimport INFINITY, floor
from libc.string cimport memmove, memset

import numpy as np

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Batch, Plan
from cellsched.timing.packing import Packed, pack


@cython.final
cdef class Problem:
    """An instance as arrays. It checks and freezes them, because kernels index them unchecked."""

    def __cinit__(self, packed):
        self.packed = packed = Packed(*[_frozen(array) for array in packed[:8]], packed[8])
        self.times, self.first_job, self.available, self.setups = packed[:4]
        self.column_of, self.factor, self.learning, self.class_of = packed[4:8]
        self.has_workers = packed.has_workers
        self.n_jobs, self.n_machines = packed.times.shape
        self.n_groups, self.n_workers = len(packed.first_job) - 1, len(packed.class_of)
        self.n_columns = self.setups.shape[2]
        self.n_genes = self.n_jobs + self.n_groups + self.n_workers
        self.row_step = self.setups.shape[0] == self.n_groups + 1
        if not (_shapes_agree(self) and _indices_fit(self)):
            raise ValueError("the packed arrays do not describe a problem")
        _survey(self)

    def __reduce__(self):
        return Problem, (self.packed,)

    cdef double makespan(self, const int* genes) noexcept nogil:
        cdef int m = self.n_machines
        cdef const int* order = genes + self.n_jobs
        cdef const int* crew = order + self.n_groups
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

    cdef double cost(self, const int* genes) noexcept nogil:
        cdef double makespan = self.makespan(genes)
        if makespan < INFINITY:
            return makespan
        cdef const int* order = genes + self.n_jobs
        cdef const int* crew = order + self.n_groups
        cdef int i, broken = 0
        for i in range(self.n_machines):
            broken += self.factor[crew[i], i] == INFINITY
        for i in range(self.n_groups):
            broken += not self.allows(crew, order[i - 1] if i else -1, order[i])
        return (self.horizon + 1) * (broken + 1)

    cdef bint allows(self, const int* crew, int previous, int group) noexcept nogil:
        cdef int i
        for i in range(self.n_machines):
            if self.setups[self.row_after(previous), group, self.column_of[crew[i], i]] == INFINITY:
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
        cdef int* order = genes + self.n_jobs
        cdef int* crew = order + self.n_groups
        cdef int position, later, group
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
            valid = valid and _is_permutation(&copy[self.first_job[group]], self.size_of(group), &seen[0])
        valid = valid and _is_permutation(&copy[self.n_jobs], self.n_groups, &seen[0])
        if not (valid and _is_permutation(&copy[self.n_jobs + self.n_groups], self.n_workers, &seen[0])):
            raise ValueError("the genes are not a chromosome of this problem")
        return copy

    def price(self, genes):
        """Return the makespan of genes."""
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


cdef bint _is_permutation(const int* values, int count, char* seen) noexcept nogil:
    cdef int i
    memset(seen, 0, <unsigned int>count)
    for i in range(count):
        if not 0 <= values[i] < count or seen[values[i]]:
            return False
        seen[values[i]] = True
    return True


cdef _frozen(array):
    array = np.require(array, requirements="CO")
    array.flags.writeable = False
    return array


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


cdef bint _shapes_agree(Problem p) noexcept:
    return (
        1 <= p.n_machines <= MAX_MACHINES and p.n_machines <= p.n_workers <= MAX_WORKERS
        and p.n_groups >= 1 and <long long>p.n_jobs * p.n_machines < 1 << 28
        and p.available.shape[0] == p.n_machines
        and (p.row_step or p.setups.shape[0] == 2) and p.setups.shape[1] == p.n_groups
        and p.column_of.shape[0] == p.factor.shape[0] == p.learning.shape[0] == p.n_workers + 1
        and p.column_of.shape[1] == p.factor.shape[1] == p.n_machines
        and p.learning.shape[1] == p.n_groups + 2
    )


cdef bint _indices_fit(Problem p) noexcept:
    cdef int i, worker
    cdef bint fit = p.first_job[0] == 0 and p.first_job[p.n_groups] == p.n_jobs
    for i in range(p.n_groups):
        fit = fit and p.first_job[i] < p.first_job[i + 1]
    for worker in range(p.n_workers + 1):
        fit = fit and (worker == p.n_workers or 0 <= p.class_of[worker] <= worker)
        for i in range(p.n_machines):
            fit = fit and 0 <= p.column_of[worker, i] < p.n_columns
    return fit


cdef void _survey(Problem p) noexcept nogil:
    """Set horizon, is_restricted and is_whole."""
    cdef int i, j, group
    cdef double value, longest, slowest = 0, work = 0, setups = 0
    cdef bint whole = True, forbids = False, any_setup = False, whole_weights = True
    for j in range(p.n_jobs):
        for i in range(p.n_machines):
            work += p.times[j, i]
            whole &= p.times[j, i] == floor(p.times[j, i])
    for i in range(p.n_machines):
        work += p.available[i]
        whole &= p.available[i] == floor(p.available[i])
        for j in range(p.n_workers):
            value = p.factor[j, i]
            if value < INFINITY:
                slowest = max(slowest, value)
                whole_weights &= value == floor(value) and p.learning[j, p.n_groups - 1] == 1
            else:
                forbids |= p.has_workers
    for group in range(p.n_groups):
        longest = 0
        for j in range(<int>p.setups.shape[0]):
            for i in range(p.n_columns):
                value = p.setups[j, group, i]
                if value < INFINITY:
                    longest = max(longest, value)
                    whole &= value == <double><long long>value
                else:
                    forbids = True
        setups += longest
        any_setup |= longest > 0
    p.horizon = (work + setups * slowest) * 1.000001
    p.is_restricted = forbids
    p.is_whole = whole and (whole_weights or not any_setup) and p.horizon < 1e15


def time_steps(const double[:, ::1] durations, const unsigned char[::1] is_setup, const double[::1] available):
    """Return the start and the end of each step on each machine. A setup does not wait for the machine before."""
    cdef Py_ssize_t step, i, n_steps = durations.shape[0], m = durations.shape[1]
    if is_setup.shape[0] != n_steps or available.shape[0] != m:
        raise ValueError("the arrays do not describe the same steps and machines")
    cdef double[:, ::1] start = np.empty((n_steps, m)), end = np.empty((n_steps, m))
    with nogil:
        for step in range(n_steps):
            for i in range(m):
                start[step, i] = end[step - 1, i] if step else available[i]
                if i and not is_setup[step]:
                    start[step, i] = max(start[step, i], end[step, i - 1])
                end[step, i] = start[step, i] + durations[step, i]
    return np.asarray(start), np.asarray(end)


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
        Empty if the instance has no workers.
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
    best, best_makespan
        The best feasible chromosome so far and its makespan; None and infinity until there is one.
    """

    cdef Problem problem
    cdef readonly object instance
    cdef readonly long long evaluations
    cdef readonly Chromosome best
    cdef readonly double best_makespan

    def __cinit__(self, instance, Problem _problem=None, *_args):
        if not isinstance(instance, Instance):
            raise InputError(f"an Evaluator needs an Instance, not {type(instance).__name__}")
        self.instance = instance
        self.problem = Problem(pack(instance)) if _problem is None else _problem
        self.best_makespan = INFINITY

    def __reduce__(self):
        return Evaluator, (self.instance, self.problem)

    def makespan(self, chromosome):
        """Return the makespan: infinity if a changeover is forbidden or a worker is not qualified."""
        return float(self.makespans([chromosome])[0])

    def makespans(self, chromosomes):
        """Return the makespans of many chromosomes as an array. Other threads run meanwhile."""
        cdef list batch = list(chromosomes)
        cdef Py_ssize_t row, count = len(batch)
        cdef int[:, ::1] genes = np.empty((count, self.problem.n_genes), dtype=np.int32)
        cdef double[::1] values = np.empty(count)
        for row in range(count):
            self.encode(batch[row], &genes[row, 0])
        with nogil:
            for row in range(count):
                values[row] = self.problem.makespan(&genes[row, 0])
        self.evaluations += count
        for row in range(count):
            if values[row] < self.best_makespan:
                self.best_makespan, self.best = values[row], batch[row]
        return np.asarray(values)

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
        return named_plan(self.instance, self._encode(chromosome))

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
def named_plan(instance, genes):
    """Return the Plan that genes stand for."""
    values, sequence, first = genes.tolist(), [], 0
    for group in instance.groups:
        jobs = group.jobs
        sequence.append(Batch(group.name, [jobs[job].name for job in values[first:first + len(jobs)]]))
        first += len(jobs)
    crew = values[first + len(sequence):] if instance.workers else ()
    workers = {machine: instance.workers[worker].name for machine, worker in zip(instance.machines, crew)}
    return Plan([sequence[group] for group in values[first:first + len(sequence)]], workers)
