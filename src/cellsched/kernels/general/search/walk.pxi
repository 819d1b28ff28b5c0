# Gives Walk: the accepted plan, and the moves of simulated annealing on its order. Needs Shadow, Pricer and Judge.

@cython.final
@cython.internal
cdef class Walk:
    """Where the lanes are exact, they decide. Else they pick a fan's most promising move, and the judge decides."""

    cdef Kernel kernel
    cdef SequenceEncoding encoding
    cdef Problem problem
    cdef Costs costs
    cdef Fan fan
    cdef Fronts fronts
    cdef Trail trail
    cdef Shares shares
    cdef Shadow shadow
    cdef Pricer pricer
    cdef Judge judge         # None if the lanes are exact
    cdef bint is_judged, may_steer, has_window
    cdef bint is_sketching   # the judge only looks at the plan now and then
    cdef bint is_noting      # else no plan becomes the leader
    cdef int n, m
    cdef int* jobs
    cdef int* genes          # the crew and the choices; the jobs are copied in when needed
    cdef int* leader         # the genes of least merit since they were last offered to the kernel
    cdef double leading_merit
    cdef bint has_news, has_new_staffing
    cdef double setbacks[2]  # of moves of whole batches, and within one: the typical loss of a fan's best move
    cdef double slowness     # of the lanes' stand-ins for shared workers, for the waits that they do not know
    cdef long long weighed_at, reported_at, judged_at  # in work
    cdef char padding[128]

    def __cinit__(self, Kernel kernel not None, Costs costs not None):
        cdef Problem p = kernel.problem
        self.kernel, self.encoding, self.problem, self.costs = kernel, kernel.encoding, p, costs
        self.n, self.m, self.leading_merit, self.slowness = p.n_jobs, p.n_machines, INFINITY, 1
        self.genes = <int*>kernel.arena.take(2 * self.encoding.n_genes, sizeof(int))
        self.leader, self.jobs = self.genes + self.encoding.n_genes, self.genes
        self.fan, self.fronts = Fan(kernel, costs.has_setups), Fronts(kernel.arena, costs)
        self.trail = Trail(kernel, costs, self.fronts)
        self.shares = Shares(self.fan, costs.has_setups)
        self.shadow = Shadow(self.fan, self.trail)
        self.pricer = Pricer(self.fan, self.trail)
        self.is_judged = p.is_shared or not costs.is_exact
        if self.is_judged:
            self.judge = Judge(kernel, costs, self.encoding.patience)
            self.jobs = self.judge.timeline.jobs
        self.is_noting = True
        self.fan.jobs = self.trail.jobs = self.jobs

    cdef void load(self, const int* genes) noexcept nogil:
        """Go on from a plan. Given rounds would not survive a move, so the dispatch rule takes over from them."""
        cdef int i
        memmove(self.genes, genes, self.encoding.n_genes * sizeof(int))
        memmove(self.jobs, genes, self.n * sizeof(int))
        for i in range(self.m):
            self.fronts.staff(i, i if self.problem.is_shared else self.encoding.crew_of(self.genes)[i], self.slowness)
        if self.problem.is_shared:
            if self.encoding.dispatch_of(self.genes)[0] != STEERED:
                self.clear_choices()
            self.encoding.dispatch_of(self.genes)[0] = self.judge.timeline.dispatch = STEERED
            self.judge.timeline.choices = self.encoding.choices_of(self.genes)
        self.has_new_staffing = True
        self.is_sketching = False
        self.fan.find_batches(0)
        self.retime()

    cdef void open_window(self, int size) noexcept nogil:
        """Move only some jobs, and time the plan only a little past them. The rest counts by a price for its delay."""
        cdef int low = below(&self.kernel.random, self.n - size // 2) - size // 4
        cdef int high = min(self.n, low + size)
        cdef int horizon = min(self.n, high + WINDOW_MARGIN + self.m)
        cdef float price = PRICE_TRUST * self.trail.price_of_time(horizon)
        self.look_at(max(0, low), high, horizon, self.costs.span_weight + price)
        self.has_window = True

    cdef void close_window(self) noexcept nogil:
        self.look_at(0, self.n, self.n, self.costs.span_weight)
        self.has_window = False
        self.note()

    cdef void look_at(self, int low, int high, int horizon, float span_weight) noexcept nogil:
        self.fan.low = self.trail.lowest = low
        self.fan.high = high
        self.trail.n = horizon
        self.trail.fresh_from = 0
        self.trail.span_weight = span_weight
        if self.is_judged:
            self.judge.n = self.judge.timeline.length = horizon
            self.judge.span_weight = span_weight
        self.fan.find_batches(low)
        self.retime()

    cdef void drop_choices(self) noexcept nogil:
        """Leave all to the dispatch rule again. Choices that suited one order are in the way of others."""
        self.clear_choices()
        self.has_new_staffing = True
        self.retime()

    cdef inline void clear_choices(self) noexcept nogil:
        cdef int i
        for i in range(self.n * self.m):
            self.encoding.choices_of(self.genes)[i] = Choice(-1, 0)

    cdef void retime(self) noexcept nogil:
        self.trail.retrace(0, self.trail.n)
        self.trail.refreshed_at = -(<long long>1 << 60)
        if self.is_judged and not self.is_sketching:
            memcpy(self.judge.timeline.crew, self.fronts.crew, self.m * sizeof(int))
            self.judge.load()
        self.shadow.follow(self.fan.low)

    cdef inline double cost(self) noexcept nogil:
        return self.judge.cost if self.is_judged and not self.is_sketching else self.trail.cost()

    cdef inline double merit(self) noexcept nogil:
        """Return what plans are ranked by. The parts of the cost that only guide the search hardly count."""
        if self.costs.span_weight == 1:
            return self.cost()
        cdef const double* before = self.judge.before if self.is_judged else self.trail.before
        cdef double guide = self.costs.span_weight * (self.judge.span if self.is_judged else self.trail.span)
        if not self.costs.counts_late:
            return self.cost() - 0.999 * (guide + before[self.n] * self.costs.has_peak)
        cdef double weight = 0
        cdef int position
        for position in range(self.n):
            weight += self.costs.jobs[self.jobs[position]].weight * (before[position + 1] > before[position])
        return weight + 1e-4 * self.cost()

    cdef void note(self) noexcept nogil:
        cdef double merit = INFINITY if self.has_window or self.is_sketching or not self.is_noting else self.merit()
        if merit < self.leading_merit:
            self.leading_merit, self.has_news = merit, True
            if self.has_new_staffing:
                memcpy(self.leader, self.genes, self.encoding.n_genes * sizeof(int))
            memcpy(self.leader, self.jobs, self.n * sizeof(int))
            self.has_new_staffing = False

    cdef inline long long timing_work(self) noexcept nogil:
        return TIMELINE_WORK * self.n * self.m

    cdef inline bint has_waited_to_report(self) noexcept nogil:
        """A report times the plan on the timeline, which would else take much of a cooling that gains all the time."""
        return self.kernel.work - self.reported_at > REPORT_PAUSE * self.timing_work()

    cdef void report(self) noexcept nogil:
        if self.has_news:
            self.has_news = False
            self.kernel.work += self.timing_work()
            self.reported_at = self.kernel.work
            self.kernel.offer(self.leader)

    cdef void prepare(self, double cooled) noexcept nogil:
        """Suit the next steps to how far the cooling has come, from 0 to 1."""
        self.shares.renew()
        self.may_steer = cooled >= STEERING_FROM or self.n <= FEW_JOBS
        if self.problem.is_shared:
            self.choose_judging(cooled < JUDGED_FROM and not self.may_steer)
        if not self.weighed_at or self.kernel.work - self.weighed_at > WEIGHING_PAUSE * self.shadow.weighing_work():
            self.shadow.weigh_machines()
            self.weighed_at = self.kernel.work
        self.shadow.follow(0)

    cdef void choose_judging(self, bint sketches) noexcept nogil:
        """While the plan is hot, the stand-ins tell well enough which moves are good, and far sooner."""
        if self.is_sketching:
            if sketches and self.kernel.work - self.judged_at < SKETCH_PAUSE * self.timing_work():
                return
            self.is_sketching = False
            self.retime()
            self.note()
        self.calibrate(CALIBRATION * (1 + sketches))
        self.judged_at = self.kernel.work
        self.is_sketching = sketches

    cdef inline bint draw(self, int kind, double tolerance) noexcept nogil:
        """False if the block that was drawn has nowhere to go."""
        return self.fan.draw(kind) and (self.fan.kind < AIMED_BATCH or self.shadow.aim(<float>tolerance))

    cdef void reorder(self, double tolerance) noexcept nogil:
        cdef int kind = self.shares.draw(&self.kernel.random)
        cdef long long work = self.kernel.work - STEP_WORK
        cdef double before = self.cost(), heat = 1, limit
        if self.draw(kind, tolerance) and self.kernel.afford(self.fan.count, 0):
            heat = self.shadow.heat_at(self.fan.first_changed())
            limit = tolerance * heat
            if self.fan.kind >= AIMED_BATCH:
                limit -= SHADOW_SAY * self.shadow.loss
            elif self.fan.kind == WITHIN and self.fan.n_batches > 1:
                limit *= WITHIN_HEAT
            if self.is_judged and not self.is_sketching:
                self.move_judged(limit)
            else:
                self.move(limit)
        cdef double gain = min(max(0, before - self.cost()) / heat, MOST_GAIN * self.costs.mean_time)
        self.shares.book(kind, self.kernel.work - work, gain)

    cdef inline void move(self, double limit) noexcept nogil:
        cdef int lane = self.pricer.best_below(<float>limit)
        self.follow(self.pricer.least_loss())
        if lane >= 0:
            self.fan.make(lane)
            self.keep_move()

    cdef inline void keep_move(self) noexcept nogil:
        self.fan.keep()
        self.trail.retrace(self.fan.saved_start, self.fan.saved_stop)
        if self.costs.has_setups:
            self.shadow.follow(self.fan.saved_start)
        self.note()

    cdef void move_judged(self, double limit) noexcept nogil:
        cdef int lane
        if chance(&self.kernel.random, BLIND_CHANCE):  # the lanes cannot see what a move does for the workers
            lane = below(&self.kernel.random, self.fan.count)
        else:
            lane = self.pricer.best_below(<float>(limit * SCREEN_SHARE))
            self.follow(self.pricer.least_loss())
        if lane < 0:
            return
        self.fan.make(lane)
        if self.judge.loss(self.fan.saved_start, self.fan.saved_stop, limit) < limit:
            self.judge.keep()
            self.keep_move()
        else:
            self.fan.undo()
            self.judge.timeline.place(self.fan.saved_start, self.fan.saved_stop)

    cdef inline void follow(self, float loss) noexcept nogil:
        cdef double* setback = self.setbacks + (self.fan.kind == WITHIN)
        if self.fan.kind > BATCHES:
            return
        if LEAST_SETBACK * self.costs.mean_time < loss < 1e-4 * self.costs.never:
            loss /= self.shadow.heat_at(self.fan.first_changed())
            setback[0] = setback[0] * (1 + 0.01 * (SETBACK_QUANTILE - (loss < setback[0]))) if setback[0] else loss

    cdef void calibrate(self, double step) noexcept nogil:
        """Slow the stand-ins down, or speed them up, until the lanes see the cost that the judge sees."""
        cdef int i
        self.slowness *= 1 + step if self.trail.cost() < self.judge.cost else 1 - step
        self.slowness = min(max(self.slowness, LEAST_SLOWNESS), MOST_SLOWNESS)
        for i in range(self.m):
            self.fronts.staff(i, i, self.slowness)
        self.trail.retrace(0, self.n)
