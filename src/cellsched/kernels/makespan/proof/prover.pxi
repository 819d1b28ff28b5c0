# One thread of the branch and bound. An iteration takes one node, and closes it or replaces it by smaller ones.

cdef enum:
    # How long a search over orders may take, in units of the work of its table.
    OPEN_CREW_PATIENCE = 4
    WHOLE_CREW_PATIENCE = 30


@cython.final
cdef class Prover(Kernel):
    cdef OpenNodes nodes
    cdef CrewTree crew
    cdef OrderSearch orders
    cdef public long long allowance  # a node that needs a table of more work than this waits

    def __cinit__(self, ChromosomeEncoding _encoding, _clock, tuple seed, _limits, Bounder root not None, double memory):
        cdef Problem problem = self.problem
        if root.problem is not problem or not root.is_done or not can_prove(problem):
            raise ValueError("a prover needs the finished bounds of its own problem")
        cdef int index
        self.nodes, self.crew = OpenNodes(problem, self.arena, memory / 16), CrewTree(root, self.arena)
        self.orders, self.allowance = OrderSearch(self, self.crew, self.nodes, memory), LLONG_MAX
        cdef Node* node = self.orders.node
        for index in range(0 if problem.has_workers else problem.n_workers):
            places_of(node)[index], node.n_placed = self.crew.in_order[index], index + 1
        if seed[1] == 0:
            self.nodes.push(node, self.crew.bound(node))

    @property
    def bound(self):
        """No plan in this thread's open nodes is shorter; infinite if none of them can beat its best plan."""
        cdef double lowest = self.nodes.lowest_bound()
        return lowest * (1 - ROUNDING) if lowest < cutoff_for(self.problem, self.best.value) else INFINITY

    @property
    def n_open(self):
        return self.nodes.n_heap + self.nodes.n_stack

    def share_with(self, Prover other not None):
        """Deal the best open nodes of both threads out again, so that both work where the bound is lowest."""
        if other is self or self.closed or other.closed or other.crew.root is not self.crew.root:
            raise ValueError("only two provers of one run can share nodes")
        cdef Prover giver = self, taker = other
        cdef Node* node = self.orders.node
        cdef int dealt, kept
        if other.nodes.lowest_bound() < self.nodes.lowest_bound():
            giver, taker = other, self
        if giver.nodes.n_stack or taker.nodes.n_stack:
            return
        kept = 0  # they wait above the stack's top, where pop does not look
        for dealt in range(min(2 * MAX_LEAVES, taker.nodes.heap_capacity - taker.nodes.n_heap)):
            if not giver.nodes.pop(node, INFINITY):
                break
            if dealt & 1:
                taker.nodes.push(node, 0).n_attempts = node.n_attempts
            else:
                memcpy(giver.nodes.stacked(kept), node, giver.nodes.size)
                kept += 1
        giver.nodes.n_stack = kept
        giver.nodes.file_away(0)
        taker.nodes.file_away(0)

    cdef void drop_helpers(self) noexcept:
        self.orders = None

    cdef void iterate(self) noexcept nogil:
        cdef Node* node = self.orders.node
        cdef double cutoff = cutoff_for(self.problem, self.best.value)
        self.orders.jobs.cutoff = cutoff
        if not self.nodes.pop(node, cutoff):
            self.rests = True
            return
        cdef int n_stacked = self.nodes.n_stack
        self.crew.load(node)
        node.bound = max(node.bound, self.orders.open())
        if node.bound < cutoff:
            if self.halted:
                self.put_back(0)
            elif not self.crew.is_complete:
                self.split_crew(cutoff)
            elif self.orders.n:
                self.split_order()
            else:
                self.settle()
        self.nodes.file_away(n_stacked)

    cdef void put_back(self, int n_attempts) noexcept nogil:
        self.nodes.push(self.orders.node, 0).n_attempts = self.orders.node.n_attempts + n_attempts

    cdef void settle(self) noexcept nogil:
        """Each attempt has four times the work of the one before, and waits until that is allowed."""
        cdef long long work = <long long>4000000 << min(2 * self.orders.node.n_attempts, 36)
        if self.orders.node.n_attempts and work > self.allowance:
            self.put_back(0)
            self.rests = True
        elif not self.orders.settle_jobs(work):
            self.put_back(self.orders.node.n_attempts < 100)

    cdef bint search_orders(self, int patience, bint spills) noexcept nogil:
        """Search without a table, then with one. False if the node is left as it was, but for a higher bound."""
        cdef Node* node = self.orders.node
        cdef int n = self.orders.n
        if n > self.orders.table.most_groups:
            return self.orders.search(20000 + 20 * n * n * n * self.problem.n_machines, spills)
        if not node.n_attempts and self.orders.search(min(5000 + table_work(n) // 32, 4000000), False):
            return True
        if table_work(n) > self.allowance:
            self.rests = True
            return False
        self.orders.build_table()
        if self.orders.search(patience * (table_work(n) + 20000), spills):
            return True
        node.bound = max(node.bound, self.orders.lowest)
        return False

    cdef void split_order(self) noexcept nogil:
        if not self.search_orders(WHOLE_CREW_PATIENCE, True):
            self.put_back(not self.orders.node.n_attempts)

    cdef void split_crew(self, double cutoff) noexcept nogil:
        """Where the crew branches out, first try to do with the best that its open machines could get."""
        cdef Node* node = self.orders.node
        cdef int n_stacked = self.nodes.n_stack
        if self.crew.branch(node, self.nodes, self, cutoff) < 2 or not self.orders.n or not node.n_placed:
            return
        self.nodes.n_stack = n_stacked
        if self.search_orders(OPEN_CREW_PATIENCE, False):
            return
        if self.rests:
            self.put_back(not node.n_attempts)
        else:
            self.crew.branch(node, self.nodes, self, cutoff)
