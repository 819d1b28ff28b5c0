# The public face of _core: what a researcher's own algorithm works with.

from cellsched.model.plan import Batch, Plan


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
