"""The evolutionary algorithm of Fichera, Costa and Cappadonna (2017). Step numbers are those of its section 4.3."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy

from cellsched._core cimport ChromosomeEncoding
from cellsched.kernels.common._random cimport uniform
from cellsched.kernels.common._genes cimport chance, choose_block, other_than, rank, reorder, row_size, row_start
from cellsched.kernels.paper._breeder cimport Breeder
from cellsched.kernels.paper._variation cimport (
    accumulate_bias, choose_positions, sample_biased, swap_alleles, swap_blocks,
)

from cellsched.model import tolerances


@cython.final
cdef class Evolution(Breeder):
    cdef int size, n_rows, d_max, n_best, n_brs
    cdef double p_cr, p_m, p_cm, crossover_rate
    cdef bint best_two, mutates_each, compares_genes, started
    cdef double same_cost    # a cost down to this share of another can be its duplicate's
    cdef long long last_iteration, delta_it
    cdef size_t n_bytes
    cdef int** members       # [individual]; the two after the population are for offspring and samples
    cdef double* costs       # [individual]
    cdef double* wheel       # [individual]: cumulative fitness
    cdef int* ranking        # individuals, the fittest first
    cdef double* bias        # [k]: alpha + ... + alpha ** k
    cdef int[::1] fixed      # genes whose crew no operator touches, if n_rows leaves that row out
    cdef char* chosen        # scratch
    cdef int* scratch

    def __cinit__(self, _encoding, _clock, _seed, _limits, settings, fixed_crew):
        cdef ChromosomeEncoding layout = self.layout
        cdef int i
        self.size, self.d_max, self.n_brs = settings.population, settings.d_max, settings.n_brs
        if self.size < 2:
            raise ValueError("a population has at least two individuals")
        self.n_best = min(settings.n_best, self.size)
        self.p_cr, self.p_m, self.p_cm = settings.p_cr, settings.p_m, settings.p_cm
        self.crossover_rate, self.best_two = settings.crossover_rate, settings.replacement == "best-two"
        self.mutates_each, self.compares_genes = settings.p_m_per == "chromosome", settings.duplicate == "same-genes"
        self.same_cost = 1 if self.compares_genes else 1 - tolerances.SAME_TIME
        self.last_iteration, self.delta_it = settings.it or LLONG_MAX, settings.delta_it or 0
        self.fixed = layout.checked(layout.listed() if fixed_crew is None else fixed_crew)
        self.n_rows = layout.n_groups + 1 + (layout.has_workers and fixed_crew is None)
        self.n_bytes = layout.n_genes * sizeof(int)
        self.members = self.genomes(self.size + 2)
        self.costs = <double*>self.arena.take(self.size + 2, sizeof(double))
        self.wheel = <double*>self.arena.take(self.size, sizeof(double))
        self.ranking = <int*>self.arena.take(self.size, sizeof(int))
        self.bias = <double*>self.arena.take(layout.n_genes, sizeof(double))
        self.chosen = <char*>self.arena.take(layout.n_genes, 1)
        self.scratch = <int*>self.arena.take(2 * layout.n_genes + 1, sizeof(int))
        accumulate_bias(self.bias, settings.alpha, max(layout.n_groups, layout.n_workers))
        for i in range(self.size):
            self.ranking[i] = i

    cdef void iterate(self) noexcept nogil:
        cdef double before = self.best_cost()
        cdef int _mating, i
        if not self.started:
            self.populate()
        self.set_wheel()
        for _mating in range(self.size // 2):
            if not self.halted:
                self.mate()
        if self.mutates_each:
            self.mutate_each()
        elif not self.halted and chance(&self.random, self.p_m):
            self.mutate_one()
        self.limit_duplicates()
        for i in range(self.layout.n_groups, self.n_rows):
            self.sample_best(i)
        if self.best_cost() < before:
            self.last_iteration = max(self.last_iteration, self.iterations + self.delta_it)
        self.halted |= self.iterations >= self.last_iteration

    cdef void populate(self) noexcept nogil:
        """Step 2. A given start is the first individual."""
        cdef int i, crew = self.layout.n_jobs + self.layout.n_groups
        cdef bint has_start = self.best_cost() < INFINITY
        self.started = True
        for i in range(self.size):
            if i == 0 and has_start:
                memcpy(self.members[i], self.best_genes, self.n_bytes)
            elif not self.halted:
                self.randomise(self.members[i])
                if self.n_rows == self.layout.n_groups + 1:
                    memcpy(self.members[i] + crew, &self.fixed[crew], self.layout.n_workers * sizeof(int))
            self.costs[i] = self.evaluate(self.members[i])

    cdef void set_wheel(self) noexcept nogil:
        cdef double total = 0
        cdef int i
        for i in range(self.size):
            total += 1 / max(self.costs[i], 1e-200)
            self.wheel[i] = total

    cdef inline int spin(self) noexcept nogil:
        cdef double ball = uniform(&self.random) * self.wheel[self.size - 1]
        cdef int low = 0, count = self.size, half
        while count > 1:
            half = count >> 1
            low += half * (self.wheel[low + half - 1] < ball)
            count -= half
        return low

    cdef inline void exchange(self, int one, int other) noexcept nogil:
        self.members[one], self.members[other] = self.members[other], self.members[one]
        self.costs[one], self.costs[other] = self.costs[other], self.costs[one]

    cdef void mate(self) noexcept nogil:
        """Steps 3 and 4."""
        cdef int mother = self.spin(), father = self.spin(), child = self.size, row, start, size, worse
        if mother == father:
            father = other_than(&self.random, mother, self.size)
        if not chance(&self.random, self.crossover_rate):
            return
        cdef bint by_position = chance(&self.random, self.p_cr)
        cdef const int* one = self.members[mother]
        cdef const int* other = self.members[father]
        memcpy(self.members[child], one, self.n_bytes)
        memcpy(self.members[child + 1], other, self.n_bytes)
        for row in range(self.n_rows):
            start, size = row_start(self.layout, row), row_size(self.layout, row)
            if memcmp(one + start, other + start, size * sizeof(int)):
                if by_position:
                    choose_positions(&self.random, self.chosen, size)
                else:
                    choose_block(&self.random, self.chosen, size)
                reorder(self.members[child] + start, one + start, other + start, self.chosen, size, self.scratch)
                reorder(self.members[child + 1] + start, other + start, one + start, self.chosen, size, self.scratch)
        for row in range(child, child + 2):
            self.costs[row] = self.evaluate(self.members[row])
            worse = mother if row == child else father
            if self.best_two:
                worse = mother if self.costs[mother] > self.costs[father] else father
            if self.costs[row] < self.costs[worse] or (self.best_two and self.costs[row] == self.costs[worse]):
                self.exchange(row, worse)

    cdef void mutate(self, int individual) noexcept nogil:
        cdef bint by_allele = chance(&self.random, self.p_cm)
        cdef int row, size
        for row in range(self.n_rows):
            size = row_size(self.layout, row)
            if size > 1 and chance(&self.random, 0.5):
                if by_allele:
                    swap_alleles(&self.random, self.members[individual] + row_start(self.layout, row), size)
                else:
                    swap_blocks(&self.random, self.members[individual] + row_start(self.layout, row), size)
        self.costs[individual] = self.evaluate(self.members[individual])

    cdef void mutate_one(self) noexcept nogil:
        """Steps 5 and 6, for an individual that the wheel picks."""
        self.set_wheel()
        rank(self.ranking, self.costs, self.size)
        self.mutate_sparing_fittest(self.spin())

    cdef void mutate_each(self) noexcept nogil:
        """Steps 5 and 6, with the chance p_m for every individual."""
        cdef int place
        rank(self.ranking, self.costs, self.size)
        for place in range(self.size - 1, -1, -1):
            if not self.halted and chance(&self.random, self.p_m):
                self.mutate_sparing_fittest(self.ranking[place])

    cdef void mutate_sparing_fittest(self, int individual) noexcept nogil:
        """The fittest survives: its mutant takes the place of the least fit. Assumes the ranking."""
        if individual == self.ranking[0]:
            individual = self.ranking[self.size - 1]
            memcpy(self.members[individual], self.members[self.ranking[0]], self.n_bytes)
        self.mutate(individual)

    cdef void limit_duplicates(self) noexcept nogil:
        """Step 7. Only individuals of equal cost can be duplicates, and the ranking puts those together."""
        cdef int place, earlier, copies, individual, other
        rank(self.ranking, self.costs, self.size)
        for place in range(self.size - 1, 0, -1):
            individual, copies, earlier = self.ranking[place], 0, place - 1
            while earlier >= 0 and copies < self.d_max:
                other = self.ranking[earlier]
                if self.costs[other] < self.costs[individual] * self.same_cost:
                    break
                copies += not self.compares_genes or self.have_same_genes(individual, other)
                earlier -= 1
            if not self.afford(0, 4 * (place - earlier)):
                return
            if copies >= self.d_max:
                self.mutate(individual)

    cdef inline bint have_same_genes(self, int one, int other) noexcept nogil:
        return not memcmp(self.members[one], self.members[other], self.n_bytes)

    cdef void sample_best(self, int row) noexcept nogil:
        """Steps 8 and 9: biased random sampling of one row."""
        cdef int start = row_start(self.layout, row), size = row_size(self.layout, row)
        cdef int sample = self.size, kept = self.size + 1, place, individual, _draw
        if size < 2:
            return
        rank(self.ranking, self.costs, self.size)
        for place in range(self.n_best):
            individual, self.costs[kept] = self.ranking[place], INFINITY
            for _draw in range(self.n_brs):
                if self.halted:
                    return
                memcpy(self.members[sample], self.members[individual], self.n_bytes)
                sample_biased(&self.random, self.members[sample] + start, size, self.bias)
                self.costs[sample] = self.evaluate(self.members[sample])
                if self.costs[sample] < self.costs[kept]:
                    self.exchange(sample, kept)
            if self.costs[kept] < self.costs[individual]:
                self.exchange(kept, individual)

    def population(self):
        """Return each individual's genes."""
        count = self.size if self.started else 0
        return [[self.members[i][gene] for gene in range(self.layout.n_genes)] for i in range(count)]
