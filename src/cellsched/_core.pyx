"""The paper's chromosome and its evaluator, with the plain makespan loop."""

cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from cpython.object cimport PyObject
from libc.limits cimport INT_MAX, LLONG_MAX
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memchr, memcpy, memmove, memset

from cellsched.timing._problem cimport MAX_MACHINES, MAX_WORKERS, PackedProblem, Score, is_permutation, python_score
from cellsched.timing._timeline cimport Timeline

from array import array
from itertools import pairwise
from numbers import Integral

import numpy as np

from cellsched.model.errors import InputError, shown
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.timing.decisions import Decisions
from cellsched.timing.packing import pack


cdef extern from "Python.h":
    bint PyIndex_Check(object value)
    Py_ssize_t PyNumber_AsSsize_t(object value, PyObject* overflow) except? -1

cdef object _empty = np.empty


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
        return _checked(genes, self.first_job, self.n_workers)

    def price(self, genes):
        """Return the makespan of genes, for the paper's problem."""
        if not self.is_plain:
            raise ValueError("the plain loop does not know this problem's rules")
        cdef int[::1] copy = self.checked(genes)
        return self.makespan(&copy[0])

    def repaired(self, genes=None):
        """Return a copy of genes, by default the listed order, with as many rules kept as repair manages."""
        cdef int[::1] copy = self.checked(_listed(self.first_job, self.n_workers) if genes is None else genes)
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


cdef _listed(const int[::1] first_job, int n_workers):
    cdef int n_groups = <int>first_job.shape[0] - 1, n_jobs = first_job[n_groups], group, i
    cdef int[::1] genes = np.empty(n_jobs + n_groups + n_workers, dtype=np.int32)
    for group in range(n_groups):
        genes[n_jobs + group] = group
        for i in range(first_job[group], first_job[group + 1]):
            genes[i] = i - first_job[group]
    for i in range(n_workers):
        genes[n_jobs + n_groups + i] = i
    return genes


cdef int[::1] _checked(genes, const int[::1] first_job, int n_workers):
    cdef int n_groups = <int>first_job.shape[0] - 1, n_jobs = first_job[n_groups], group
    cdef int[::1] copy = np.array(genes, dtype=np.int32, order="C")
    cdef char[::1] seen = np.empty(n_jobs + n_groups + n_workers, dtype=np.int8)
    cdef bint valid = copy.shape[0] == seen.shape[0]
    for group in range(n_groups):
        valid = valid and is_permutation(&copy[first_job[group]], first_job[group + 1] - first_job[group], &seen[0])
    valid = valid and is_permutation(&copy[n_jobs], n_groups, &seen[0])
    if not (valid and is_permutation(&copy[n_jobs + n_groups], n_workers, &seen[0])):
        raise ValueError("the genes are not a chromosome of this problem")
    return copy


cdef class Encoding:
    """A way to write a problem's plans as rows of integers, and to price them."""

    def __cinit__(self, problem not None, *_args):
        self.problem = problem if isinstance(problem, Problem) else None  # only a line has one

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
    """Pinned jobs are taken out to the front, and shared workers follow the dispatch rule.

    Where the problem allows it, the genes order all jobs freely, unless `may_split` is false.
    """

    def __cinit__(self, Problem problem not None, bint may_split=True):
        self.splits = may_split and problem.splits
        self.first_job = np.array([0, problem.n_jobs], dtype=np.int32) if self.splits else problem.packed.first_job
        self.n_jobs = problem.n_jobs
        self.n_groups = <int>self.first_job.shape[0] - 1
        self.n_workers = problem.n_workers
        self.has_workers = problem.has_workers
        self.n_genes = self.n_jobs + self.n_groups + self.n_workers
        stage = problem.packed.rules.stage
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
            memcpy(self.timeline.crew, self.crew_of(genes), self.problem.n_machines * sizeof(int))
        score = self.timeline.run()
        return Score(score.broken, INFINITY, 0, 0, 0) if score.broken else score

    cdef void unfold(self, const int* genes, int* jobs) noexcept nogil:
        cdef int position, group, first, slot, job, stage = 0, n_stages = <int>self.filled.shape[0]
        memcpy(&self.filled[0], &self.stage_start[0], n_stages * sizeof(int))
        for position in range(self.n_groups):
            group = self.order_of(genes)[position]
            first = self.first_job[group]
            for slot in range(self.size_of(group)):
                job = first + genes[first + slot]
                if n_stages > 1:
                    stage = self.problem.stage[job]
                jobs[self.filled[stage]] = job
                self.filled[stage] += 1

    cdef void repair(self, int* genes) noexcept nogil:
        cdef int position, later, group, previous = -1
        if not self.splits:
            self.problem.repair(genes)
            return
        if not self.problem.is_shared:
            self.problem.qualify(self.crew_of(genes))
        for position in range(self.n_jobs):
            for later in range(position, self.n_jobs):
                group = self.problem.group_of[genes[later]]
                if group == previous or self.problem.allows(self.crew_of(genes), previous, group):
                    _shift(genes, later, position)
                    break
            previous = self.problem.group_of[genes[position]]

    cdef int[::1] checked(self, genes):
        return _checked(genes, self.first_job, self.n_workers)

    def twin(self):
        return ChromosomeEncoding(self.problem, self.splits)

    def repaired(self, genes):
        """Return a copy of genes with as many rules kept as repair manages."""
        cdef int[::1] copy = self.checked(genes)
        if self.problem.is_restricted:
            self.repair(&copy[0])
        return np.asarray(copy)

    def listed(self):
        return self.repaired(_listed(self.first_job, self.n_workers))

    def decisions(self, genes):
        cdef int[::1] copy = self.checked(genes), jobs = np.empty(self.n_jobs, dtype=np.int32)
        self.unfold(&copy[0], &jobs[0])
        return Decisions(np.asarray(jobs), np.asarray(copy)[self.n_jobs + self.n_groups:])

    def genes_like(self, decisions):
        return self.repaired(self.genes_for(decisions))

    def genes_for(self, decisions):
        """Return genes that are not repaired. Unless they split groups, each runs where it first stands."""
        first_job, place = np.asarray(self.first_job)[:self.n_groups], np.argsort(decisions.jobs)
        first_of_group = np.repeat(first_job, np.diff(self.first_job))
        jobs = np.lexsort((place, first_of_group)) - first_of_group
        groups = np.argsort(np.minimum.reduceat(place, first_job))
        return np.concatenate([jobs, groups, decisions.crew]).astype(np.int32)


include "_core_places.pxi"

cdef object _UNCHECKED = object()
cdef enum:
    _WORK_BETWEEN_LOOKS = 2000000  # jobs x machines that are timed between two looks at the budget


@cython.final
cdef class Chromosome:
    """Chromosome(jobs, groups, workers=())
--

A plan in the paper's encoding, by indices from 0. It cannot be changed.

    Each of its parts is a permutation. A part is named by "groups", "workers", or a group's index for its jobs.

    Parameters
    ----------
    jobs
        For each group as listed, the order of its jobs, which are numbered within the group. Where the
        instance may split groups, this may instead be one order of all `instance.jobs`, as if one group held them.
    groups
        The order of the groups.
    workers
        An order of all workers: the first stands at the first machine, and so on, and the rest are spare.
        Empty if the instance has no workers, or shares them.
    """

    cdef bytes genes   # the ints of its row
    cdef bytes starts  # ints: where each part begins in the row, and where the last ends
    cdef int n_groups
    cdef tuple job_orders  # built on first use

    def __cinit__(self, jobs, groups, workers=()):
        if jobs is _UNCHECKED:
            return
        try:
            parts = [_permutation(row, "jobs", number) for number, row in enumerate(jobs)]
        except TypeError:
            raise InputError("chromosome: jobs must hold one order of jobs for each group") from None
        self.n_groups = len(parts)
        parts += [_permutation(groups, "groups", -1), _permutation(workers, "workers", -1)]
        if self.n_groups != len(parts[self.n_groups]):
            count = len(parts[self.n_groups])
            raise InputError(f"chromosome: jobs has {self.n_groups} rows, but there are {count} groups")
        starts, genes = [0], []
        for part in parts:
            genes += part
            starts.append(len(genes))
        self.genes, self.starts = array("i", genes).tobytes(), array("i", starts).tobytes()

    @property
    def jobs(self):
        if self.job_orders is None:
            self.job_orders = tuple([self.part(group) for group in range(self.n_groups)])
        return self.job_orders

    @property
    def groups(self):
        return self.part(self.n_groups)

    @property
    def workers(self):
        return self.part(self.n_groups + 1)

    def moved(self, part, item, place):
        """Return a copy in which a job, group or worker is taken out of its part, and put back at a place."""
        cdef int number = self.number_of(part), size = self.size_of(number)
        cdef int allele = _index(item, size, "item"), target = _index(place, size, "place")
        cdef Chromosome copy = _chromosome(_ints(self.genes), self.starts, self.n_groups)
        cdef int* order = _ints(copy.genes) + _ints(self.starts)[number]
        _shift(order, _place_of(order, allele), target)
        return copy

    def swapped(self, part, item, other):
        """Return a copy in which two jobs, groups or workers of a part have changed places."""
        cdef int number = self.number_of(part), size = self.size_of(number)
        cdef int one = _index(item, size, "item"), two = _index(other, size, "other")
        cdef Chromosome copy = _chromosome(_ints(self.genes), self.starts, self.n_groups)
        cdef int* order = _ints(copy.genes) + _ints(self.starts)[number]
        cdef int first = _place_of(order, one), second = _place_of(order, two)
        order[first], order[second] = two, one
        return copy

    cdef tuple part(self, int number):
        cdef const int* order = _ints(self.genes) + _ints(self.starts)[number]
        return tuple([order[i] for i in range(self.size_of(number))])

    cdef int size_of(self, int number) noexcept:
        return _ints(self.starts)[number + 1] - _ints(self.starts)[number]

    cdef int number_of(self, part) except -1:
        if not isinstance(part, str):
            return _index(part, self.n_groups, "part")
        if part != "groups" and part != "workers":
            raise InputError(f'part is {shown(part)}; expected "groups", "workers" or the index of a group')
        return self.n_groups + (part == "workers")

    def __reduce__(self):
        return Chromosome, (self.jobs, self.groups, self.workers)

    def __eq__(self, other):
        if not isinstance(other, Chromosome):
            return False
        return self.genes == (<Chromosome>other).genes and self.starts == (<Chromosome>other).starts

    def __hash__(self):
        return hash((self.jobs, self.groups, self.workers))

    def __repr__(self):
        text = f"Chromosome(jobs={self.jobs}, groups={self.groups}, workers={self.workers})"
        if len(text) <= 1000:
            return text
        n_jobs = _ints(self.starts)[self.n_groups]
        return f"<Chromosome: {n_jobs} jobs in {self.n_groups} groups, {len(self.workers)} workers>"


cdef inline int* _ints(bytes data) noexcept:
    return <int*>PyBytes_AsString(data)


cdef Chromosome _chromosome(const int* genes, bytes starts, int n_groups):
    """Assumes valid genes. The copy has bytes of its own, which may be changed until it is handed out."""
    cdef Chromosome made = Chromosome.__new__(Chromosome, _UNCHECKED, None)
    made.genes = PyBytes_FromStringAndSize(<const char*>genes, _ints(starts)[n_groups + 2] * sizeof(int))
    made.starts, made.n_groups = starts, n_groups
    return made


cdef list _permutation(values, str row, int number):
    cdef list indices = None
    try:
        indices = [value.__index__() for value in (values.tolist() if isinstance(values, np.ndarray) else values)]
    except (TypeError, AttributeError):
        pass
    if indices is None or sorted(indices) != list(range(len(indices))) or not all([type(i) is int for i in indices]):
        name = row if number < 0 else f"{row}[{number}]"
        raise InputError(f"chromosome: {name} is {values!r:.80}; expected the whole numbers from 0, each once")
    return indices


cdef int _index(value, int count, str what, int least=0) except -1:
    """Return a whole number from `least`, and below `count`."""
    cdef Py_ssize_t index = PyNumber_AsSsize_t(value, <PyObject*>NULL) if PyIndex_Check(value) else -1
    if not least <= index < count:
        expected = f"expected a whole number from {least} to {count - 1}" if count else "this part is empty"
        raise InputError(f"{what} is {shown(value)}; {expected}")
    return <int>index


cdef inline int _place_of(const int* order, int allele) noexcept nogil:
    cdef int place = 0
    while order[place] != allele:
        place += 1
    return place


cdef inline void _shift(int* order, int source, int target) noexcept nogil:
    cdef int allele = order[source]
    if source < target:
        memmove(order + source, order + source + 1, (target - source) * sizeof(int))
    else:
        memmove(order + target + 1, order + target, (source - target) * sizeof(int))
    order[target] = allele


def generator(rng):
    """Return what draws the random numbers: a NumPy Generator as it is, or one made from a seed."""
    if isinstance(rng, (np.random.Generator, np.random.RandomState)):
        return rng
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng is {shown(rng)}; expected a NumPy Generator, or a seed of at least 0") from None


@cython.final
cdef class _Shape:
    """The parts of an encoding's chromosomes."""

    cdef ChromosomeEncoding encoding
    cdef bytes starts     # as in Chromosome
    cdef int width        # of a row: the genes, without the crew unless that is to be chosen
    cdef int[::1] listed  # genes, which supply what a row lacks

    def __cinit__(self, ChromosomeEncoding e not None):
        self.encoding = e
        self.listed = _listed(e.first_job, e.n_workers)
        self.width = e.n_jobs + e.n_groups + e.n_workers * e.has_workers
        self.starts = array("i", [*np.asarray(e.first_job).tolist(), e.n_jobs + e.n_groups, self.width]).tobytes()

    cdef Chromosome chromosome(self, const int* genes):
        return _chromosome(genes, self.starts, self.encoding.n_groups)

    cdef Chromosome decoded(self, genes):
        cdef int[::1] copy = self.encoding.checked(genes)
        return self.chromosome(&copy[0])

    cdef bytes genes_of(self, Chromosome chromosome):
        """Return a private copy of a fitting chromosome's genes, with the crew that its row may lack."""
        cdef bytes genes = PyBytes_FromStringAndSize(<const char*>&self.listed[0], self.encoding.n_genes * sizeof(int))
        memcpy(_ints(genes), _ints(chromosome.genes), self.width * sizeof(int))
        return genes


cdef class Evaluator:
    """Evaluator(instance)
--

Prices the chromosomes of one instance, counts them, and remembers the best.

    Wherever it takes a Chromosome, it also takes a row: the parts of one, side by side in an array of integers.

    Attributes
    ----------
    instance
        The instance that is priced.
    evaluations
        How many chromosomes and places were priced.
    best, best_value, best_makespan
        The feasible chromosome of least value so far, its value under the instance's objective, and its makespan.
        They are None and infinity until there is one.
    parts
        The slices of a row: one for each group's jobs, then the group order, then the workers if there is a crew.
        Where the instance may split groups, a row has all jobs in one group.
    """

    cdef Problem problem
    cdef bint has_own_problem  # with pins, or from a starting state
    cdef readonly object instance
    cdef readonly long long evaluations
    cdef readonly Chromosome best
    cdef readonly double best_value, best_makespan
    cdef readonly tuple parts
    cdef _Shape of_rows
    cdef _Shape whole          # of chromosomes that keep groups whole; that of the rows, unless those split groups
    # A run sets these to hold a method to its budget, and overrides _spent and _improved.
    cdef public object _clock
    cdef public long long _most_evaluations
    cdef public bint _gave_values, _gave_makespans

    def __cinit__(self, instance, _stored=None, Problem _problem=None, *_args):
        """Older pickles pass arrays as `_stored`, which the instance gives anew."""
        if not isinstance(instance, Instance):
            raise InputError(f"an Evaluator needs an Instance, not {type(instance).__name__}")
        cdef Problem p = Problem(pack(instance)) if _problem is None else _problem
        self.instance = instance
        self.problem = p
        self.of_rows = _Shape(ChromosomeEncoding(p))
        self.whole = _Shape(ChromosomeEncoding(p, False)) if p.splits else self.of_rows
        self.has_own_problem = _problem is not None
        self.best_value = self.best_makespan = INFINITY
        starts = array("i", self.of_rows.starts)
        self.parts = tuple([slice(start, stop) for start, stop in pairwise(starts) if start < stop])
        self._most_evaluations = LLONG_MAX

    def __reduce__(self):
        return Evaluator, (self.instance, None, self.problem) if self.has_own_problem else (self.instance,)

    def __repr__(self):
        return f"<Evaluator of {self.instance.name!r}: {self.evaluations:,} evaluations, best {self.best_value:g}>"

    def value(self, chromosome):
        """Return the value under the instance's objective: infinity if a setup cannot be made."""
        self._gave_values = True
        return self.price_one(chromosome).value

    def values(self, chromosomes):
        """Return the values of many chromosomes, or of the rows of a two-dimensional array, as an array."""
        self._gave_values = True
        return self.price_many(chromosomes)[0]

    def makespan(self, chromosome):
        """Return the makespan, whatever the objective: infinity if a setup cannot be made."""
        self._gave_makespans = True
        return self.price_one(chromosome).makespan

    def makespans(self, chromosomes):
        """Return the makespans of many chromosomes or rows as an array."""
        self._gave_makespans = True
        return self.price_many(chromosomes)[1]

    def places(self, chromosome, part, item, length=None, *, n_groups=None):
        """Return the value of `chromosome.moved(part, item, place)` for every place, up to rounding, as an array.

        In a partial plan, only the first `length` jobs or groups of that part are timed, the item among them.
        `n_groups` leaves out all but the first groups while a job or a worker is placed. Each place counts as an
        evaluation, and only whole plans can become `best`.
        """
        cdef Chromosome given = self.as_chromosome(chromosome)
        cdef _Shape shape = self.shape_of(given)
        cdef ChromosomeEncoding e = shape.encoding
        cdef int number = given.number_of(part), size = given.size_of(number), allele = _index(item, size, "item")
        cdef int count = size if length is None else _index(length, size + 1, "length", 1)
        cdef Extent extent = Extent(e.n_groups, -1, 0)
        if n_groups is not None:
            extent.n_groups = _index(n_groups, e.n_groups + 1, "n_groups", 1)
        if number < e.n_groups:
            extent.group, extent.n_jobs = number, count
            if _place_of(e.order_of(_ints(given.genes)), number) >= extent.n_groups:
                raise InputError(f"group {number} is not among the first {extent.n_groups}, so its jobs have no place")
        elif number == e.n_groups and n_groups is None:
            extent.n_groups = count
        elif number == e.n_groups or length is not None:
            raise InputError("length is for the places of a job or a group, and n_groups for a job or a worker")
        cdef bint is_whole = count == size and extent.n_groups == e.n_groups
        cdef bytes own = shape.genes_of(given)
        cdef int* genes = _ints(own)
        cdef int* order = genes + _ints(shape.starts)[number]
        cdef Score score
        cdef int place
        values = _empty(count)
        cdef double[::1] prices = values
        self._gave_values = True
        _shift(order, _place_of(order, allele), 0)
        if self.problem.is_plain and number <= e.n_groups:
            self.sweep(genes, order, extent, &prices[0], count, is_whole)
            return values
        for place in range(count):
            self.allowed(1)
            _shift(order, max(0, place - 1), place)
            score = self.score(e, genes) if is_whole else _partial_score(e, genes, extent)
            prices[place] = score.value
            self.evaluations += 1
            if is_whole:
                self.remember(shape, genes, score)
        return values

    def random_chromosome(self, rng, *, split=False):
        """Draw a chromosome with a NumPy Generator, and mend it as far as a greedy pass can if it breaks a rule.

        With `split`, it has the parts of a row, and so splits groups where the instance allows that.
        """
        cdef _Shape shape = self.of_rows if split else self.whole
        cdef ChromosomeEncoding e = shape.encoding
        sizes = np.append(np.diff(e.first_job), [e.n_groups, e.n_workers])
        rows = np.repeat(np.arange(len(sizes)), sizes)
        shuffled = np.lexsort((generator(rng).random(e.n_genes), rows)) - (np.cumsum(sizes) - sizes)[rows]
        if not e.has_workers:
            shuffled[e.n_jobs + e.n_groups:] = np.arange(e.n_workers)
        return shape.decoded(e.repaired(shuffled))

    def random_rows(self, rng, count):
        """Draw `count` chromosomes as the rows of an array, each mended as by `random_chromosome`."""
        cdef ChromosomeEncoding e = self.of_rows.encoding
        count = int(count) if isinstance(count, float) and count.is_integer() else count
        cdef int n_rows = _index(count, INT_MAX, "count"), row, part, at, other
        cdef const int[:, ::1] draws = generator(rng).integers(0, 2 ** 31, (n_rows, e.n_genes), np.int32)
        cdef const int* starts = _ints(self.of_rows.starts)
        cdef int[::1] genes = self.of_rows.listed.copy()
        cdef int[:, ::1] rows = np.empty((n_rows, self.of_rows.width), dtype=np.int32)
        with nogil:
            for row in range(n_rows):
                for part in range(e.n_groups + 2):
                    for at in range(starts[part] + 1, starts[part + 1]):  # Fisher and Yates's shuffle
                        other = starts[part] + <int>(<uint64_t>draws[row, at] * (at + 1 - starts[part]) >> 31)
                        genes[at], genes[other] = genes[other], genes[at]
                if self.problem.is_restricted:
                    e.repair(&genes[0])
                memcpy(&rows[row, 0], &genes[0], self.of_rows.width * sizeof(int))
        return np.asarray(rows)

    def chromosome(self, source):
        """Return the Chromosome for a row or a Plan. Rounds are left out."""
        return self.from_plan(source) if isinstance(source, Plan) else self.as_chromosome(source)

    def row(self, source):
        """Return the row for a Chromosome or a Plan."""
        return self._encode(self.chromosome(source))[:self.of_rows.width]

    def plan(self, chromosome):
        """Return the Plan, with names, that a chromosome stands for."""
        return named_plan(self.instance, self.of_rows.encoding.decisions(self._encode(chromosome)))

    def _encode(self, chromosome):
        """Return the genes in the encoding of the rows."""
        cdef Chromosome given = self.as_chromosome(chromosome)
        cdef _Shape shape = self.shape_of(given)
        genes = np.frombuffer(shape.genes_of(given), dtype=np.int32).copy()
        return genes if shape is self.of_rows else self.of_rows.encoding.genes_for(shape.encoding.decisions(genes))

    def _decode(self, genes):
        return self.of_rows.decoded(genes)

    def _spent(self):
        """Called when the budget allows no further evaluation. It must raise."""
        raise NotImplementedError

    def _improved(self):
        """Called when `best` has changed."""

    cdef Py_ssize_t allowed(self, Py_ssize_t wanted) except -1:
        """Return how many of some evaluations may be made, at least one. The first does not heed the clock."""
        cdef bint is_late = self.evaluations and self._clock is not None and self._clock.expired
        if is_late or self.evaluations >= self._most_evaluations:
            self._spent()
        return min(wanted, self._most_evaluations - self.evaluations)

    cdef inline Score score(self, ChromosomeEncoding encoding, const int* genes) noexcept nogil:
        cdef Score score
        if self.problem.is_plain:
            score = Score(0, self.problem.makespan(genes), 0, 0, 0)
            score.makespan = score.value
            return score
        score = encoding.score(genes)
        return Score(score.broken, INFINITY, 0, INFINITY, 0) if score.broken else score

    cdef int remember(self, _Shape shape, const int* genes, Score score) except -1:
        if score.value < self.best_value:
            self.best_value, self.best_makespan = score.value, score.makespan
            self.best = shape.chromosome(genes)
            self._improved()
        return 0

    cdef Score price_one(self, chromosome) except *:
        cdef Chromosome given = self.as_chromosome(chromosome)
        cdef _Shape shape = self.shape_of(given)
        cdef bytes genes = shape.genes_of(given)
        self.allowed(1)
        cdef Score score = self.score(shape.encoding, _ints(genes))
        self.evaluations += 1
        self.remember(shape, _ints(genes), score)
        return score

    cdef price_many(self, chromosomes):
        """Return [(value, makespan), chromosome]. Each slice of the work is booked before the next begins."""
        if self.whole is not self.of_rows and not _is_table(chromosomes):
            return self.price_each(chromosomes)
        cdef Problem p = self.problem
        cdef int n_genes = self.of_rows.encoding.n_genes
        cdef const int[:, :] rows = self.table_of(chromosomes)
        cdef Py_ssize_t count = rows.shape[0], start = 0, stop, valid
        cdef Py_ssize_t most = 1 + _WORK_BETWEEN_LOOKS // (n_genes * p.n_machines)
        table = _empty((2, count))
        cdef double[:, ::1] prices = table
        # The row at hand, the best of a slice, and the marks of the check.
        cdef bytearray memory = bytearray(3 * n_genes * sizeof(int))
        cdef int* genes = <int*><char*>memory
        cdef Score best
        memcpy(genes, &self.of_rows.listed[0], n_genes * sizeof(int))
        while start < count:
            stop = start + self.allowed(min(most, count - start))
            if p.is_plain:
                with nogil:
                    valid = self.price_rows(rows, start, stop, prices, genes, &best)
            else:  # the lock stays, as there is one timeline
                valid = self.price_rows(rows, start, stop, prices, genes, &best)
            if valid < stop:
                self.refuse(np.asarray(rows[valid]), f"row {valid}")
            self.evaluations += stop - start
            self.remember(self.of_rows, genes + n_genes, best)
            start = stop
        return table

    cdef price_each(self, chromosomes):
        """As price_many, for chromosomes of either shape."""
        cdef Score score
        prices = []
        for chromosome in self.all_of(chromosomes):
            score = self.price_one(chromosome)
            prices.append((score.value, score.makespan))
        return np.array(prices).reshape(-1, 2).T.copy()

    cdef Py_ssize_t price_rows(
        self, const int[:, :] rows, Py_ssize_t start, Py_ssize_t stop, double[:, ::1] prices, int* genes, Score* best
    ) noexcept nogil:
        """Return the first row that is no chromosome, or else `stop`. `genes` is the memory of price_many."""
        cdef int n_genes = self.of_rows.encoding.n_genes, width = self.of_rows.width, gene
        cdef Py_ssize_t row
        cdef Score score
        best.value = INFINITY
        for row in range(start, stop):
            if rows.strides[1] == sizeof(int):
                memcpy(genes, &rows[row, 0], width * sizeof(int))
            else:
                for gene in range(width):
                    genes[gene] = rows[row, gene]
            if not self.is_valid(genes, <char*>(genes + 2 * n_genes)):
                return row
            score = self.score(self.of_rows.encoding, genes)
            prices[0, row], prices[1, row] = score.value, score.makespan
            if score.value < best.value:
                best[0] = score
                memcpy(genes + n_genes, genes, n_genes * sizeof(int))
        return stop

    cdef inline bint is_valid(self, const int* genes, char* seen) noexcept nogil:
        """Each allele marks its own place in its part, so a row is valid if all places get a mark."""
        cdef int part, gene, start = 0, stop, n_groups = self.of_rows.encoding.n_groups, width = self.of_rows.width
        memset(seen, 0, width)
        for part in range(n_groups + 2):
            stop = self.of_rows.encoding.first_job[part + 1] if part < n_groups else start + n_groups
            stop = width if part > n_groups else stop
            for gene in range(start, stop):
                if <unsigned int>genes[gene] >= <unsigned int>(stop - start):
                    return False
                seen[start + genes[gene]] = True
            start = stop
        return memchr(seen, 0, width) == NULL

    cdef int sweep(self, int* genes, int* order, Extent extent, double* prices, int count, bint is_whole) except -1:
        """Price the places of the item that opens `order`, from the heads and tails of the paper's problem."""
        cdef Problem p = self.problem
        cdef int booked = <int>self.allowed(count), place, best = 0
        cdef double* tails = <double*>malloc(<size_t>count * p.n_machines * sizeof(double))
        if tails == NULL:
            raise MemoryError()
        if extent.group < 0:
            _group_places(p, genes, count, tails, prices)
        else:
            _job_places(p, genes, extent, tails, prices)
        free(tails)
        self.evaluations += booked
        for place in range(booked):
            best = place if prices[place] < prices[best] else best
        if is_whole and prices[best] < self.best_value:
            _shift(order, 0, best)
            self.remember(self.whole, genes, self.score(self.whole.encoding, genes))
        if booked < count:
            self._spent()
        return 0

    cdef list all_of(self, chromosomes):
        try:
            batch = iter(chromosomes)
        except TypeError:
            raise InputError(f"expected chromosomes or rows, not {type(chromosomes).__name__}") from None
        return [self.as_chromosome(one) for one in batch]

    cdef table_of(self, chromosomes):
        """Return chromosomes or rows as an array of C ints. What the rows hold is yet to be checked."""
        cdef int width = self.of_rows.width
        if not _is_table(chromosomes):
            joined = b"".join([(<Chromosome>one).genes for one in self.all_of(chromosomes)])
            return np.frombuffer(joined, dtype=np.int32).reshape(-1, width)
        if chromosomes.ndim != 2 or chromosomes.shape[1] != width or chromosomes.dtype.kind not in "iu":
            raise InputError(
                f"the rows have the shape {chromosomes.shape} and the type {chromosomes.dtype}; "
                f"expected whole numbers in the shape (count, {width})"
            )
        if chromosomes.dtype == np.int32:
            return np.require(chromosomes, requirements="A")
        if chromosomes.size and not 0 <= chromosomes.min() <= chromosomes.max() < width:
            for number, row in enumerate(chromosomes):  # before narrowing, which could make a wrong number right
                self.refuse(row, f"row {number}")
        return chromosomes.astype(np.int32)

    cdef int refuse(self, row, str name) except -1:
        """Raise InputError for the first part of a row that is no permutation, if there is one."""
        for number, part in enumerate(self.parts):
            if sorted(row[part].tolist()) != list(range(part.stop - part.start)):
                beyond = number - self.of_rows.encoding.n_groups
                what = f"jobs of group {number}" if beyond < 0 else "workers" if beyond else "groups"
                raise InputError(
                    f"{name}: the {what}, in columns {part.start} to {part.stop - 1}, are {row[part].tolist()!r:.80}; "
                    "expected the whole numbers from 0, each once"
                )
        return 0

    cdef Chromosome as_chromosome(self, source):
        """Return a Chromosome that fits the instance, for one that may not or for a row."""
        cdef Chromosome given
        if not isinstance(source, Chromosome):
            return self.from_row(source)
        given = <Chromosome>source
        cdef _Shape shape = self.shape_of(given)
        if given.starts is shape.starts or given.starts == shape.starts:
            return given
        sizes = [(given.n_groups, shape.encoding.n_groups, "groups")]
        for group in range(min(given.n_groups, shape.encoding.n_groups)):
            sizes.append((given.size_of(group), shape.encoding.size_of(group), "jobs in a group"))
        sizes.append((len(given.workers), self.problem.n_workers * self.problem.has_workers, "workers"))
        found, expected, what = [entry for entry in sizes if entry[0] != entry[1]][0]
        raise InputError(f"the chromosome has {found} {what}, but the instance has {expected}")

    cdef inline _Shape shape_of(self, Chromosome chromosome):
        return self.of_rows if chromosome.n_groups == 1 else self.whole

    cdef Chromosome from_row(self, source):
        if not (isinstance(source, (list, tuple)) and all([isinstance(gene, Integral) for gene in source])):
            if not isinstance(source, np.ndarray):
                raise InputError(f"expected a Chromosome, not {type(source).__name__}")
        row = np.asarray(source)
        if row.shape != (self.of_rows.width,) or row.dtype.kind not in "iu":
            raise InputError(
                f"expected a Chromosome, or a row of {self.of_rows.width} whole numbers; "
                f"this has the shape {row.shape} and the type {row.dtype}"
            )
        narrowed = row.astype(np.int32)
        cdef bytes genes = narrowed.tobytes()
        cdef bytearray seen = bytearray(self.of_rows.width)
        if not (self.is_valid(_ints(genes), <char*>seen) and (row.dtype == np.int32 or (narrowed == row).all())):
            self.refuse(row, "the row")
        return self.of_rows.chromosome(_ints(genes))

    cdef Chromosome from_plan(self, plan):
        instance, jobs = self.instance, list(plan.jobs)
        for group, names in plan.sequence:
            for job in names:
                if instance.group_of.get(job) != group:
                    raise InputError(f"plan: the instance has no job {job} in a group {group}")
        if not len(jobs) == len(set(jobs)) == len(instance.jobs):
            raise InputError(f"plan: it has {len(jobs)} jobs; expected each of the {len(instance.jobs)} once")
        crew = list(range(self.problem.n_workers))
        if self.problem.has_workers:
            numbers = {worker.name: number for number, worker in enumerate(instance.workers)}
            placed = [numbers.get(plan.workers.get(machine)) for machine in instance.machines]
            if None in placed or len(set(placed)) < len(placed):
                raise InputError(f"plan: workers is {shown(plan.workers)}; expected another worker for each machine")
            crew = placed + [worker for worker in crew if worker not in placed]
        order = np.array([instance.job_index[job] for job in jobs], dtype=np.int32)
        cdef _Shape shape = self.of_rows if len(plan.sequence) > len(instance.groups) else self.whole
        genes = shape.encoding.genes_like(Decisions(order, np.array(crew, dtype=np.int32)))
        found = shape.encoding.decisions(genes)
        if (found.jobs != order).any() or (self.problem.has_workers and found.crew.tolist() != crew):
            raise InputError("plan: no chromosome stands for it, as it splits a group or has a setup that is ruled out")
        return shape.decoded(genes)


cdef inline bint _is_table(chromosomes):
    return isinstance(chromosomes, np.ndarray) and chromosomes.dtype != object


@cython.boundscheck(True)
def named_plan(instance, decisions):
    """Return the Plan with the sequence and the fixed crew of some decisions."""
    names = [instance.jobs[job].name for job in decisions.jobs.tolist()]
    crew = decisions.crew.tolist() if instance.workers and instance.staffing == "fixed" else ()
    workers = {machine: instance.workers[worker].name for machine, worker in zip(instance.machines, crew)}
    return Plan(batches_of(names, instance.group_of.__getitem__), workers)
