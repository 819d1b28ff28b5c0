# Gives Chain: a plan as one order of all steps, which prices a change of that order without timing all of it.
#
# A plan's cost is a convex function of the times at any cut through the order, and its slopes there are the weights of
# the jobs whose critical paths cross the cut. So once a trial is timed past its last change, the slopes give a bound on
# its cost, and most trials are refused long before their end. With setters, resources or stops it is only an estimate.

cdef struct Node:          # a step or, after all steps, the arrival of a job
    double leaves          # its end and its wait, in the trial
    double old_leaves      # the same in the plan
    double lead, share     # as in Arrival
    double time, setup, wait
    double price           # the slope of the cost in `leaves`, through the job's next step
    double pull            # the price of the node before it
    double base            # takes the plan's own terms out of a trial's sum
    double due, weight     # the weight is 0 unless it ends a job
    int machine, group, tooling, column
    int before             # the node whose job it takes over; for an assembly, the part that ends last
    int is_assembly


cdef struct Link:          # what moves need to know of a step in the plan
    double start, end, asked
    int position, option
    int previous, next     # on its machine, or -1
    bint is_held_by_job


cdef struct Plain:         # a machine of a plain cell
    double factor, needs_job


cdef struct Crossing:      # a machine at a mark
    double price           # the slope of the cost in the time at which it comes free
    int last               # its step before the mark, or -1


cdef struct Aim:           # a job's cost is its weight x (its tardiness up to `cap`, + `jump` if it is late)
    double cap, jump


cdef inline double lateness_cost(const Node* node, Aim aim, double leaves) noexcept nogil:
    cdef double late = leaves - node.due
    return node.weight * (min(max(late, 0.0), aim.cap) + (aim.jump if late > 0 else 0.0))


@cython.final
@cython.internal
cdef class Chain:
    cdef Routes routes
    cdef int n, m
    cdef bint is_plain, has_parts
    cdef long long work
    cdef Node* nodes
    cdef Link* links
    cdef Plain* plain
    cdef int* order
    cdef int* crew
    cdef double* keys        # [position]: about when its step starts; they ascend
    cdef double* key_of      # [step]; scratch
    cdef int* put_aside      # scratch
    cdef double slope        # what a unit of a job's end costs, besides its tardiness
    cdef Aim aim
    cdef double cost
    cdef double pressure     # the slope of the cost in a step's time, on average

    # Every 2 ** mark_bits positions there is a mark, with the state before that position.
    cdef int mark_bits, n_marks
    cdef size_t state_size
    cdef char* marks
    cdef Crossing* crossings  # [mark, machine]
    cdef Crossing* crossing   # [machine]; scratch
    cdef int* first_step      # [machine], or -1
    cdef int* beyond          # [machine]; scratch
    cdef State state
    cdef int reached          # the last trial has timed the positions before this one

    def __cinit__(self, Arena arena not None, Routes routes not None, survey):
        cdef int step, job, i
        cdef const Step* data
        self.routes = routes
        self.n = routes.n_steps
        self.m = routes.n_machines
        self.is_plain = survey.is_plain
        self.has_parts = len(routes.packed.parts) > 0
        self.nodes = <Node*>arena.take(self.n + routes.n_jobs, sizeof(Node))
        self.links = <Link*>arena.take(self.n, sizeof(Link))
        self.plain = <Plain*>arena.take(self.m + 1, sizeof(Plain))
        self.order = <int*>arena.take(self.n, sizeof(int))
        self.crew = <int*>arena.take(routes.n_workers, sizeof(int))
        self.keys = <double*>arena.take(self.n, sizeof(double))
        self.key_of = <double*>arena.take(self.n, sizeof(double))
        self.put_aside = <int*>arena.take(self.n, sizeof(int))
        self.state_size = state_size(routes)
        self.mark_bits = 3
        while <size_t>(MARK_BYTES_PER_STEP << self.mark_bits) < self.state_size:
            self.mark_bits += 1
        self.n_marks = (self.n >> self.mark_bits) + 1
        self.marks = <char*>arena.take(self.n_marks, self.state_size)
        self.crossings = <Crossing*>arena.take(<size_t>self.n_marks * (self.m + 1), sizeof(Crossing))
        self.crossing = <Crossing*>arena.take(self.m + 1, sizeof(Crossing))
        self.first_step = <int*>arena.take(self.m + 1, sizeof(int))
        self.beyond = <int*>arena.take(self.m + 1, sizeof(int))
        self.state = state_in(routes, arena.take(1, self.state_size), self.crew, survey.penalty)
        for i in range(self.m):
            self.plain[i].needs_job = routes.machines[i].needs_job
            self.plain[i].factor = routes.factor[routes.n_workers, i] if survey.has_setups else 0
        for job in range(routes.n_jobs):
            self.nodes[self.n + job].leaves = self.nodes[self.n + job].old_leaves = routes.ready[job]
        for step in range(self.n):
            data = routes.steps + step
            self.nodes[step].share = data.share
            self.nodes[step].setup = data.setup
            self.nodes[step].wait = data.wait
            self.nodes[step].group = data.group
            self.nodes[step].tooling = data.tooling
            self.nodes[step].before = self.n + data.job if routes.is_first(step) else step - 1
            if routes.is_first(step):
                self.nodes[step].is_assembly = routes.first_part[data.job + 1] > routes.first_part[data.job]

    cdef inline void choose(self, int step, int option) noexcept nogil:
        """Put a step on a machine, in the trial."""
        cdef Node* node = self.nodes + step
        node.machine = self.routes.options[option].machine if option >= 0 else self.m
        node.time = self.routes.options[option].time if option >= 0 else 0
        node.lead = node.share * node.time
        node.column = self.routes.column_of[self.routes.n_workers, node.machine if option >= 0 else 0]

    cdef void load(self, const int* order, const int* option, const int* crew) noexcept nogil:
        cdef int step
        memcpy(self.order, order, self.n * sizeof(int))
        memcpy(self.crew, crew, self.routes.n_workers * sizeof(int))
        for step in range(self.n):
            self.links[step].option = option[step]
            self.choose(step, option[step])
        self.retime()
        self.sort(True)

    cdef void save(self, int* plan) noexcept nogil:
        """Write the order, each step's option and the crew in a row."""
        cdef int step
        memcpy(plan, self.order, self.n * sizeof(int))
        for step in range(self.n):
            plan[self.n + step] = self.links[step].option
        memcpy(plan + 2 * self.n, self.crew, self.routes.n_workers * sizeof(int))

    cdef void retime(self) noexcept nogil:
        """Time the whole plan, and work out its slopes."""
        cdef int i
        reset_state(self.routes, &self.state)
        memcpy(self.marks, self.state.machines, self.state_size)
        for i in range(self.m + 1):
            self.crossings[i] = Crossing(0, -1)
        self.settle(0, self.n)
        self.find_slopes()

    cdef inline int last_node(self, int job) noexcept nogil:
        """Return the node at which a job ends. One without steps has ended already."""
        cdef int last = self.routes.first_step[job + 1] - 1
        return last if last >= self.routes.first_step[job] else self.n + job

    cdef inline int last_part(self, int step) noexcept nogil:
        """Return the node that an assembly waits for: the end of a part, or its own release."""
        cdef int job = self.routes.steps[step].job, entry, node, latest = self.n + job
        for entry in range(self.routes.first_part[job], self.routes.first_part[job + 1]):
            node = self.last_node(self.routes.parts[entry])
            if self.nodes[node].leaves > self.nodes[latest].leaves:
                latest = node
        return latest

    cdef inline double ready(self, int step, const Node* node) noexcept nogil:
        cdef const Node* before = self.nodes + node.before
        if node.is_assembly:
            return self.nodes[self.last_part(step)].leaves
        return before.leaves - min(before.lead, before.share * node.time)

    cdef inline double plain_setup(self, const MachineState* machine, const Node* node) noexcept nogil:
        cdef Py_ssize_t empty = self.routes.setups.shape[0] - 1
        cdef Py_ssize_t row = empty if machine.group < 0 else machine.group * self.routes.row_step
        cdef double own = 0 if node.tooling == machine.tooling and node.tooling >= 0 else node.setup
        return (self.routes.setups[row, node.group, node.column] + own) * self.plain[node.machine].factor

    cdef inline Placement place_plainly(self, int step, Node* node) noexcept nogil:
        cdef MachineState* machine = self.state.machines + node.machine
        cdef double setup = self.plain_setup(machine, node)
        cdef double job_allows = self.ready(step, node) + self.plain[node.machine].needs_job * setup
        cdef double machine_allows = machine.free + setup
        cdef double start = max(job_allows, machine_allows)
        machine.free = start + node.time
        machine.group = node.group
        machine.tooling = node.tooling
        self.state.machines[self.m].free = 0
        node.leaves = start + node.time + node.wait
        return Placement(start, start, start + node.time, setup, job_allows > machine_allows)

    cdef inline Placement place_by_rules(self, int step, Node* node) noexcept nogil:
        cdef double ready = self.ready(step, node)
        cdef Placement placement = Placement(ready, ready, ready, 0, True)
        if node.machine < self.m:
            placement = placed(self.routes, &self.state, step, Option(node.time, node.machine), ready)
        cdef Arrival arrival = departure(self.routes, self.routes.steps + step, placement.end, node.time)
        node.leaves = arrival.time
        node.lead = arrival.lead
        return placement

    cdef inline double time_steps(self, const int* steps, int count) noexcept nogil:
        """Time some steps of a trial. Return what they add to its cost by the slopes."""
        cdef Node* node
        cdef Aim aim = self.aim
        cdef double added = 0
        cdef int place
        if self.is_plain:
            for place in range(count):
                node = self.nodes + steps[place]
                self.place_plainly(steps[place], node)
                added += self.term(node, aim) - node.base
        else:
            for place in range(count):
                node = self.nodes + steps[place]
                self.place_by_rules(steps[place], node)
                added += self.term(node, aim) - node.base
        return added

    cdef inline double term(self, const Node* node, Aim aim) noexcept nogil:
        """Return a step's own cost, and the price of its time less that of the time which it takes over."""
        cdef double taken_over = node.pull * self.nodes[node.before].leaves
        return lateness_cost(node, aim, node.leaves) + node.price * node.leaves - taken_over

    cdef double trial(self, const int* changed, int low, int high, double limit) noexcept nogil:
        """Return what the plan would cost more with other steps from `low` to `high`, or infinity if over a limit.

        `keep` or `undo` must follow.
        """
        cdef int bits = self.mark_bits, mark = low >> bits, position = mark << bits
        cdef double added, outlook
        cdef bint is_alike
        memcpy(self.state.machines, self.marks + mark * self.state_size, self.state_size)
        added = self.time_steps(self.order + position, low - position) + self.time_steps(changed, high - low)
        position = high
        mark = (high + (1 << bits) - 1) >> bits
        while True:
            self.reached = min(mark << bits, self.n)
            added += self.time_steps(self.order + position, self.reached - position)
            position = self.reached
            if position == self.n:
                break
            outlook = self.outlook(mark, &is_alike)
            if added + outlook > limit:
                added = INFINITY
                break
            if is_alike and self.has_died_out(mark, low):
                break
            mark += 1 + ((position - high) >> (bits + 2))
        self.work += 60 + (self.reached - (low >> bits << bits)) * (PLAIN_WORK if self.is_plain else RULED_WORK)
        return added if added <= limit else INFINITY

    cdef inline double outlook(self, int mark, bint* is_alike) noexcept nogil:
        """Return what the machines' states at a mark add to the trial's cost by the slopes."""
        cdef const MachineState* old = <MachineState*>(self.marks + mark * self.state_size)
        cdef const MachineState* new = self.state.machines
        cdef const Crossing* crossing = self.crossings + <size_t>mark * (self.m + 1)
        cdef double delay, added = 0, moved = 0
        cdef int i, step
        for i in range(self.m):
            delay = new[i].free - old[i].free
            moved += fabs(delay)
            if new[i].group != old[i].group or new[i].tooling != old[i].tooling:
                moved += 1
                step = self.next_after(i, crossing[i].last)
                if step >= 0:
                    delay += self.next_setup(new + i, step) - self.next_setup(old + i, step)
            added += crossing[i].price * delay
        is_alike[0] = moved == 0
        return added

    cdef inline double next_setup(self, const MachineState* machine, int step) noexcept nogil:
        return min(self.plain_setup(machine, self.nodes + step), self.state.penalty)

    cdef bint has_died_out(self, int mark, int low) noexcept nogil:
        """Tell whether nothing after a mark can feel the trial."""
        cdef const char* old = self.marks + mark * self.state_size
        cdef int position, step, stop = mark << self.mark_bits
        if not self.is_plain and memcmp(old, self.state.machines, self.state_size):
            return False
        for position in range(stop - 1, low - 1, -1):
            step = self.order[position]
            if self.nodes[step].leaves == self.nodes[step].old_leaves and not self.nodes[step].share:
                continue
            if self.has_parts or (not self.routes.is_last(step) and self.links[step + 1].position >= stop):
                return False
        return True

    cdef inline void undo(self, int low) noexcept nogil:
        """Take back the times of the last trial. The caller takes back its choices of machines."""
        cdef int position
        cdef Node* node
        for position in range(low, self.reached):
            node = self.nodes + self.order[position]
            node.leaves = node.old_leaves
        if self.routes.calendar.count:  # a lead then depends on the times
            self.settle(low, self.reached)

    cdef void keep(self, const int* changed, int low, int high, double added) noexcept nogil:
        """Make the last trial the plan."""
        memcpy(self.order + low, changed, (high - low) * sizeof(int))
        self.settle(low, self.reached)
        self.cost += added

    cdef void settle(self, int low, int stop) noexcept nogil:
        """Time the plan from a position to a mark or the end, and bring the marks and the links up to date."""
        cdef int bits = self.mark_bits, mask = (1 << bits) - 1, width = self.m + 1, position, step, i, mark
        cdef Crossing* crossing = self.crossing
        cdef Node* node
        cdef Link* link
        cdef Placement placement
        cdef Aim aim = self.aim
        low &= ~mask
        memcpy(self.state.machines, self.marks + (low >> bits) * self.state_size, self.state_size)
        memcpy(crossing, self.crossings + <size_t>(low >> bits) * width, width * sizeof(Crossing))
        for i in range(width):
            self.beyond[i] = -1
            if stop < self.n:
                self.beyond[i] = self.next_after(i, self.crossings[<size_t>(stop >> bits) * width + i].last)
        for position in range(low, stop):
            if not position & mask:
                memcpy(self.marks + (position >> bits) * self.state_size, self.state.machines, self.state_size)
                for i in range(width):
                    self.crossings[<size_t>(position >> bits) * width + i].last = crossing[i].last
            step = self.order[position]
            node = self.nodes + step
            link = self.links + step
            placement = self.place_plainly(step, node) if self.is_plain else self.place_by_rules(step, node)
            node.old_leaves = node.leaves
            node.base = self.term(node, aim)
            link.start = placement.start
            link.end = placement.end
            link.asked = placement.asked
            link.is_held_by_job = placement.is_held_by_job
            link.position = position
            self.join(node.machine, crossing[node.machine].last, step)
            crossing[node.machine].last = step
        for i in range(width):
            step = self.beyond[i]
            self.join(i, crossing[i].last, step)
            mark = stop >> bits
            while mark << bits < self.n and (step < 0 or mark << bits <= self.links[step].position) and stop < self.n:
                self.crossings[<size_t>mark * width + i].last = crossing[i].last
                mark += 1
        self.work += (stop - low) * (3 + (PLAIN_WORK if self.is_plain else RULED_WORK))

    cdef inline void join(self, int machine, int step, int following) noexcept nogil:
        """Make two steps neighbours on a machine. -1 stands for its start or its end."""
        (&self.links[step].next if step >= 0 else self.first_step + machine)[0] = following
        if following >= 0:
            self.links[following].previous = step

    cdef void find_slopes(self) noexcept nogil:
        """Let each late job's weight flow back along its critical path. It also sums the cost."""
        cdef int bits = self.mark_bits, mask = (1 << bits) - 1, width = self.m + 1, position, step, i
        cdef Crossing* crossing = self.crossing
        cdef Crossing* own
        cdef Node* node
        cdef double flow, late, flows = 0
        cdef Aim aim = self.aim
        for i in range(width):
            crossing[i].price = 0
        for step in range(self.n + self.routes.n_jobs):
            self.nodes[step].price = 0
        for i in range(self.routes.n_jobs):
            self.nodes[self.last_node(i)].price = self.slope
        self.cost = 0
        for position in range(self.n - 1, -1, -1):
            step = self.order[position]
            node = self.nodes + step
            own = crossing + node.machine
            late = node.leaves - node.due
            flow = node.price + own.price + (node.weight if 0 < late < aim.cap else 0)
            if node.is_assembly:
                node.before = self.last_part(step)
            node.pull = flow if self.links[step].is_held_by_job or node.machine == self.m else 0
            self.nodes[node.before].price += node.pull
            own.price = flow - node.pull
            flows += flow
            node.base = self.term(node, aim)
            self.cost += lateness_cost(node, aim, node.leaves)
            if not position & mask:
                own = self.crossings + <size_t>(position >> bits) * width
                for i in range(width):
                    own[i].price = crossing[i].price
        for i in range(self.routes.n_jobs):
            self.cost += self.slope * self.nodes[self.last_node(i)].leaves
        self.pressure = flows / self.n
        self.work += 5 * self.n

    cdef void sort(self, bint keeps_times) noexcept nogil:
        """Bring the order in line with the times, so that a position stands for a moment.

        Unless it `keeps_times`, setters and resources then serve the steps in the order in which they ask.
        """
        cdef int position, step, entry, job
        cdef double key, served = -INFINITY, level_begins = -INFINITY, latest = -INFINITY
        cdef const Link* link
        cdef int stage = -2, own_stage
        cdef double* key_of = self.key_of
        for position in range(self.n):
            step = self.order[position]
            link = self.links + step
            job = self.routes.steps[step].job
            own_stage = -1 if self.routes.steps[step].is_under_way else self.routes.stage[job]
            if own_stage != stage:
                stage = own_stage
                level_begins = latest
            key = max(link.asked, level_begins)
            if link.previous >= 0 and self.nodes[step].machine < self.m:
                key = max(key, key_of[link.previous])
            if not self.routes.is_first(step):
                key = max(key, key_of[step - 1])
            for entry in range(self.routes.first_part[job], self.routes.first_part[job + 1]):
                if self.last_node(self.routes.parts[entry]) < self.n:
                    key = max(key, key_of[self.last_node(self.routes.parts[entry])])
            if keeps_times and (self.routes.n_needs_of(step) or (self.routes.is_shared and link.asked < link.start)):
                key = served = max(key, served)
            key_of[step] = key
            latest = max(latest, key)
        sort_stably(self.order, key_of, self.n, self.put_aside)
        for position in range(self.n):
            self.keys[position] = key_of[self.order[position]]
        self.work += 20 * self.n
        self.retime()

    cdef inline int position_at(self, double time) noexcept nogil:
        """Return the first position whose step starts no earlier than about a time."""
        cdef int low = 0, count = self.n, half
        while count > 1:
            half = count >> 1
            low += half * (self.keys[low + half] < time)
            count -= half
        return low + (self.keys[low] < time)

    cdef inline int last_before(self, int machine, int position) noexcept nogil:
        """Return a machine's last step before a position, or -1."""
        cdef int first = min(position, self.n - 1) >> self.mark_bits << self.mark_bits
        while position > first:
            position -= 1
            if self.nodes[self.order[position]].machine == machine:
                return self.order[position]
        return self.crossings[<size_t>(first >> self.mark_bits) * (self.m + 1) + machine].last

    cdef inline int next_after(self, int machine, int step) noexcept nogil:
        """Return the step that follows one on a machine; after -1, its first."""
        return self.links[step].next if step >= 0 else self.first_step[machine]
