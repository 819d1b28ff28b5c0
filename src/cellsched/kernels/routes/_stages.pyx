"""Simulated annealing on one order of the jobs, for the makespan of a flow shop with equal machines at each stage.

The order is that of the first stage. Each later stage takes the jobs as they come, on the machine that is free first.
A time and a job share one integer, so that a stage is a small sorted array that turns a stream of arrivals into a
stream of ends, without a branch. Each lane times another neighbour of the order.
"""

cimport cython
from libc.math cimport INFINITY, log, pow
from libc.string cimport memcpy

from cellsched.kernels.common._genes cimport shift
from cellsched.kernels.common._kernel cimport Kernel
from cellsched.kernels.common._lanes cimport LANES, Lanes, tick, v_add, v_all, v_and, v_max, v_min
from cellsched.kernels.common._random cimport below, uniform
from cellsched.kernels.routes._pace cimport share_spent
from cellsched.kernels.routes._queues cimport QueueEncoding

import numpy as np


cdef extern from "gather.h" nogil:
    Lanes v_gather(const tick* table, Lanes rows)

cdef enum:
    BATCHES_PER_ITERATION = 100
    MOST_IN_REGISTERS = 6
    END_ZONE = 4  # an end of the order has this many jobs for each machine of the first stage

cdef double HEAT = 0.03    # at the start, as a share of a step's mean time
cdef double COOLING = 0.1  # the share of the heat that is left at the end
cdef double SPREAD = 0.7   # the weight, in a cost, of the mean end of the last stage's machines
cdef double ENDS = 0.3     # the share of moves that are aimed at the two ends of the order
cdef double LOCAL = 0.3    # the share of moves that go only a few places


cdef inline void run_stage(
    Lanes* stream, int n_jobs, const tick* times, Lanes* ends, int n_machines, tick job_mask
) noexcept nogil:
    """Turn a stream of arrivals into that of the ends, which lags by `n_machines`. `ends` is scratch."""
    cdef Lanes jobs = v_all(job_mask), moments = v_all(~job_mask), arrival, end
    cdef int position, i
    for i in range(n_machines):
        ends[i] = v_all(0)
    for position in range(n_jobs):
        arrival = stream[position]
        stream[position - n_machines] = ends[0]
        end = v_add(v_and(v_max(ends[0], arrival), moments), v_gather(times, v_and(arrival, jobs)))
        for i in range(n_machines - 1):
            ends[i] = v_min(ends[i + 1], end)
            end = v_max(ends[i + 1], end)
        ends[n_machines - 1] = end
    for i in range(n_machines):
        stream[n_jobs - n_machines + i] = ends[i]


cdef void run_any_stage(
    Lanes* stream, int n_jobs, const tick* times, Lanes* spare, int n_machines, tick mask
) noexcept nogil:
    """The compiler makes a copy for each small count, whose machines stay in registers."""
    cdef Lanes ends[MOST_IN_REGISTERS]
    if n_machines == 1:
        run_stage(stream, n_jobs, times, ends, 1, mask)
    elif n_machines == 2:
        run_stage(stream, n_jobs, times, ends, 2, mask)
    elif n_machines == 3:
        run_stage(stream, n_jobs, times, ends, 3, mask)
    elif n_machines == 4:
        run_stage(stream, n_jobs, times, ends, 4, mask)
    elif n_machines == 5:
        run_stage(stream, n_jobs, times, ends, 5, mask)
    elif n_machines == 6:
        run_stage(stream, n_jobs, times, ends, 6, mask)
    else:
        run_stage(stream, n_jobs, times, spare, n_machines, mask)


@cython.final
cdef class StageAnnealer(Kernel):
    """It cools once over what is left of its budget. With `is_mirrored` it plans from the end of the plan backwards.

    `jobs` is the order that it starts from. An evaluation is one order timed.
    """

    cdef QueueEncoding queues
    cdef int n_jobs, n_stages, job_bits
    cdef bint is_mirrored
    cdef const int[::1] n_machines   # [stage], as it passes them
    cdef const tick[:, ::1] times    # [stage, job]: the time, with the job in its low bits
    cdef const int[:, ::1] options
    cdef int* jobs
    cdef int* best_jobs
    cdef int* trials                 # [lane, position]
    cdef int* kept                   # genes; scratch
    cdef Lanes* stream
    cdef Lanes* spare
    cdef double costs[LANES]
    cdef double cost, mean_time, began
    cdef tick makespans[LANES]
    cdef tick least, published

    def __cinit__(self, QueueEncoding _encoding, _clock, _seed, _limits, stages, jobs, bint is_mirrored):
        cdef int position
        self.queues = self.encoding
        self.is_mirrored = is_mirrored
        self.n_stages, self.n_jobs = stages.times.shape
        self.job_bits = (<object>self.n_jobs - 1).bit_length()
        passed = slice(None, None, -1 if is_mirrored else 1)
        self.n_machines = np.minimum(stages.n_machines[passed], self.n_jobs).astype(np.int32)
        self.times = (stages.times[passed] << self.job_bits | np.arange(self.n_jobs)).astype(np.int32)
        self.options = stages.options
        widest = stages.n_machines.max()
        is_valid = stages.options.shape == (_encoding.n, widest) and stages.times.size == _encoding.n
        if not (is_valid and stages.n_machines.min() > 0 and sorted(jobs) == list(range(self.n_jobs))):
            raise ValueError("the stages are not those of these routes")
        self.mean_time = stages.times.mean()
        self.jobs = <int*>self.arena.take(self.n_jobs, sizeof(int))
        self.best_jobs = <int*>self.arena.take(self.n_jobs, sizeof(int))
        self.trials = <int*>self.arena.take(LANES * self.n_jobs, sizeof(int))
        self.kept = <int*>self.arena.take(self.queues.n_genes, sizeof(int))
        memcpy(self.kept, self.best_genes, self.queues.n_genes * sizeof(int))
        self.spare = <Lanes*>self.arena.take(widest, sizeof(Lanes))
        self.stream = <Lanes*>self.arena.take(self.n_jobs + widest, sizeof(Lanes)) + <int>widest
        for position in range(self.n_jobs):
            self.jobs[position] = jobs[position]
        self.cost = INFINITY
        self.least = self.published = 2 ** 31 - 1

    @property
    def own_value(self):
        """Its best makespan in the ticks of the stages, which tests hold to the floor's."""
        return self.published

    cdef void iterate(self) noexcept nogil:
        cdef int _batch, lane
        cdef double heat = HEAT * self.mean_time * pow(COOLING, share_spent(self, &self.began))
        for _batch in range(BATCHES_PER_ITERATION):
            if not self.afford(LANES, 200 + 4 * self.n_jobs * (self.n_stages + 2)):
                break
            for lane in range(LANES):
                self.draw(self.trials + lane * self.n_jobs, lane > 0 or self.cost < INFINITY)
            self.price()
            lane = self.pick(heat)
            if lane >= 0:
                self.cost = self.costs[lane]
                memcpy(self.jobs, self.trials + lane * self.n_jobs, self.n_jobs * sizeof(int))
        if self.least < self.published:
            self.published = self.least
            self.publish()

    cdef inline int pick(self, double heat) noexcept nogil:
        """Remember the best order, and return the lane that passes its own test by the most; -1 if none does."""
        cdef int lane, chosen = -1
        cdef double excess, least_excess = 0
        for lane in range(LANES):
            if self.makespans[lane] < self.least:
                self.least = self.makespans[lane]
                memcpy(self.best_jobs, self.trials + lane * self.n_jobs, self.n_jobs * sizeof(int))
            excess = self.costs[lane] - self.cost
            if excess < 20 * heat:
                excess += heat * log(uniform(&self.random))
            if excess < least_excess:
                least_excess = excess
                chosen = lane
        return chosen

    cdef inline int any_position(self) noexcept nogil:
        """Draw a position. The first and the last jobs decide how soon the busiest stage starts and ends."""
        cdef int zone = min(self.n_jobs, END_ZONE * self.n_machines[0]), position = below(&self.random, zone)
        cdef double draw = uniform(&self.random)
        if draw > ENDS:
            return below(&self.random, self.n_jobs)
        return position if draw < ENDS / 3 else self.n_jobs - 1 - position

    cdef inline void draw(self, int* jobs, bint changes) noexcept nogil:
        cdef int one = self.any_position(), other = below(&self.random, self.n_jobs)
        memcpy(jobs, self.jobs, self.n_jobs * sizeof(int))
        if not changes:
            return
        if uniform(&self.random) < LOCAL:
            other = min(max(one + below(&self.random, 13) - 6, 0), self.n_jobs - 1)
        if other == one:
            other = (one + 1) % self.n_jobs
        if below(&self.random, 2):
            jobs[one], jobs[other] = jobs[other], jobs[one]
        elif below(&self.random, 2):
            shift(jobs, one, other)
        else:
            shift(jobs, other, one)

    cdef void price(self) noexcept nogil:
        """Time all trials. A cost counts all machines of the last stage, which gives the plateaus a slope."""
        cdef tick* cells = <tick*>self.stream
        cdef tick mask = (1 << self.job_bits) - 1
        cdef int lane, position, stage, count = self.n_machines[self.n_stages - 1], n = self.n_jobs
        cdef double total
        for lane in range(LANES):
            for position in range(n):
                cells[position * LANES + lane] = self.trials[lane * n + position]
        for stage in range(self.n_stages):
            run_any_stage(self.stream, n, &self.times[stage, 0], self.spare, self.n_machines[stage], mask)
        for lane in range(LANES):
            total = 0
            for position in range(n - count, n):
                total += cells[position * LANES + lane] >> self.job_bits
            self.makespans[lane] = cells[(n - 1) * LANES + lane] >> self.job_bits
            self.costs[lane] = (1 - SPREAD) * self.makespans[lane] + SPREAD * total / count

    cdef void publish(self) noexcept nogil:
        """Time the best order once more, one job at a time, to learn each step's machine. The floor then prices it."""
        cdef tick mask = (1 << self.job_bits) - 1
        cdef tick* ends = <tick*>self.spare
        cdef int* stream = self.trials
        cdef int* ended = self.trials + self.n_jobs
        cdef int stage, position, machine, first, step, n_ended, count, n_placed = 0
        memcpy(stream, self.best_jobs, self.n_jobs * sizeof(int))
        for stage in range(self.n_stages):
            count = self.n_machines[stage]
            n_ended = -count
            for machine in range(count):
                ends[machine] = -1
            for position in range(self.n_jobs + count):
                first = 0
                for machine in range(count):
                    first = machine if ends[machine] < ends[first] else first
                if n_ended >= 0:
                    ended[n_ended] = ends[first]
                n_ended += 1
                if position >= self.n_jobs:
                    ends[first] = 2 ** 31 - 1
                    continue
                ends[first] = (max(ends[first], stream[position]) & ~mask) + self.times[stage, stream[position] & mask]
                step = (stream[position] & mask) * self.n_stages
                step += self.n_stages - 1 - stage if self.is_mirrored else stage
                self.kept[self.queues.n - 1 - n_placed if self.is_mirrored else n_placed] = step
                self.queues.option_of(self.kept)[step] = self.options[step, first]
                n_placed += 1
            memcpy(stream, ended, self.n_jobs * sizeof(int))
        self.queues.serve_in_order(self.kept)
        self.offer(self.kept)
        self.work += 60 * self.queues.n
