# Gives Shadow: one machine that stands for the line, on which a block's places are sifted. Needs Fan and Trail.

cdef struct Cut:  # the accepted plan just before a position
    int group       # of the job before, plus 1; 0 for none
    float clock     # the shadow's work up to here
    float learned   # the share of a changeover that is left after learning
    float price     # of a delay of all jobs from here on
    float leeway    # how much sooner the next job could end, for all that its release says


cdef struct Block:  # the jobs that move
    int start, stop
    float begins, length  # on the shadow's clock
    float saved           # the time that its place gains without it
    float weight
    float slack, cost     # the weighted sums of how early its jobs are, and how late
    float leeway


cdef struct Place:
    int position
    float added  # the time by which the block delays what follows there
    float shift  # of the block's own ends


@cython.final
@cython.internal
cdef class Shadow:
    """A job or a changeover takes its mean time here, in which the busiest machines count most.

    A move then shifts each of three stretches of the plan by one time. The prices of delay put a floor under what that
    costs, in a few look-ups, and the few places that pass are priced by the lateness that their jobs really have.
    Where the cost is no sum, it sees the changeovers alone.
    """

    cdef Kernel kernel
    cdef Costs costs
    cdef Fan fan
    cdef Trail trail
    cdef int n_rows
    cdef float* changeovers  # [from group + 1, to group + 1]
    cdef float* lengths      # [job]
    cdef float* passages     # [job]: its earliest end
    cdef float* shares       # [machine]
    cdef float* visits       # [group, machine]: the share of its jobs that come there
    cdef Cut* cuts           # [position + 1]
    cdef float* lateness     # [position]; below 0 if the job is early
    cdef float* weights      # [position]
    cdef float margin        # by how much time a place may look too dear, as the shadow cannot see idle machines
    cdef float loss          # of the move that was aimed last
    cdef char padding[128]

    def __cinit__(self, Fan fan not None, Trail trail not None):
        cdef Arena arena = trail.kernel.arena
        cdef Costs costs = trail.costs
        cdef Problem p = costs.problem
        cdef size_t n = costs.n, m = costs.m
        cdef int job, i
        self.kernel = trail.kernel
        self.costs = costs
        self.fan = fan
        self.trail = trail
        self.n_rows = p.n_groups + 1
        self.changeovers = <float*>arena.take(self.n_rows * self.n_rows, sizeof(float))
        self.lengths = <float*>arena.take(n, sizeof(float))
        self.passages = <float*>arena.take(n, sizeof(float))
        self.shares = <float*>arena.take(m, sizeof(float))
        self.visits = <float*>arena.take(p.n_groups * m, sizeof(float))
        self.cuts = <Cut*>arena.take(n + 2, sizeof(Cut))
        self.lateness = <float*>arena.take(n + WIDTH, sizeof(float))
        self.weights = <float*>arena.take(n + WIDTH, sizeof(float))
        self.margin = <float>(MARGIN * costs.mean_time * (m > 1))
        self.cuts[0].group = p.set_up_for[0] + 1
        for job in range(costs.n):
            self.passages[job] = costs.jobs[job].ready
            for i in range(costs.m):
                self.passages[job] += costs.times[job * m + i]
                self.visits[p.group_of[job] * m + i] += <float>p.visits[job, i] / p.size_of(p.group_of[job])

    cdef void weigh_machines(self) noexcept nogil:
        """Take the loads from the accepted plan and its crew."""
        cdef int m = self.costs.m, i, job
        cdef float busiest = 1e-20, total = 0
        for i in range(m):
            self.shares[i] = self.trail.load_of(i)
            busiest = max(busiest, self.shares[i])
        for i in range(m):
            self.shares[i] = (self.shares[i] / busiest) * (self.shares[i] / busiest) + 1e-6
            total += self.shares[i]
        for i in range(m):
            self.shares[i] /= total
        for job in range(self.costs.n):
            self.lengths[job] = 0
            for i in range(m):
                self.lengths[job] += self.shares[i] * self.costs.times[job * m + i]
        if self.costs.has_setups:
            self.weigh_changeovers()
        self.kernel.work += self.weighing_work()

    cdef inline long long weighing_work(self) noexcept nogil:
        return (3 * self.costs.n + self.n_rows * self.n_rows * self.costs.has_setups) * <long long>self.costs.m

    cdef void weigh_changeovers(self) noexcept nogil:
        cdef float counts_for[MAX_MACHINES]
        cdef float total, longest = FORBIDDEN_LENGTH * self.costs.mean_time
        cdef const float* nominal
        cdef int m = self.costs.m, before, group, i
        for group in range(self.n_rows - 1):
            for i in range(m):
                counts_for[i] = self.shares[i] * self.visits[group * m + i] * self.trail.fronts.factor[i]
            for before in range(-1, self.n_rows - 1):
                nominal = self.trail.fronts.nominals(before, group)
                total = 0
                for i in range(m if before != group else 0):
                    total += min(longest, counts_for[i] * nominal[self.trail.fronts.column[i]]) if counts_for[i] else 0
                self.changeovers[(before + 1) * self.n_rows + group + 1] = total

    cdef inline float changeover(self, int before, int after) noexcept nogil:
        return self.changeovers[before * self.n_rows + after]

    cdef void follow(self, int first) noexcept nogil:
        """Take over the accepted plan, which has changed from a position on."""
        cdef const JobCosts* costs
        cdef const float* curve = self.trail.fronts.curve[0]
        cdef const float* ends = self.trail.ends
        cdef Cut* cuts = self.cuts
        cdef int n = self.trail.n, last_count = <int>self.costs.curves.shape[1] - 1, position, job
        cdef float clock = cuts[first].clock
        for position in range(first, n):
            job = self.trail.jobs[position]
            costs = self.costs.jobs + job
            cuts[position].learned = curve[min(<int>self.trail.counts[position * self.trail.n_slots], last_count)]
            cuts[position].leeway = ends[position] - self.passages[job] if costs.ready else INFINITY
            clock += self.lengths[job] + cuts[position].learned * self.changeover(cuts[position].group, costs.group + 1)
            cuts[position + 1].group = costs.group + 1
            cuts[position + 1].clock = clock
            self.lateness[position] = ends[position] - min(costs.due, self.costs.never)
            self.weights[position] = costs.weight if self.costs.is_a_sum else 0
        cdef float price = self.trail.span_weight if self.costs.is_a_sum else 1
        cuts[n].price = price
        cuts[n + 1].group = 0
        for position in range(n - 1, self.fan.low - 1, -1):
            price += self.weights[position] * (self.lateness[position] > 0)
            cuts[position].price = price
        self.kernel.work += 3 * (n - first) + n - self.fan.low

    cdef inline float heat_at(self, int position) noexcept nogil:
        """Return what the temperature counts for. Like a delay, it weighs most where many late jobs follow."""
        return self.cuts[position].price + LEAST_PRICE if self.costs.is_a_sum else 1

    cdef inline float cost_of_shift(self, int start, int stop, float shift) noexcept nogil:
        cdef Floats total = f_all(0), zero = f_all(0), late, change
        cdef int position = start
        while position < stop:
            late = f_load(self.lateness + position)
            change = f_sub(f_max(f_add(late, f_all(shift)), zero), f_max(late, zero))
            change = f_times(change, f_load(self.weights + position))
            total = f_add(total, f_where(f_mask((1 << min(stop - position, WIDTH)) - 1), change))
            position += WIDTH
        return f_total(total)

    cdef bint aim(self, float tolerance) noexcept nogil:
        """Aim the fan's block at one of the places between batches that may lose less than a time."""
        cdef Place places[2 * REACH + 2]
        cdef Place* place
        if self.fan.kind == AIMED_RUN:
            self.lengthen_block()
        cdef Block block = self.block()
        cdef float room = tolerance + self.margin
        cdef int count = self.sift(places, &block, room)
        while count:
            place = places + below(&self.kernel.random, count)
            self.loss = self.loss_at(place, &block, room * self.heat_at(min(block.start, place.position)))
            if self.loss < INFINITY:
                self.fan.aim_at_place(place.position)
                return True
            count -= 1
            place[0] = places[count]
        return False

    cdef inline void lengthen_block(self) noexcept nogil:
        """Of a few longer blocks, take the one whose gap closes most cheaply. Most gaps rule out every place."""
        cdef const Cut* cuts = self.cuts
        cdef int batch = self.fan.batch_of[self.fan.start], before = cuts[self.fan.start].group, stop, _try
        cdef int n_more = min(self.fan.batch_of[self.fan.stop_for(self.fan.start) - 1] - batch, LONGEST_RUN)
        cdef float least = INFINITY, added
        for _try in range(RUN_TRIES if n_more else 0):
            stop = self.fan.edges[batch + 2 + below(&self.kernel.random, 1 + below(&self.kernel.random, n_more))]
            added = self.changeover(before, cuts[stop + 1].group)
            added -= self.changeover(cuts[stop].group, cuts[stop + 1].group)
            self.fan.stop = stop if added < least else self.fan.stop
            least = min(least, added)
        self.kernel.work += 4 * RUN_TRIES

    cdef inline Block block(self) noexcept nogil:
        cdef const Cut* start = self.cuts + self.fan.start
        cdef const Cut* stop = self.cuts + self.fan.stop
        cdef Block block
        cdef int position
        block.start = self.fan.start
        block.stop = self.fan.stop
        block.begins = start[1].clock - self.lengths[self.trail.jobs[block.start]]
        block.length = stop.clock - block.begins
        cdef float detour = self.changeover(start.group, start[1].group) + self.changeover(stop.group, stop[1].group)
        block.saved = block.length + start.learned * (detour - self.changeover(start.group, stop[1].group))
        block.weight = block.slack = block.cost = 0
        block.leeway = INFINITY
        for position in range(block.start, block.stop):
            block.weight += self.weights[position]
            block.slack += self.weights[position] * max(0, -self.lateness[position])
            block.cost += self.weights[position] * max(0, self.lateness[position])
            block.leeway = min(block.leeway, self.cuts[position].leeway)
        self.kernel.work += 2 * (block.stop - block.start)
        return block

    cdef inline int sift(self, Place* places, const Block* block, float room) noexcept nogil:
        """List the places at which the prices of delay allow the block. The loops have no branch to mispredict."""
        cdef const Cut* cuts = self.cuts
        cdef const int* edges = self.fan.edges
        cdef int start = block.start, stop = block.stop
        cdef int own_first = self.fan.batch_of[start], own_last = self.fan.batch_of[stop - 1]
        cdef int lowest = max(own_first - REACH, self.fan.batch_of[self.fan.lowest_for(start)])
        cdef int highest = min(own_last + 1 + REACH, self.fan.batch_of[self.fan.stop_for(start) - 1] + 1)
        cdef const float* into_first = self.changeovers + cuts[start + 1].group
        cdef const float* from_last = self.changeovers + cuts[stop].group * self.n_rows
        cdef float learned = cuts[start].learned, price = cuts[start].price, own_price = price - cuts[stop].price
        cdef float allowed = block.saved * cuts[stop].price + room * self.heat_at(start), lead, added, shift, loss
        cdef float length = block.length, begins = block.begins, weight = block.weight, slack = block.slack
        cdef float most_gain = block.cost, earliest = -block.leeway
        cdef int count = 0, n_rows = self.n_rows, batch, before, after
        cdef const Cut* cut
        for batch in range(lowest, own_first):
            cut = cuts + edges[batch]
            before = cut.group * n_rows
            after = cut[1].group
            lead = learned * into_first[before]
            shift = max(cut.clock + lead - begins, earliest)
            added = shift + begins - cut.clock + length
            added += learned * (from_last[after] - self.changeovers[before + after])
            loss = added * (cut.price - own_price) + max(shift * own_price, -most_gain) - room * (cut.price - price)
            places[count] = Place(edges[batch], added, shift)
            count += loss < allowed
        begins += block.saved
        for batch in range(own_last + 2, highest + 1):
            cut = cuts + edges[batch]
            before = cut.group * n_rows
            after = cut[1].group
            lead = learned * into_first[before]
            shift = cut.clock + lead - begins
            added = lead + length
            added += learned * (from_last[after] - self.changeovers[before + after])
            loss = added * cut.price + max(shift * own_price, shift * weight - slack)
            places[count] = Place(edges[batch], added, shift)
            count += loss < allowed
        self.kernel.work += 40 + 2 * (highest - lowest)
        return count

    cdef inline float loss_at(self, const Place* place, const Block* block, float limit) noexcept nogil:
        """Return the loss of a move, or infinity if it is not below the limit."""
        cdef float loss = (place.added - block.saved) * self.cuts[max(place.position, block.stop)].price
        loss += self.cost_of_shift(block.start, block.stop, place.shift)
        if place.position > block.stop:
            loss += self.cost_of_shift(block.stop, place.position, -block.saved)
        else:
            loss += self.cost_of_shift(place.position, block.start, place.added)
        self.kernel.work += 25 + abs(place.position - block.start) // 4
        return loss if loss < limit else INFINITY
