# The bound at the root: relaxed groups, a path for each worker on each machine, and their bottleneck assignment.

cdef enum:
    MAX_PATH_GROUPS = 400  # a step costs the cube of this


@cython.final
cdef class Bounder(Kernel):
    """Refines only the paths of the crew that the assignment picks. Provers read it once it is done."""

    cdef Relaxation relaxation
    cdef JobSearch jobs
    cdef Path path
    cdef readonly double bound
    cdef readonly bint is_done
    cdef int n_prepared
    cdef int* numbers        # 0, 1, 2, ...
    cdef double* arrivals    # [group, machine]: its earliest end as the first group, with the ideal crew
    cdef double* bounds      # [worker, machine]
    cdef Ascent* ascents     # [worker, machine], for the first worker of each class
    cdef double* prices      # [worker, machine, group], likewise

    def __cinit__(self, ChromosomeEncoding _encoding, _clock, _seed, _limits, double memory):
        cdef Problem problem = self.problem
        if not can_bound(problem):
            raise ValueError("the problem is too large for these bounds")
        cdef int m = problem.n_machines, group
        self.relaxation = Relaxation(problem, self.arena, min(memory / 4, 2e8) if can_prove(problem) else 0)
        self.jobs, self.path = JobSearch(self, self.relaxation, memory / 64), Path(self, self.relaxation)
        self.numbers = <int*>self.arena.take(problem.n_groups, sizeof(int))
        self.arrivals = <double*>self.arena.take(problem.n_groups * m, sizeof(double))
        self.bounds = <double*>self.arena.take(problem.n_workers * m, sizeof(double))
        self.ascents = <Ascent*>self.arena.take(problem.n_workers * m, sizeof(Ascent))
        self.prices = <double*>self.arena.take(<size_t>problem.n_workers * m * problem.n_groups, sizeof(double))
        for group in range(problem.n_groups):
            self.numbers[group] = group

    @property
    def has_small_groups(self):
        return self.relaxation.all_tabled

    cdef void drop_helpers(self) noexcept:
        self.jobs = self.path = None

    cdef void iterate(self) noexcept nogil:
        if self.n_prepared < self.problem.n_groups:
            self.prepare(self.n_prepared)
            self.n_prepared += 1
        elif self.problem.n_groups > MAX_PATH_GROUPS or not self.refine():
            self.is_done, self.halted = not self.halted, True

    cdef void prepare(self, int group) noexcept nogil:
        cdef int m = self.problem.n_machines, ideal = self.problem.n_workers, entry, i
        cdef double* matrix = self.relaxation.matrix(group)
        cdef double* front = self.arrivals + group * m
        self.relaxation.prepare(group, self, self.jobs.used)
        # Spans of one or two machines are exact already.
        for entry in range(m - 2 if self.relaxation.by_subset[group] and not self.halted else 0):
            for i in range(m):
                front[i] = 0 if i == entry else -INFINITY
            self.jobs.cross(group, front, self.jobs.tails, 3000000 // m)
            for i in range(entry, m):
                matrix[i * m + entry] = max(matrix[i * m + entry], self.jobs.earliest[i])
        for i in range(m):
            front[i] = self.first_ready(group, ideal, i)
        through(front, front, matrix, m, False)

    cdef inline double first_ready(self, int group, int worker, int machine) noexcept nogil:
        if self.problem.factor[worker, machine] == INFINITY:
            return INFINITY
        return self.problem.available[machine] + self.problem.factor[worker, machine] * (
            self.problem.learning[worker, 0]
            * self.problem.setups[self.problem.row_after(-1), group, self.problem.column_of[worker, machine]]
        )

    cdef void open_path(self, int worker, int machine) noexcept nogil:
        cdef int m = self.problem.n_machines, group
        self.path.open(machine, self.problem.column_of[worker, machine], self.numbers, self.problem.n_groups)
        for group in range(self.problem.n_groups):
            self.path.weights[group] = self.problem.factor[worker, machine] * self.problem.learning[worker, group]
            self.path.opening[group] = max(
                self.first_ready(group, worker, machine),
                self.arrivals[group * m + machine] - self.relaxation.matrix(group)[machine * m + machine],
            )

    cdef inline double* prices_of(self, int worker, int machine) noexcept nogil:
        cdef size_t entry = self.problem.class_of[worker] * self.problem.n_machines + machine
        return self.prices + entry * self.problem.n_groups

    cdef bint refine(self) noexcept nogil:
        """Work on one path of the best crew. False once none of them can raise the bound."""
        cdef int worker_of[MAX_MACHINES]
        cdef int m = self.problem.n_machines, n_workers = self.problem.n_workers, machine = -1, worker = 0, i
        cdef double cutoff = cutoff_for(self.problem, self.best.value), highest = -1
        cdef double level = bottleneck_crew(self.bounds, n_workers, m, worker_of)
        cdef Ascent* ascent
        self.bound = level * (1 - ROUNDING)
        self.work += m * n_workers * 8
        if level >= cutoff:
            return False
        for i in range(m):
            ascent = &self.ascents[self.problem.class_of[worker_of[i]] * m + i]
            if not ascent.is_done and (not ascent.n_steps or ascent.best > highest):
                machine, worker = i, self.problem.class_of[worker_of[i]]
                highest = ascent.best if ascent.n_steps else INFINITY
        if machine < 0:
            return False
        ascent = &self.ascents[worker * m + machine]
        if self.problem.factor[worker, machine] == INFINITY:
            ascent.best, ascent.is_done = INFINITY, True
        else:
            self.open_path(worker, machine)
            self.climb(ascent, self.prices_of(worker, machine), level, cutoff)
        for i in range(n_workers):
            if self.problem.class_of[i] == worker:
                self.bounds[i * m + machine] = ascent.best
        return True

    cdef void climb(self, Ascent* ascent, double* prices, double level, double cutoff) noexcept nogil:
        cdef long long n = self.problem.n_groups
        cdef int n_steps = <int>max(10, min(3 * n, 40000000 // (n * n * n)))
        if not ascent.n_steps:
            ascent.stride = self.path.first_prices(prices)
            self.path.ascend(ascent, prices, 1, 1, cutoff)
        elif self.path.length(self.best_genes + self.problem.n_jobs) <= level or ascent.n_steps > 40 * n:
            ascent.is_done = True  # no bound exceeds the length of a real path
        else:
            self.path.ascend(ascent, prices, n_steps, <int>(2 + n // 6), cutoff)
