# Gives Pricer: the losses of a fan's moves, in one pass of the lanes. Needs Fan and Trail.

@cython.final
@cython.internal
cdef class Pricer:
    cdef Kernel kernel
    cdef Fan fan
    cdef Trail trail
    cdef Fronts fronts
    cdef bint guesses       # lanes are dropped as soon as their guess passes the limit
    cdef bint tails_settle  # where the counts of setups agree, the guess is the loss
    cdef float losses[WIDTH]  # exact for the best lane, and a guess for those that were dropped
    cdef float limit
    cdef int best
    cdef char padding[128]

    def __cinit__(self, Fan fan not None, Trail trail not None):
        self.kernel, self.fan, self.trail, self.fronts, self.guesses = trail.kernel, fan, trail, trail.fronts, True
        self.tails_settle = trail.costs.is_makespan and trail.costs.stepping != RULED

    cdef int best_below(self, float limit) noexcept nogil:
        """Return the lane with the least loss below a limit, or -1."""
        cdef int first = self.fan.first_changed(), position = self.fan.last_changed(), stride = 1, stop
        cdef int n = self.trail.n
        self.limit, self.best = limit, -1
        self.trail.refresh(position + 1)
        self.trail.resume(first, (1 << self.fan.count) - 1)
        cdef long long n_steps = self.run_moves(first) - position
        while self.fronts.alive:
            stop = min(n, position + stride)
            self.fronts.run(self.trail.jobs, position, stop, self.fronts.alive)
            position, stride = stop, min(2 * stride, 16)
            if position == n:
                self.settle(self.trail.final_loss(first), self.fronts.alive)
            elif self.guesses:
                self.thin_out(first, position)
                n_steps += 1
        self.kernel.work += 50 + (n_steps + position) * self.trail.step_work()
        return self.best

    cdef inline long long run_moves(self, int position) noexcept nogil:
        """Run the shortest sequence that holds each lane's own, up to the last change. Returns the steps."""
        cdef const int* jobs = self.trail.jobs
        cdef int start = self.fan.start, stop = self.fan.stop, alive = self.fronts.alive, lane, other
        cdef const int* other_start = self.fan.other_start
        cdef const int* other_stop = self.fan.other_stop
        cdef long long n_steps = self.fan.last_changed() - position
        cdef bint has_passed_block = False
        for lane in range(self.fan.count + 1):
            if not has_passed_block and (lane == self.fan.count or other_start[lane] >= stop):
                self.fronts.run(jobs, position, start, alive)
                for other in range(self.fan.count):
                    self.fronts.run(jobs, other_start[other], other_stop[other], 1 << other)
                position, has_passed_block = stop, True
            if lane < self.fan.count:
                self.fronts.run(jobs, position, other_start[lane], alive)
                self.fronts.run(jobs, start, stop, 1 << lane)
                self.fronts.run(jobs, other_start[lane], other_stop[lane], alive ^ 1 << lane)
                position = other_stop[lane]
                n_steps += 2 + stop - start + other_stop[lane] - other_start[lane]
        return n_steps

    cdef inline void thin_out(self, int first, int position) noexcept nogil:
        cdef Floats guess = self.trail.guessed_loss(first, position)
        cdef int dropped = self.fronts.alive & ~f_less(guess, f_all(self.limit)), lane
        self.fronts.alive ^= dropped
        for lane in range(WIDTH if dropped else 0):
            self.losses[lane] = lane_of(&guess, lane) if dropped >> lane & 1 else self.losses[lane]
        if not self.fronts.alive:
            return
        if self.tails_settle:
            self.settle(guess, self.fronts.alive & f_equal(self.fronts.counts[0], f_all(self.trail.counts[position])))
        elif not self.trail.by_tails:
            self.settle(guess, self.fronts.alive & self.trail.meeting(position))

    cdef inline void settle(self, Floats losses, int lanes) noexcept nogil:
        cdef int lane
        self.fronts.alive ^= lanes
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            self.losses[lane] = lane_of(&losses, lane)
            if self.losses[lane] < self.limit:
                self.limit, self.best = self.losses[lane], lane

    cdef inline float least_loss(self) noexcept nogil:
        cdef float least = self.losses[0]
        cdef int lane
        for lane in range(1, self.fan.count):
            least = min(least, self.losses[lane])
        return least
