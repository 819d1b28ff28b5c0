# A depth-first search over the orders of the groups that a node leaves open.

cdef enum:
    MAX_LEAVES = 128  # that one search may leave for later


cdef struct Child:
    double bound
    int group


@cython.final
@cython.internal
cdef class OrderSearch:
    """Open groups are numbered as in `groups`, and depths count from the first open position."""

    cdef Kernel kernel
    cdef Problem problem
    cdef Relaxation relaxation
    cdef CrewTree crew
    cdef JobSearch jobs        # holds the cutoff
    cdef Path path
    cdef Blend blend
    cdef SubsetTable table
    cdef Scout scout
    cdef OpenNodes nodes
    cdef Memo dead_ends
    cdef Node* node
    cdef unsigned char* order  # the node's; the search extends it
    cdef int m, n, start, n_leaves
    cdef int groups[MAX_PROVEN_GROUPS]
    cdef bint uses_table, spills, minimises, gave_up
    cdef long long stop_at
    cdef double lowest         # no order that the search has left open has a lower bound
    cdef double* fronts        # [depth, machine]
    cdef double* remaining     # [depth, machine]: the work and the prices of the groups that are left
    cdef double* dues          # [group, machine]: its part in that
    cdef double* ends          # [group, machine]: its end if it runs next
    cdef double* walks         # [depth, group, machine]: Path.values
    cdef double* prices        # [group]; scratch
    cdef Child* children       # [depth, group]

    def __cinit__(self, Kernel kernel not None, CrewTree crew not None, OpenNodes nodes not None, double memory):
        cdef Arena arena = kernel.arena
        cdef int m = crew.m, n = crew.problem.n_groups
        self.kernel, self.problem, self.crew, self.nodes, self.m = kernel, crew.problem, crew, nodes, m
        self.relaxation = crew.root.relaxation
        self.jobs, self.path = JobSearch(kernel, self.relaxation, memory / 16), Path(kernel, self.relaxation)
        self.table, self.dead_ends = SubsetTable(kernel, self.relaxation, memory * 0.7), Memo(arena, m, memory / 16)
        self.scout, self.blend = Scout(self.table, memory / 32), Blend(self.path, crew)
        self.jobs.guide = <int*>arena.take(self.problem.n_jobs, sizeof(int))
        self.node = <Node*>arena.take(1, nodes.size)
        self.order = places_of(self.node) + self.problem.n_workers
        self.fronts = <double*>arena.take((4 * n + 2) * m, sizeof(double))
        self.remaining, self.dues = self.fronts + (n + 1) * m, self.fronts + (2 * n + 2) * m
        self.ends = self.dues + n * m
        self.walks = <double*>arena.take(n * n * m, sizeof(double))
        self.prices = <double*>arena.take(n, sizeof(double))
        self.children = <Child*>arena.take(n * n, sizeof(Child))

    cdef inline int before(self, int position) noexcept nogil:
        return self.order[position - 1] if position else -1

    cdef inline void set_up(self, double* ready, const double* front, int position, int group) noexcept nogil:
        cdef const double* nominal = &self.problem.setups[self.problem.row_after(self.before(position)), group, 0]
        cdef const double* weights = self.crew.weights + position * self.m
        cdef int i
        for i in range(self.m):
            ready[i] = front[i] + nominal[self.crew.column[i]] * weights[i]

    cdef inline void run(self, double* after, const double* front, int position, int group) noexcept nogil:
        self.set_up(after, front, position, group)
        through(after, after, self.relaxation.matrix(group), self.m, False)

    cdef double open(self) noexcept nogil:
        """Take up the node, whose crew is loaded, and return its bound."""
        cdef uint64_t ordered = 0
        cdef int position, group
        self.start, self.n, self.uses_table = self.node.n_ordered, 0, False
        memcpy(self.fronts, &self.problem.available[0], self.m * sizeof(double))
        for position in range(self.start):
            self.run(self.fronts, self.fronts, position, self.order[position])
            ordered |= bit(self.order[position])
        for group in range(self.problem.n_groups):
            if not ordered & bit(group):
                self.groups[self.n] = group
                self.n += 1
        self.kernel.work += self.problem.n_groups * self.m * (self.m + 4)
        self.dead_ends.clear()
        return self.bound_paths() if self.n else self.fronts[self.m - 1]

    cdef double bound_paths(self) noexcept nogil:
        cdef int m = self.m, n = self.n, machine, group, cell
        cdef double bounds[MAX_MACHINES]
        cdef double value, highest = 0, own_work
        cdef Ascent ascent
        for group in range(n):
            self.run(self.ends + group * m, self.fronts, self.start, self.groups[group])
        for machine in range(m):
            self.path.open(machine, self.crew.column[machine], self.groups, n)
            for group in range(n):
                own_work = self.relaxation.matrix(self.groups[group])[machine * m + machine]
                self.path.weights[group] = self.crew.weights[(self.start + group) * m + machine]
                self.path.opening[group] = self.ends[group * m + machine] - own_work
                self.prices[group] = self.crew.root.prices_of(self.crew.crew[machine], machine)[self.groups[group]]
            value = self.path.bound(self.prices)
            if n > 10 and 0.97 * self.jobs.cutoff < value < self.jobs.cutoff:
                ascent = Ascent(value, min(self.jobs.cutoff - value + 1e-4 * value, 0.005 * value), 0, 0, False)
                self.path.ascend(&ascent, self.prices, 2 * n, 3, self.jobs.cutoff)
                value = self.path.bound(self.prices)
            bounds[machine], highest = value, max(highest, value)
            if highest >= self.jobs.cutoff or self.kernel.halted:
                return highest
            self.remaining[machine] = -self.path.margin(self.prices)
            for group in range(n):
                own_work = self.relaxation.matrix(self.groups[group])[machine * m + machine]
                self.dues[group * m + machine] = own_work + self.prices[group]
                self.remaining[machine] += own_work + self.prices[group]
            for cell in range(n * n):
                self.walks[cell * m + machine] = self.path.values[cell]
        self.table.choose_lanes(bounds, self.jobs.cutoff)
        return highest

    cdef double bound_blend(self) noexcept nogil:
        return self.blend.bound(self.node, self.groups, self.n, self.ends, self.jobs.cutoff)

    cdef void build_table(self) noexcept nogil:
        cdef const double* weights = self.crew.weights + self.start * self.m
        self.table.build(self.groups, self.n, self.before(self.start), self.crew.column, weights, self.jobs.cutoff)
        self.scout.prepare(self.groups, self.jobs.cutoff)
        self.uses_table = True

    cdef bint search(self, long long work, bint spills) noexcept nogil:
        """Push what is left open, and return True; unless the work runs out and it may not spill: then push nothing."""
        cdef int n_stacked = self.nodes.n_stack
        self.stop_at, self.spills, self.lowest = self.kernel.work + work, spills, INFINITY
        self.gave_up, self.n_leaves = self.kernel.halted, 0
        if self.gave_up:
            self.lowest = 0
            return False
        self.dive(0, 0, bit(self.n) - 1 if self.n < 64 else ~(<uint64_t>0), 0)
        if self.gave_up and not spills:
            self.nodes.n_stack = n_stacked
        return spills or not self.gave_up

    cdef double least_bound(self, long long work) noexcept nogil:
        """Return the least relaxed makespan over all orders or, if the work runs out, a bound on it."""
        cdef double cutoff = self.jobs.cutoff
        self.minimises = True
        self.search(work, False)
        cdef double least = min(self.lowest, self.jobs.cutoff)
        self.minimises, self.jobs.cutoff = False, cutoff
        self.dead_ends.clear()  # they held only below the cutoff that it reached
        self.scout.prepare(self.groups, cutoff)
        return least

    cdef int list_children(self, int depth, int last, uint64_t left) noexcept nogil:
        """List the groups that can run next and beat the cutoff, the lowest bound first."""
        cdef int m = self.m, n = self.n, count = 0, group, at, i
        cdef const double* front = self.fronts + depth * m
        cdef double* ready = self.fronts + (depth + 1) * m
        cdef Child* children = self.children + depth * n
        cdef uint64_t bits = left
        cdef double bound
        cdef Lanes paths, head, limit
        cdef const Lanes* values = NULL
        if self.uses_table:
            values = self.table.values + self.table.start[left]
            head, limit = self.table.front(front), v_all(self.table.ticks(self.jobs.cutoff))
        while bits:
            group, bits, bound = lowest_bit(bits), bits & (bits - 1), 0
            if self.uses_table:
                paths = v_add(self.table.setups[(depth * n + last) * n + group], values[0])
                paths, values = v_add(paths, head), values + 1
                if v_any(v_less(limit, paths)):
                    continue
                bound = self.table.longest(paths)
            self.set_up(ready, front, self.start + depth, self.groups[group])
            for i in range(m):
                bound = max(bound, ready[i] + self.remaining[depth * m + i] + self.walks[(depth * n + group) * m + i])
            if bound < self.jobs.cutoff:
                at, count = count, count + 1
                while at and children[at - 1].bound > bound:
                    children[at], at = children[at - 1], at - 1
                children[at] = Child(bound, group)
        return count

    cdef bint dive(self, int depth, int last, uint64_t left, double floor) noexcept nogil:
        """Search on from a depth. True if the relaxation alone rules out every order from here."""
        cdef int m = self.m, position = self.start + depth, index, group, i
        cdef int count = self.list_children(depth, last, left)
        cdef double* front = self.fronts + (depth + 1) * m
        cdef const Child* children = self.children + depth * self.n
        cdef uint64_t rest
        cdef double bound
        cdef bint is_dead_end = True
        cdef long long work_before
        self.gave_up |= not self.kernel.afford(1, (self.n - depth) * (5 if self.uses_table else 2 * m) + m * m + 30)
        for index in range(count):
            bound, group = max(floor, children[index].bound), children[index].group
            if bound >= self.jobs.cutoff:
                break
            self.order[position], rest = self.groups[group], left ^ bit(group)
            self.gave_up |= self.kernel.work > self.stop_at or self.n_leaves >= MAX_LEAVES
            if self.gave_up:
                self.put_off(position + 1, bound, self.spills)
                is_dead_end = False
                continue
            self.run(front, front - m, position, self.groups[group])
            if not rest:
                if front[m - 1] < self.jobs.cutoff:
                    self.reach_leaf(max(bound, front[m - 1]))
                    is_dead_end = False
            elif not self.dead_ends.covers(rest, group, front) and not (
                self.uses_table and depth and self.scout.rules_out(depth + 1, group, rest, front, self.stop_at)
            ):
                work_before = self.kernel.work
                for i in range(m):
                    self.remaining[(depth + 1) * m + i] = self.remaining[depth * m + i] - self.dues[group * m + i]
                if not self.dive(depth + 1, group, rest, bound):
                    is_dead_end = False
                elif self.kernel.work > work_before + 2000:  # small ones would only make the memo slow
                    self.dead_ends.add(rest, group, front)
        self.kernel.work += self.dead_ends.collect_work()
        return is_dead_end

    cdef inline void put_off(self, int n_ordered, double bound, bint keeps) noexcept nogil:
        self.lowest = min(self.lowest, bound)
        if keeps:
            self.nodes.push(self.node, bound).n_ordered = n_ordered

    cdef void reach_leaf(self, double bound) noexcept nogil:
        if self.minimises:
            self.jobs.cutoff = bound
            self.scout.limit = self.table.ticks(bound)
            return
        # Its jobs are settled when its turn comes: a better plan may rule it out before then.
        self.n_leaves += 1
        self.put_off(self.problem.n_groups, bound, True)

    cdef bint settle_jobs(self, long long work) noexcept nogil:
        """Settle the node, whose crew and order are complete. False if the work did not suffice."""
        cdef int position, n_jobs = self.problem.n_jobs, n_groups = self.problem.n_groups
        memset(self.fronts, 0, self.m * sizeof(double))
        for position in range(n_groups):
            self.jobs.genes[n_jobs + position] = self.order[position]
            self.set_up(self.jobs.setups + position * self.m, self.fronts, position, self.order[position])
        memcpy(self.jobs.genes + n_jobs + n_groups, self.crew.crew, self.problem.n_workers * sizeof(int))
        memcpy(self.jobs.guide, self.kernel.best_genes, n_jobs * sizeof(int))
        return self.jobs.settle(work)
