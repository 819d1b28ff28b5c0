# Branching on the crew. The slowest workers are placed first, because they raise the bound most.

@cython.final
@cython.internal
cdef class CrewTree:
    cdef Problem problem
    cdef Bounder root
    cdef int m, n_workers
    cdef int[::1] in_order   # workers in branching order; a class stands together
    cdef int* n_unlike       # [index in that order]: the later workers of other classes
    cdef double* costs       # [worker, machine]; scratch
    # The crew of the loaded node. An open machine has the best of what the unplaced workers could do there.
    cdef bint is_complete
    cdef int* crew           # the worker genes; on an open machine, the unplaced worker with the least setup weight
    cdef int* column         # [machine]
    cdef double* weights     # [position, machine]

    def __cinit__(self, Bounder root not None, Arena arena not None):
        cdef Problem p = root.problem
        cdef int index, later
        self.problem, self.root, self.m, self.n_workers = p, root, p.n_machines, p.n_workers
        factor, learning = p.packed.factor[:p.n_workers], p.packed.learning[:p.n_workers]
        slowness = np.minimum(factor, 1e9).sum(axis=1) * learning.sum(axis=1)
        self.in_order = np.lexsort((p.packed.class_of, -slowness)).astype(np.int32)
        self.n_unlike = <int*>arena.take(p.n_workers, sizeof(int))
        self.costs = <double*>arena.take(p.n_workers * self.m, sizeof(double))
        self.crew = <int*>arena.take(p.n_workers, sizeof(int))
        self.column = <int*>arena.take(self.m, sizeof(int))
        self.weights = <double*>arena.take(p.n_groups * self.m, sizeof(double))
        for index in range(p.n_workers):
            for later in range(index + 1, p.n_workers):
                self.n_unlike[index] += p.class_of[self.in_order[later]] != p.class_of[self.in_order[index]]

    cdef void load(self, const Node* node) noexcept nogil:
        """Set the crew of a node whose bound is finite."""
        cdef const unsigned char* places = places_of(node)
        cdef int index, machine, n_open = 0, spare = self.m, unplaced = node.n_placed
        for machine in range(self.m):
            self.crew[machine] = -1
        for index in range(node.n_placed):
            self.crew[places[index] if places[index] < self.m else spare] = self.in_order[index]
            spare += places[index] == self.m
        for machine in range(self.m):
            n_open += self.crew[machine] < 0
        self.is_complete = not n_open or not self.n_unlike[node.n_placed]
        for machine in range(self.m):
            if self.crew[machine] >= 0:
                self.staff(machine, &self.crew[machine], 1)
            elif self.is_complete:
                self.staff(machine, &self.in_order[unplaced], 1)
                unplaced += 1
            else:
                self.staff(machine, &self.in_order[unplaced], self.n_workers - unplaced)
        for index in range(unplaced, self.n_workers if self.is_complete else 0):
            self.crew[spare + index - unplaced] = self.in_order[index]

    cdef void staff(self, int machine, const int* candidates, int count) noexcept nogil:
        cdef int n = self.problem.n_groups, index, worker, position, column = -1
        cdef double weight
        for position in range(n):
            self.weights[position * self.m + machine] = 1e30
        for index in range(count):
            worker = candidates[index]
            if self.problem.factor[worker, machine] == INFINITY:
                continue
            if column not in (-1, self.problem.column_of[worker, machine]):
                column = self.problem.column_of[self.n_workers, machine]
            else:
                column = self.problem.column_of[worker, machine]
            for position in range(n):
                weight = self.problem.factor[worker, machine] * self.problem.learning[worker, position]
                if weight < self.weights[position * self.m + machine]:
                    self.weights[position * self.m + machine] = weight
                    if position == 0:
                        self.crew[machine] = worker
        self.column[machine] = column

    cdef double bound(self, const Node* node) noexcept nogil:
        """Return the bottleneck assignment of the root's bounds that keeps the node's places."""
        cdef int worker_of[MAX_MACHINES]
        cdef int m = self.m, index, machine, worker, place
        for index in range(self.n_workers):
            worker, place = self.in_order[index], places_of(node)[index] if index < node.n_placed else -1
            for machine in range(m):
                self.costs[index * m + machine] = self.root.bounds[worker * m + machine]
                if place not in (-1, machine) or self.problem.factor[worker, machine] == INFINITY:
                    self.costs[index * m + machine] = INFINITY
        for place in range(node.n_placed):
            for index in range(self.n_workers if places_of(node)[place] < m else 0):
                if index != place:
                    self.costs[index * m + places_of(node)[place]] = INFINITY
        return bottleneck_crew(self.costs, self.n_workers, m, worker_of)

    cdef bint outdoes(self, int one, int other) noexcept nogil:
        """Tell whether a worker is nowhere and never slower than another."""
        cdef int i
        for i in range(self.m):
            if self.problem.factor[one, i] > self.problem.factor[other, i]:
                return False
            if self.problem.column_of[one, i] != self.problem.column_of[other, i]:
                return False
        for i in range(self.problem.n_groups):
            if self.problem.learning[one, i] > self.problem.learning[other, i]:
                return False
        return True

    cdef int branch(self, Node* node, OpenNodes nodes, Kernel kernel, double cutoff) noexcept nogil:
        """Push a child for each place of the next worker, and return how many can beat the cutoff."""
        cdef unsigned char* places = places_of(node)
        cdef int m = self.m, index = node.n_placed, worker = self.in_order[index], earlier, place
        cdef int lowest = 0, n_skipped = 0, n_children = 0
        cdef bint is_taken[MAX_MACHINES + 1]
        cdef bint may_be_spare = True
        cdef double bound
        memset(is_taken, 0, (m + 1) * sizeof(bint))
        for earlier in range(index):
            is_taken[places[earlier]] = True
            may_be_spare = may_be_spare and not (places[earlier] < m and self.outdoes(worker, self.in_order[earlier]))
        is_taken[m] = not may_be_spare
        # Equal workers are spare first, and then take machines in ascending order.
        if index and places[index - 1] < m:
            if self.problem.class_of[self.in_order[index - 1]] == self.problem.class_of[worker]:
                lowest = places[index - 1] + 1
        node.n_placed += 1
        for place in range(m + 1):
            if is_taken[place]:
                continue
            if place == m or (place >= lowest and n_skipped <= self.n_unlike[index]):
                places[index] = place
                bound = self.bound(node) if kernel.afford(0, 50 + 10 * m * self.n_workers) else node.bound
                if bound < cutoff:
                    nodes.push(node, bound)
                    n_children += 1
            n_skipped += 1
        node.n_placed -= 1
        return n_children
