# Gives Beam, which builds orders from the front. Needs Costs.
# It follows Libralesso, Focke, Secardin and Jost (2022), with earliness in the guide as in Fernandez-Viagas,
# Valente and Framinan (2018). It knows releases and blocking, and no other rule.
# Where there are setups, the walk does better without it.

cdef enum:
    MAX_BEAM_JOBS = 6000
    MAX_BEAM_CELLS = 12000000  # width x jobs
    MAX_SCANNED = 64           # chunks of WIDTH jobs that a node tries, the earliest due first


cdef enum:  # what the beam knows of a job
    READY
    DUE
    WEIGHT
    WORK          # its mean time
    GROUP
    STAGE
    WEIGHED_WORK  # its times, weighed by this level's shares
    N_COLUMNS


cdef struct Guide:  # what each term weighs against the cost so far
    float idle       # the machines' idle time, for each job that is left
    float front      # how much more the first machine's counts than the last one's
    float work       # the work done, for each unit of weight that is left
    float earliness
    float urgency    # how far towards the end the jobs that are left are taken to finish


cdef struct BeamNode:
    float cost, earliness, work, weight_left
    int group, left_in_batch, first_chunk
    uint64_t hash


cdef struct Candidate:
    float guide
    int parent, slot


cdef struct Seen:
    unsigned int hash
    float guide


@cython.final
@cython.internal
cdef class Beam:
    """Jobs sit in slots, by stage and due date, WIDTH of them to a chunk. Of nodes with the same jobs, one is kept."""

    cdef Kernel kernel
    cdef Costs costs
    cdef Guide guide
    cdef int first_width       # of this pass, which may get narrower
    cdef int n, m, n_chunks, width, most_width, level, n_nodes, n_candidates
    cdef float threshold, total_work, reference
    cdef int* job_at           # [slot]
    cdef Floats* times         # [chunk, machine]
    cdef Floats* columns       # [chunk, column]
    cdef uint64_t* keys        # [slot]
    cdef float* shares         # [machine]: of the idle time, at this level
    cdef BeamNode* nodes       # [2, node]; levels take turns
    cdef float* free           # [2, node, machine]
    cdef float* done           # [2, node, machine]: the work
    cdef unsigned char* is_open  # [2, node, chunk]: a bit for each slot
    cdef int* parents          # [level, node]
    cdef short* slots          # [level, node]
    cdef Candidate* candidates
    cdef Seen* seen
    cdef unsigned int n_seen
    cdef int* batch_size       # [slot]

    def __cinit__(self, Kernel kernel not None, Costs costs not None):
        cdef Arena arena = kernel.arena
        cdef size_t n = costs.n, m = costs.m, n_chunks = (n + WIDTH - 1) // WIDTH
        self.kernel, self.costs, self.n, self.m, self.n_chunks = kernel, costs, n, m, n_chunks
        cdef size_t most = min(MAX_BEAM_CELLS // (n + 3 * m), 1 << 16)
        self.most_width, self.job_at = most, <int*>arena.take(2 * n, sizeof(int))
        self.times, self.batch_size = <Floats*>arena.take(n_chunks * m, sizeof(Floats)), self.job_at + n
        self.columns = <Floats*>arena.take(N_COLUMNS * n_chunks, sizeof(Floats))
        self.keys = <uint64_t*>arena.take(n, sizeof(uint64_t))
        self.shares, self.nodes = <float*>arena.take(m, 4), <BeamNode*>arena.take(2 * most, sizeof(BeamNode))
        self.free, self.done = <float*>arena.take(2 * most * m, 4), <float*>arena.take(2 * most * m, 4)
        self.is_open = <unsigned char*>arena.take(2 * most * n_chunks, 1)
        self.parents, self.slots = <int*>arena.take(n * most, sizeof(int)), <short*>arena.take(n * most, sizeof(short))
        self.candidates = <Candidate*>arena.take(2 * most + WIDTH, sizeof(Candidate))
        self.seen = <Seen*>arena.take(16 * most, sizeof(Seen))
        self.seat_jobs()

    cdef int seat_jobs(self) except -1:
        cdef Problem p = self.costs.problem
        cdef int slot, job, i
        cdef float work
        cdef const JobCosts* costs
        rules = p.packed.rules
        order = np.lexsort((np.maximum(rules.terms[:, 0], rules.ready), rules.stage))
        _, unit, sizes = np.unique(rules.stage * p.n_groups + np.asarray(p.group_of), False, True, True)
        for slot, job in enumerate(order.tolist()):
            self.job_at[slot], self.keys[slot], self.batch_size[slot] = job, scrambled(slot + 1), sizes[unit[job]]
            work, costs = 0, self.costs.jobs + job
            for i in range(self.m):
                (<float*>(self.times + slot // WIDTH * self.m + i))[slot % WIDTH] = self.costs.times[job * self.m + i]
                work += self.costs.times[job * self.m + i] / self.m
            self.total_work += work
            for i, value in enumerate([costs.ready, costs.due, self.weight_of(job), work, costs.group, p.stage[job]]):
                (<float*>(self.columns + slot // WIDTH * N_COLUMNS + i))[slot % WIDTH] = value
        return 0

    cdef inline float weight_of(self, int job) noexcept nogil:
        """The beam is guided by a tardiness, whichever objective of lateness is asked for."""
        if self.costs.jobs[job].due >= 1e30 or self.costs.is_makespan:
            return 0
        if self.costs.counts_late:
            return self.costs.jobs[job].weight / (10 * self.costs.mean_time)
        return 1 if self.costs.has_peak else self.costs.jobs[job].weight

    cdef inline float column(self, int slot, int kind) noexcept nogil:
        return lane_of(self.columns + slot // WIDTH * N_COLUMNS + kind, slot % WIDTH)

    cdef inline long long work_per_width(self) noexcept nogil:
        return <long long>self.n * self.node_work(min(self.n_chunks * 3 // 4 + 1, MAX_SCANNED))

    cdef inline long long node_work(self, int n_chunks) noexcept nogil:
        return 80 + 3 * self.m + n_chunks * (5 + self.m * 2 // 3)

    cdef void begin(self, int width, Guide guide) noexcept nogil:
        cdef int slot, i
        self.width, self.guide, self.level, self.n_nodes = max(1, min(width, self.most_width)), guide, 0, 1
        self.first_width = self.width
        self.n_seen = 8
        while self.n_seen < 8 * <unsigned int>self.width:
            self.n_seen *= 2
        self.nodes[0] = BeamNode(0, 0, 0, 0, -1, 0, 0, 0)
        memset(self.is_open, 0, self.n_chunks)
        for slot in range(self.n):
            self.is_open[slot // WIDTH] |= 1 << slot % WIDTH
            self.nodes[0].weight_left += self.column(slot, WEIGHT)
        for i in range(self.m):
            self.free[i], self.done[i] = <float>self.costs.problem.available[i], 0

    cdef inline size_t index(self, int level, int node) noexcept nogil:
        return (level & 1) * self.most_width + node

    cdef void step(self) noexcept nogil:
        """Go down a level. If the kernel halts, the pass is left unfinished."""
        cdef int node
        self.prepare_level()
        for node in range(self.n_nodes):
            if not self.kernel.afford(min(self.n - self.level, MAX_SCANNED * WIDTH), 0):
                return
            self.expand(node)
        self.keep_best()
        self.n_nodes = 0
        for node in range(self.n_candidates):
            self.make_child(self.candidates[node])
        self.level += 1

    cdef void prepare_level(self) noexcept nogil:
        cdef int m = self.m, i, chunk
        cdef float left = <float>(self.n - self.level) / self.n, total = 0
        cdef float now = self.free[self.index(self.level, 0) * m + m - 1]
        cdef Floats weighed
        for i in range(m):
            self.shares[i] = 1 + self.guide.front * left * (m - 1 - i) / m * (m - 1 - i) / m
            total += self.shares[i]
        for i in range(m):
            self.shares[i] *= self.guide.idle * (self.n - self.level) / total
        for chunk in range(self.n_chunks):
            weighed = f_all(0)
            for i in range(m):
                weighed = f_add(weighed, f_times(self.times[chunk * m + i], f_all(self.shares[i])))
            self.columns[chunk * N_COLUMNS + WEIGHED_WORK] = weighed
        self.reference = now + self.guide.urgency * left * self.total_work
        self.n_candidates, self.threshold = 0, INFINITY
        memset(self.seen, 0, self.n_seen * sizeof(Seen))
        self.kernel.work += self.n_chunks * m // 2

    cdef inline Floats overdue(self, const Floats* columns) noexcept nogil:
        return f_times(columns[WEIGHT], f_max(f_sub(f_all(self.reference), columns[DUE]), f_all(0)))

    cdef void expand(self, int number) noexcept nogil:
        cdef size_t at = self.index(self.level, number)
        cdef const BeamNode* node = self.nodes + at
        cdef const unsigned char* is_open = self.is_open + at * self.n_chunks
        cdef int chunk, lanes, lane, i, n_scanned = 0
        cdef float base = node.cost + self.guide.earliness * node.earliness * (self.n - self.level) / self.n
        cdef Floats guides = f_all(0)
        cdef const Floats* columns
        for i in range(self.m):
            base -= self.shares[i] * self.done[at * self.m + i]
        for chunk in range(node.first_chunk, self.n_chunks):
            guides = f_add(guides, f_where(f_mask(is_open[chunk]), self.overdue(self.columns + chunk * N_COLUMNS)))
        for lane in range(WIDTH):
            base += lane_of(&guides, lane)
        for chunk in range(node.first_chunk, self.n_chunks):
            columns = self.columns + chunk * N_COLUMNS
            lanes = is_open[chunk] & f_equal(columns[STAGE], f_all(self.column(self.level, STAGE)))
            if node.left_in_batch:
                lanes &= f_equal(columns[GROUP], f_all(node.group))
            if not lanes:
                continue
            guides = f_add(f_all(base), self.guides_of(at, chunk))
            lanes &= f_less(guides, f_all(self.threshold))
            while lanes:
                lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
                self.consider(Candidate(lane_of(&guides, lane), number, chunk * WIDTH + lane), node.hash)
            n_scanned += 1
            if n_scanned == MAX_SCANNED:
                break
        self.kernel.work += self.node_work(n_scanned) + self.n_chunks - node.first_chunk

    cdef inline Floats guides_of(self, size_t at, int chunk) noexcept nogil:
        """Return what each job of a chunk adds to a node's guide."""
        cdef const BeamNode* node = self.nodes + at
        cdef const float* free = self.free + at * self.m
        cdef const Floats* times = self.times + chunk * self.m
        cdef const Floats* columns = self.columns + chunk * N_COLUMNS
        cdef Floats end = columns[READY], total = f_all(0), late, work
        cdef int i, m = self.m
        if self.costs.stepping == BLOCKING:
            end = f_max(end, f_all(free[0]))
            for i in range(m):
                end = f_max(f_add(end, times[i]), f_all(free[i + 1] if i + 1 < m else 0))
                total = f_add(total, f_times(end, f_all(self.shares[i])))
        else:
            for i in range(m):
                end = f_add(f_max(end, f_all(free[i])), times[i])
                total = f_add(total, f_times(end, f_all(self.shares[i])))
        late = f_sub(end, columns[DUE])
        late = f_max(late, f_times(late, f_all(-self.guide.earliness * (self.n - self.level) / self.n)))
        total = f_add(f_sub(total, columns[WEIGHED_WORK]), f_sub(f_times(late, columns[WEIGHT]), self.overdue(columns)))
        work = f_times(f_add(f_all(node.work), columns[WORK]), f_all(self.guide.work))
        if self.costs.is_makespan:
            return f_add(total, f_times(work, f_all(self.n - self.level)))
        return f_add(total, f_times(work, f_sub(f_all(node.weight_left), columns[WEIGHT])))

    cdef inline Seen* seen_for(self, uint64_t hash) noexcept nogil:
        return self.seen + (hash & (self.n_seen - 1))

    cdef inline void consider(self, Candidate candidate, uint64_t parent_hash) noexcept nogil:
        cdef uint64_t hash = parent_hash ^ self.keys[candidate.slot]
        cdef Seen* seen = self.seen_for(hash)
        if candidate.guide >= self.threshold or (seen.hash == hash >> 32 and seen.guide <= candidate.guide):
            return
        seen[0], self.candidates[self.n_candidates] = Seen(hash >> 32, candidate.guide), candidate
        self.n_candidates += 1
        self.kernel.work += 12
        if self.n_candidates == 2 * self.width:
            self.keep_best()

    cdef inline bint is_outdone(self, Candidate candidate) noexcept nogil:
        cdef uint64_t hash = self.nodes[self.index(self.level, candidate.parent)].hash ^ self.keys[candidate.slot]
        return self.seen_for(hash).hash == hash >> 32 and self.seen_for(hash).guide < candidate.guide

    cdef void keep_best(self) noexcept nogil:
        cdef int number, count = 0
        for number in range(self.n_candidates):
            self.candidates[count] = self.candidates[number]
            count += not self.is_outdone(self.candidates[number])
        self.n_candidates = max(count, min(self.n_candidates, 1))
        if self.n_candidates > self.width:
            select_least(self.candidates, self.n_candidates, self.width)
            self.n_candidates, self.threshold = self.width, self.candidates[self.width - 1].guide
        self.kernel.work += 20 * self.width

    cdef void make_child(self, Candidate choice) noexcept nogil:
        cdef size_t source = self.index(self.level, choice.parent), at = self.index(self.level + 1, self.n_nodes)
        cdef BeamNode* node = self.nodes + at
        cdef float* free = self.free + at * self.m
        cdef unsigned char* is_open = self.is_open + at * self.n_chunks
        cdef int m = self.m, job = self.job_at[choice.slot], group = self.costs.jobs[job].group, i
        cdef const float* times = self.costs.times + job * m
        cdef float end = self.costs.jobs[job].ready, weight = self.column(choice.slot, WEIGHT)
        node[0] = self.nodes[source]
        memcpy(free, self.free + source * m, m * sizeof(float))
        memcpy(is_open, self.is_open + source * self.n_chunks, self.n_chunks)
        for i in range(m):
            end = max(end, free[i])
            if i and self.costs.stepping == BLOCKING:
                free[i - 1] = end
            end = free[i] = end + times[i]
            self.done[at * m + i] = self.done[source * m + i] + times[i]
        node.cost += weight * max(0, end - self.costs.jobs[job].due)
        node.earliness += weight * max(0, self.costs.jobs[job].due - end)
        node.work, node.weight_left = node.work + self.column(choice.slot, WORK), node.weight_left - weight
        node.group, node.hash = group, node.hash ^ self.keys[choice.slot]
        if not self.costs.problem.splits:
            node.left_in_batch = (node.left_in_batch or self.batch_size[choice.slot]) - 1
        is_open[choice.slot // WIDTH] ^= 1 << choice.slot % WIDTH
        while node.first_chunk < self.n_chunks and not is_open[node.first_chunk]:
            node.first_chunk += 1
        self.parents[<size_t>self.level * self.first_width + self.n_nodes] = choice.parent
        self.slots[<size_t>self.level * self.first_width + self.n_nodes] = choice.slot
        self.n_nodes += 1

    cdef inline float final_cost(self, int node) noexcept nogil:
        cdef size_t at = self.index(self.level, node)
        return self.nodes[at].cost + self.costs.span_weight * self.free[at * self.m + self.m - 1]

    cdef void best_order(self, int* jobs) noexcept nogil:
        """Copy the cheapest order of a finished pass."""
        cdef int node, best = 0, level
        for node in range(self.n_nodes):
            best = node if self.final_cost(node) < self.final_cost(best) else best
        for level in range(self.n - 1, -1, -1):
            jobs[level] = self.job_at[self.slots[<size_t>level * self.first_width + best]]
            best = self.parents[<size_t>level * self.first_width + best]


cdef void select_least(Candidate* found, int count, int kept) noexcept nogil:
    """Hoare's selection: the `kept` least come first, and the greatest of them last."""
    cdef int low = 0, high = count - 1, left, right, last = kept - 1
    cdef float pivot
    while low < high:
        pivot, left, right = found[last].guide, low, high
        while left <= right:
            while found[left].guide < pivot:
                left += 1
            while found[right].guide > pivot:
                right -= 1
            if left <= right:
                found[left], found[right] = found[right], found[left]
                left, right = left + 1, right - 1
        low, high = left if right < last else low, right if last < left else high
