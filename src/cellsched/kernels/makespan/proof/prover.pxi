# One thread of the branch and bound. An iteration takes one node, and closes it or replaces it by smaller ones.

cdef enum:
    # How long a search over orders may take, in units of the work of its table.
    OPEN_CREW_PATIENCE = 8
    WHOLE_CREW_PATIENCE = 30
    LONG_LINE_PATIENCE = 2  # for an open crew
    LEAST_BOUND_PATIENCE = 300
    MOST_LEAST_BOUND_WORK = 300000000
    MOST_MINIMISED_GROUPS = 16  # with more, that work would not suffice
    FIRST_SETTLING = 4000000  # work
    BOTH_ENDS_SLICE = 1000000
    # With fewer open groups, the table does better than the blend. On a short line it has a lane for each machine.
    MIN_BLENDED_GROUPS = 10
    MIN_BLENDED_GROUPS_SHORT_LINE = 22


cdef double FAR_BELOW = 0.985  # of the cutoff: such a node may never close, so a higher bound is worth its work


@cython.final
cdef class Prover(Kernel):
    cdef OpenNodes nodes
    cdef CrewTree crew
    cdef OrderSearch orders
    cdef BothEnds both_ends
    cdef bint is_holding             # the node of `orders` is still open, and with `both_ends`
    cdef long long held_work, settling_work  # of `both_ends` on that node, and of the next turn of the job search
    cdef public long long allowance  # a node that needs a table of more work than this waits

    def __cinit__(
        self, ChromosomeEncoding _encoding, _clock, tuple seed, _limits, Bounder root not None, double memory
    ):
        cdef Problem problem = self.problem
        if root.problem is not problem or not root.is_done or not can_prove(problem):
            raise ValueError("a prover needs the finished bounds of its own problem")
        cdef int index
        self.nodes, self.crew = OpenNodes(problem, self.arena, memory / 16), CrewTree(root, self.arena)
        self.orders, self.allowance = OrderSearch(self, self.crew, self.nodes, memory), LLONG_MAX
        self.both_ends = BothEnds(self.orders.jobs)
        cdef Node* node = self.orders.node
        for index in range(0 if problem.has_workers else problem.n_workers):
            places_of(node)[index], node.n_placed = self.crew.in_order[index], index + 1
        if seed[1] == 0:
            self.nodes.push(node, self.crew.bound(node))

    @property
    def bound(self):
        """No plan in this thread's open nodes is shorter; infinite if none of them can beat its best plan."""
        cdef double lowest = min(self.nodes.lowest_bound(), self.both_ends.bound if self.is_holding else INFINITY)
        return lowest * (1 - ROUNDING) if lowest < cutoff_for(self.problem, self.best.value) else INFINITY

    @property
    def n_open(self):
        return self.nodes.n_heap + self.nodes.n_stack + self.is_holding

    def share_with(self, Prover other not None):
        """Deal the best open nodes of both threads out again, so that both work where the bound is lowest."""
        if other is self or self.closed or other.closed or other.crew.root is not self.crew.root:
            raise ValueError("only two provers of one run can share nodes")
        cdef OpenNodes giver = self.nodes, taker = other.nodes
        if taker.lowest_bound() < giver.lowest_bound():
            giver, taker = taker, giver
        giver.deal_with(taker, 2 * MAX_LEAVES)

    cdef void drop_helpers(self) noexcept:
        self.orders = self.both_ends = None

    cdef void iterate(self) noexcept nogil:
        cdef Node* node = self.orders.node
        cdef double cutoff = cutoff_for(self.problem, self.best.value)
        self.orders.jobs.cutoff = cutoff
        if self.is_holding:
            self.go_on_from_both_ends()
            return
        if not self.nodes.pop(node, cutoff):
            self.rests = True
            return
        cdef int n_stacked = self.nodes.n_stack
        self.crew.load(node)
        node.bound = max(node.bound, self.orders.open())
        if self.deserves_blend(cutoff):
            node.bound = max(node.bound, self.orders.bound_blend())
            if self.nodes.lowest_bound() < node.bound < cutoff:
                self.nodes.push(node, 0).is_blended = True
                self.nodes.file_away(n_stacked)
                return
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

    cdef inline bint deserves_blend(self, double cutoff) noexcept nogil:
        cdef const Node* node = self.orders.node
        cdef int least = MIN_BLENDED_GROUPS if self.is_long_line() else MIN_BLENDED_GROUPS_SHORT_LINE
        return node.bound < FAR_BELOW * cutoff and self.orders.n >= least and not (node.is_blended or node.n_attempts)

    cdef inline bint is_long_line(self) noexcept nogil:
        return self.problem.n_machines > MACHINE_LANES

    cdef inline bint stays_open(self) noexcept nogil:
        """Tell whether the node is likely to stay open, so that it is better to raise its bound than to search it."""
        return self.is_long_line() and self.orders.node.bound < FAR_BELOW * self.orders.jobs.cutoff

    cdef void put_back(self, int n_attempts) noexcept nogil:
        self.nodes.push(self.orders.node, 0).n_attempts = self.orders.node.n_attempts + n_attempts

    cdef void settle(self) noexcept nogil:
        """Each attempt has four times the work of the one before, and waits until that is allowed."""
        cdef long long work = <long long>FIRST_SETTLING << min(2 * self.orders.node.n_attempts, 36)
        if self.both_ends.is_needed:
            self.is_holding = not self.orders.settle_jobs(FIRST_SETTLING // 8)
            if self.is_holding:
                self.both_ends.begin(self.orders.node.bound)
                self.held_work, self.settling_work = 0, FIRST_SETTLING // 2
        elif self.orders.node.n_attempts and work > self.allowance:
            self.put_back(0)
            self.rests = True
        elif not self.orders.settle_jobs(work):
            self.put_back(self.orders.node.n_attempts < 100)

    cdef void go_on_from_both_ends(self) noexcept nogil:
        """Keep the node for as long as no other has a lower bound.

        The job search gets a turn now and then, as its memo and its matrices close some nodes far sooner.
        """
        cdef int n_stacked = self.nodes.n_stack
        self.is_holding = not self.both_ends.advance(BOTH_ENDS_SLICE)
        self.held_work += BOTH_ENDS_SLICE
        if self.is_holding and 6 * self.settling_work <= self.held_work and self.settling_work <= self.allowance:
            self.is_holding = not self.orders.settle_jobs(self.settling_work)
            self.settling_work *= 4
        if self.is_holding and self.both_ends.bound > self.nodes.lowest_bound() + self.both_ends.least_rise():
            self.is_holding = False
            self.nodes.push(self.orders.node, self.both_ends.bound)
            self.nodes.file_away(n_stacked)

    cdef bint search_orders(self, int patience, bint spills) noexcept nogil:
        """Search without a table, then with one. False if the node is left as it was, but for a higher bound."""
        cdef Node* node = self.orders.node
        cdef int n = self.orders.n
        if n > self.orders.table.most_groups:
            return self.orders.search(20000 + 20 * n * n * n * self.problem.n_machines, spills)
        if not node.n_attempts and self.orders.search(min(5000 + table_work(n) // 32, 4000000), False):
            return True
        cdef bint minimises = not spills and self.stays_open()
        cdef long long minimising = min(LEAST_BOUND_PATIENCE * (table_work(n) + 20000), MOST_LEAST_BOUND_WORK)
        if table_work(n) + minimising * minimises > self.allowance:
            self.rests = True
            return False
        self.orders.build_table()
        if self.orders.search(patience * (table_work(n) + 20000), spills):
            return True
        node.bound = max(node.bound, self.orders.lowest)
        if minimises:
            node.bound = max(node.bound, self.orders.least_bound(minimising))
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
        if self.stays_open() and self.orders.n > MOST_MINIMISED_GROUPS:
            return
        self.nodes.n_stack = n_stacked
        if self.search_orders(LONG_LINE_PATIENCE if self.is_long_line() else OPEN_CREW_PATIENCE, False):
            return
        if self.rests:
            self.put_back(not node.n_attempts)
        else:
            self.crew.branch(node, self.nodes, self, cutoff)
