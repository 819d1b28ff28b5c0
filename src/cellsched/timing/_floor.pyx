"""The floor: when each setup, service and step of any queues starts and ends, under every rule."""

cimport cython
from libc.math cimport INFINITY, NAN

from cellsched.timing._problem cimport Machine, Score, book, python_score
from cellsched.timing._routes cimport Routes, Step
from cellsched.timing._steps cimport (
    MAX_NEEDS, Arrival, MachineState, SetterState, Setup, arrives, best_offer, claim, departure, first_state,
    needs_setup, needs_somebody, nominal, occupy, offer,
)
from cellsched.timing._wear cimport needs_service, worn
from cellsched.timing._windows cimport Span, Stops, stopped_span, work_span

import numpy as np

cdef enum:  # why a row cannot be made, as in timing/floor.py
    FORBIDDEN = 1
    UNQUALIFIED = 2
    FITS_NO_SHIFT = 3
    WAITS_FOR_EVER = 4
    NEVER_ENDS = 5
    NOT_FIRST = 6

# This mirrors the struct Row.
ROW = np.dtype(
    [(name, "f8") for name in "start end paused resumed nominal factor learning ready asked served left".split()]
    + [("step", "i4"), ("machine", "i4"), ("worker", "i4"), ("turn", "i4"), ("kind", "i2"), ("trouble", "i2")],
    align=True,
)


@cython.final
cdef class Floor:
    """One thread's clock for the plans of some routes.

    Each machine goes as far as it can by itself. When none can, the dispatch rule serves one that asks for a shared
    worker or for resources. So no event is timed before all that it depends on.
    """

    def __cinit__(self, Routes routes not None):
        self.routes = routes
        self.memory = []
        self.machines = <MachineState*>self.take(routes.n_machines, sizeof(MachineState))
        self.queues = <Queue*>self.take(routes.n_machines, sizeof(Queue))
        self.awake = <int*>self.take(routes.n_machines, sizeof(int))
        self.setters = <SetterState*>self.take(routes.n_setters, sizeof(SetterState))
        self.jobs = <JobState*>self.take(routes.n_jobs, sizeof(JobState))
        self.moving = <int*>self.take(routes.n_jobs, sizeof(int))
        self.job_end = <double*>self.take(routes.n_jobs, sizeof(double))
        self.resource_free = <double*>self.take(routes.n_resources, sizeof(double))
        self.n_uses = <int*>self.take(routes.n_resources, sizeof(int))
        self.queued = <int*>self.take(routes.n_steps, sizeof(int))
        self.place_of = <int*>self.take(routes.n_steps, sizeof(int))
        self.started = <double*>self.take(routes.n_steps if routes.has_buffers else 0, sizeof(double))
        self.holders = <int*>self.take(routes.n_needs, sizeof(int))
        self.uses = <int*>self.take(routes.n_needs, sizeof(int))

    cdef void* take(self, size_t count, size_t size) except NULL:
        # The margins keep two threads' floors out of one cache line.
        cdef double[::1] block = np.zeros(count * size // 8 + 17)
        self.memory.append(block)
        return &block[8]

    cdef Score run(self) noexcept nogil:
        cdef int i
        cdef Row* row
        self.reset()
        while True:
            while self.n_awake:
                self.n_awake -= 1
                self.run_machine(self.awake[self.n_awake])
            i = self.next_asking()
            if i < 0:
                break
            self.serve(i)
        for i in range(self.routes.n_machines):
            if self.queues[i].at < self.queues[i].stop:
                self.score.broken += 1
                row = self.log(JOB, i, self.queued[self.queues[i].at], Span(NAN, NAN, 0), 0)
                if row:
                    row.trouble = WAITS_FOR_EVER
        return self.score

    cdef void reset(self) noexcept nogil:
        cdef const Machine* machine
        cdef int i, job, place, step, total = 0
        self.score = self.routes.settled
        self.n_rows = 0
        self.n_awake = 0
        for i in range(self.routes.n_machines):
            self.queues[i].stop = 0
        for step in range(self.routes.n_steps):
            self.place_of[step] = -1
        for place in range(self.length):
            step = self.order[place]
            if self.routes.n_options_of(step):
                self.queues[self.routes.options[self.option[step]].machine].stop += 1
        for i in range(self.routes.n_machines):
            machine = self.routes.machines + i
            self.machines[i] = MachineState(machine.free, machine.age, machine.group, machine.tooling)
            place = total
            total += self.queues[i].stop
            self.queues[i] = Queue(place, place, place, SERVICING, False, 0, -1, -1)
        for place in range(self.length):
            step = self.order[place]
            if self.routes.n_options_of(step):
                i = self.routes.options[self.option[step]].machine
                self.place_of[step] = self.queues[i].stop
                self.queued[self.queues[i].stop] = step
                self.queues[i].stop += 1
        for i in range(self.routes.n_setters):
            self.setters[i] = first_state(self.routes, i if self.routes.is_shared else self.crew[i])
        for i in range(self.routes.n_resources):
            self.resource_free[i] = self.routes.resource_free[i]
            self.n_uses[i] = 0
        for i in range(self.routes.n_needs):
            self.holders[i] = -1
        for job in range(self.routes.n_jobs):
            self.job_end[job] = NAN
            self.jobs[job].arrival = Arrival(self.routes.ready[job], 0, 0)
            self.jobs[job].step = self.routes.first_step[job]
            self.jobs[job].parts_left = self.routes.first_part[job + 1] - self.routes.first_part[job]
        for i in range(self.routes.n_machines - 1, -1, -1):
            self.wake(i)
        for job in range(self.routes.n_jobs):
            if self.routes.first_part[job + 1] == self.routes.first_part[job]:
                self.pass_on(job)

    cdef inline void wake(self, int machine) noexcept nogil:
        if not self.queues[machine].is_awake:
            self.queues[machine].is_awake = True
            self.awake[self.n_awake] = machine
            self.n_awake += 1

    cdef void pass_on(self, int job) noexcept nogil:
        """Take a job through its work outside to its next machine or its end, which may set assemblies going."""
        cdef JobState* state
        cdef JobState* assembly
        cdef double leaves
        cdef int entry, stop, n_moving = 1
        self.moving[0] = job
        while n_moving:
            n_moving -= 1
            job = self.moving[n_moving]
            state = self.jobs + job
            stop = self.routes.first_step[job + 1]
            while state.step < stop and not self.routes.n_options_of(state.step):
                leaves = state.arrival.time
                state.arrival = departure(self.routes, self.routes.steps + state.step, leaves, 0)
                self.log(OUTSIDE, -1, state.step, Span(leaves, state.arrival.time, 0), 0)
                state.step += 1
            if state.step < stop:
                if self.place_of[state.step] >= 0:
                    self.wake(self.routes.options[self.option[state.step]].machine)
                continue
            self.job_end[job] = state.arrival.time
            book(&self.score, self.routes.objective, self.routes.terms + job, state.arrival.time)
            for entry in range(self.routes.first_assembly[job], self.routes.first_assembly[job + 1]):
                assembly = self.jobs + self.routes.assemblies[entry]
                assembly.arrival.time = max(assembly.arrival.time, state.arrival.time)
                assembly.parts_left -= 1
                if not assembly.parts_left:
                    self.moving[n_moving] = self.routes.assemblies[entry]
                    n_moving += 1

    cdef void run_machine(self, int i) noexcept nogil:
        """Time one machine as far as it can go by itself."""
        cdef Queue* queue = self.queues + i
        cdef int step
        while queue.at < queue.stop and queue.phase != ASKING:
            step = self.queued[queue.at]
            if queue.phase == SERVICING:
                self.service(i, step)
                queue.phase = SETTING_UP
            elif queue.phase == SETTING_UP:
                if self.routes.n_needs_of(step) or self.wants_setter(i, step):
                    queue.phase = ASKING
                elif self.routes.machines[i].needs_job and not self.is_there(step):
                    break
                else:
                    self.set_up(i, step)
            elif queue.phase == WORKING:
                if not self.is_there(step):
                    break
                self.work(i, step)
            elif self.leave(i, step):
                queue.at += 1
                queue.phase = SERVICING
            else:
                break
        queue.is_awake = False

    cdef inline bint is_there(self, int step) noexcept nogil:
        """Tell whether it is known when a step's job arrives."""
        cdef const JobState* job = self.jobs + self.routes.steps[step].job
        return job.step == step and not job.parts_left

    cdef inline double arrival_at(self, int step) noexcept nogil:
        return arrives(&self.jobs[self.routes.steps[step].job].arrival, self.routes.options[self.option[step]].time)

    cdef inline Stops stops_of(self, int i, int step) noexcept nogil:
        """Return what makes a step pause: its machine's downtime, and the absences of the resources that it holds."""
        cdef const int* holders = self.holders + self.routes.steps[step].first_need
        cdef int count = self.routes.n_needs_of(step)
        return Stops(self.routes.downtime + i, self.routes.resource_away, holders, count if holders[0] >= 0 else 0)

    cdef inline void service(self, int i, int step) noexcept nogil:
        cdef const Machine* machine = self.routes.machines + i
        cdef MachineState* state = self.machines + i
        cdef Span span
        if self.routes.steps[step].is_under_way:
            return
        if needs_service(machine, state.age, self.routes.options[self.option[step]].time):
            span = work_span(self.routes.downtime + i, state.free, machine.service)
            self.log(SERVICE, i, step, span, machine.service)
            self.score.broken += span.end == INFINITY
            state.free = span.end if span.end < INFINITY else span.start
            state.age = 0

    cdef inline bint wants_setter(self, int i, int step) noexcept nogil:
        return (
            self.routes.is_shared and needs_setup(self.machines + i, self.routes.steps + step)
            and needs_somebody(self.routes, self.machines + i, i, self.routes.steps + step)
        )

    cdef void set_up(self, int i, int step) noexcept nogil:
        """Make the setup that a step needs, if any."""
        cdef const Step* data = self.routes.steps + step
        cdef MachineState* machine = self.machines + i
        cdef Stops stops = self.stops_of(i, step)
        cdef SetterState* setter
        cdef Setup setup
        cdef double time, asked = machine.free
        cdef int worker = -1
        self.queues[i].phase = WORKING
        if not needs_setup(machine, data):
            return
        if self.routes.machines[i].needs_job:
            asked = max(asked, self.arrival_at(step))
        if not self.routes.is_shared:
            worker = self.crew[i]
        elif not needs_somebody(self.routes, machine, i, data):
            self.log_setup(i, step, Setup(-1, 0, Span(asked, asked, 0)), asked, 0)
            return
        elif self.setter:
            worker = self.setter[step]
        if worker >= 0:
            setter = self.setters + (worker if self.routes.is_shared else i)
            time = nominal(self.routes, machine, i, data, worker)
            setup = offer(self.routes, &stops, i, time, asked, worker, setter)
        # A worker who is only preferred gives way to the rule where they cannot make the setup.
        if worker < 0 or (setup.span.end == INFINITY and self.routes.is_shared and not self.turn):
            setup = best_offer(self.routes, &stops, machine, i, data, asked, self.setters)
            setter = self.setters + setup.worker
        self.log_setup(i, step, setup, asked, setter.made)
        setter.made += 1
        if setup.span.end == INFINITY:
            self.score.broken += 1
        else:
            machine.free = setup.span.end
            occupy(self.routes, setup.worker, setter, setup.span.end)
            self.score.setup_time += setup.duration

    cdef void work(self, int i, int step) noexcept nogil:
        cdef const Step* data = self.routes.steps + step
        cdef MachineState* machine = self.machines + i
        cdef Queue* queue = self.queues + i
        cdef Stops stops = self.stops_of(i, step)
        cdef double time = self.routes.options[self.option[step]].time
        cdef double duration = worn(self.routes.machines + i, machine.age, time)
        cdef double ready = self.arrival_at(step)
        cdef Span span = stopped_span(&stops, max(machine.free, ready), duration)
        cdef bint is_misplaced = data.is_under_way and queue.at > queue.first
        cdef Row* row = self.log(JOB, i, step, span, duration)
        cdef int other
        if row:
            row.ready = ready
            row.trouble = NOT_FIRST if is_misplaced else row.trouble
        self.score.broken += is_misplaced or span.end == INFINITY
        if span.end == INFINITY:
            span.end = span.start
        machine[0] = MachineState(span.end, machine.age + time, data.group, data.tooling)
        for other in range(stops.n_holders):
            self.resource_free[stops.holders[other]] = span.end
        queue.phase = HOLDING
        if self.routes.machines[i].room >= 0:
            self.started[queue.at] = span.start
            for other in range(self.routes.n_machines):
                if self.queues[other].phase == HOLDING:
                    self.wake(other)
        self.jobs[data.job].arrival = departure(self.routes, data, span.end, time)
        self.jobs[data.job].step += 1
        self.pass_on(data.job)

    cdef bint leave(self, int i, int step) noexcept nogil:
        """Let a job leave its machine once it has room in front of the next. False if that time is not known yet."""
        if not self.routes.has_buffers or self.routes.is_last(step) or self.place_of[step + 1] < 0:
            return True
        cdef int following = self.routes.options[self.option[step + 1]].machine
        cdef const Queue* queue = self.queues + following
        cdef int room = self.routes.machines[following].room
        if room < 0:
            return True
        # The job that is so many places ahead there must have started.
        cdef long long ahead = <long long>self.place_of[step + 1] - room
        cdef long long recent = self.routes.recent_starts.shape[0] + ahead - queue.first
        if ahead >= queue.at + (queue.phase == HOLDING):
            return False
        if ahead >= queue.first:
            self.machines[i].free = max(self.machines[i].free, self.started[ahead])
        elif recent >= 0:
            self.machines[i].free = max(self.machines[i].free, self.routes.recent_starts[recent, following])
        if self.rows:
            self.rows[self.queues[i].row].left = self.machines[i].free
        return True

    cdef inline bint may_be_served(self, int i, int step) noexcept nogil:
        """Tell whether a machine that asks has its job, if it needs that, and its turn in the given queues."""
        cdef int need, count = self.routes.n_needs_of(step), first = self.routes.steps[step].first_need
        if (count or self.routes.machines[i].needs_job) and not self.is_there(step):
            return False
        for need in range(first, first + count if self.use else first):
            if self.holder[need] >= 0 and self.n_uses[self.holder[need]] != self.use[need]:
                return False
        if self.turn and self.setter[step] >= 0 and self.wants_setter(i, step):
            return self.setters[self.setter[step]].made == self.turn[step]
        return True

    cdef int next_asking(self) noexcept nogil:
        """The dispatch rule: who can be served first, then who has asked first, then the earlier machine."""
        cdef int holders[MAX_NEEDS]
        cdef double time, asked, served, first_asked = 0, first_served = 0
        cdef int i, step, first = -1
        for i in range(self.routes.n_machines if self.routes.is_shared or self.routes.n_needs else 0):
            if self.queues[i].phase != ASKING:
                continue
            step = self.queued[self.queues[i].at]
            if not self.may_be_served(i, step):
                continue
            if self.routes.steps[step].is_under_way:
                return i
            asked = self.machines[i].free
            if self.routes.n_needs_of(step) or self.routes.machines[i].needs_job:
                asked = max(asked, self.arrival_at(step))
            served = asked
            if self.rank:
                served = self.rank[step]
            elif self.routes.n_needs_of(step):
                time = self.routes.options[self.option[step]].time
                served = claim(self.routes, step, i, self.resource_free, asked, time, self.holder, holders)
            if first < 0 or served < first_served or (served == first_served and asked < first_asked):
                first = i
                first_served = served
                first_asked = asked
        return first

    cdef void serve(self, int i) noexcept nogil:
        """Give a machine its resources and its setter. With resources it works at once, which frees them again."""
        cdef Queue* queue = self.queues + i
        cdef int step = self.queued[queue.at], need
        cdef int first = self.routes.steps[step].first_need, count = self.routes.n_needs_of(step)
        cdef double time = self.routes.options[self.option[step]].time
        if count:
            queue.asked = max(self.machines[i].free, self.arrival_at(step))
            queue.served = claim(
                self.routes, step, i, self.resource_free, queue.asked, time, self.holder, self.holders + first
            )
            if queue.served == INFINITY:
                self.score.broken += 1
                self.holders[first] = -1
                queue.served = queue.asked
                count = 0
            self.machines[i].free = queue.served
        for need in range(first, first + count):
            self.uses[need] = self.n_uses[self.holders[need]]
            self.n_uses[self.holders[need]] += 1
        self.set_up(i, step)
        self.wake(i)

    cdef inline Row* log(self, Kind kind, int i, int step, Span span, double duration) noexcept nogil:
        """Add a row and return it, or NULL if the floor does not record."""
        if not self.rows:
            return NULL
        cdef Row* row = self.rows + self.n_rows
        cdef short trouble = NEVER_ENDS if span.end == INFINITY else 0
        cdef double paused = span.end - span.start - duration if span.resumed else 0
        row[0] = Row(
            span.start, span.end, paused, span.resumed, NAN, NAN, NAN, span.start, span.start, span.start, span.end,
            step, i, -1, 0, kind, trouble,
        )
        if i >= 0:
            self.queues[i].row = self.n_rows
            if self.queues[i].asked >= 0:
                row.asked = self.queues[i].asked
                row.served = self.queues[i].served
                self.queues[i].asked = -1
        self.n_rows += 1
        return row

    cdef inline void log_setup(self, int i, int step, Setup setup, double asked, long long made) noexcept nogil:
        if not self.rows:
            return
        cdef bint has_resources = self.routes.n_needs_of(step), is_made = setup.span.end < INFINITY
        cdef Stops stops = self.stops_of(i, step)
        cdef Row* row = self.log(SETUP, i, step, setup.span if is_made else Span(asked, asked, 0), setup.duration)
        row.worker = setup.worker
        row.turn = <int>made
        row.nominal = 0
        row.factor = 1
        row.learning = 1
        if setup.worker >= 0:
            row.nominal = nominal(self.routes, self.machines + i, i, self.routes.steps + step, setup.worker)
            row.factor = self.routes.factor[setup.worker, i]
            row.learning = self.routes.learned(setup.worker, made)
        if not is_made:
            row.trouble = UNQUALIFIED if row.factor == INFINITY else FITS_NO_SHIFT
            row.trouble = FORBIDDEN if row.nominal == INFINITY else row.trouble
        # A setup that starts late only because its machine is down has not waited for its setter.
        row.ready = min(row.start, stopped_span(&stops, asked, setup.duration).start)
        if not has_resources:
            row.asked = row.ready
            row.served = row.ready

    def record(self, order, option, crew, setter=None, turn=None, holder=None, use=None, rank=None):
        """Time a plan. Return its Score, its rows, each job's end, and each need's resource and place in its queue."""
        cdef Routes r = self.routes
        cdef Score score
        first_option = r.packed.steps["first_option"]
        order = _indices(order, len(order), 0, r.n_steps)
        option = _indices(option, r.n_steps, -1, r.n_options)
        timed = order[first_option[order] < first_option[order + 1]]
        are_own = (first_option[timed] <= option[timed]) & (option[timed] < first_option[timed + 1])
        if not are_own.all() or np.bincount(order, minlength=1).max() > 1:
            raise ValueError("the queues are not those of these routes")
        if (turn is not None and setter is None) or (use is not None and holder is None):
            raise ValueError("a turn needs its worker or resource")
        given = [
            order,
            option,
            None if r.is_shared else _indices(crew[:r.n_machines], r.n_machines, 0, r.n_workers),
            _indices(setter, r.n_steps, -1, r.n_workers),
            _indices(turn, r.n_steps, -1, 2 ** 31),
            _indices(holder, r.n_needs, -1, r.n_resources),
            _indices(use, r.n_needs, -1, 2 ** 31),
            _indices(rank, r.n_steps, -2 ** 31, 2 ** 31),
        ]
        self.order, self.option, self.crew = _start_of(given[0]), _start_of(given[1]), _start_of(given[2])
        self.setter, self.turn = _start_of(given[3]), _start_of(given[4])
        self.holder, self.use, self.rank = _start_of(given[5]), _start_of(given[6]), _start_of(given[7])
        self.length = len(order)
        # Each step has at most a service, a setup and its work. Pages that stay untouched cost nothing.
        rows = np.empty(3 * r.n_steps + r.n_machines, dtype=ROW)
        self.rows = <Row*>_start_of(rows)
        with nogil:
            score = self.run()
        self.rows = NULL
        rows.resize(self.n_rows, refcheck=False)
        ends = np.array([self.job_end[job] for job in range(r.n_jobs)])
        holders = np.array([self.holders[need] for need in range(r.n_needs)], dtype=np.int32)
        uses = np.array([self.uses[need] for need in range(r.n_needs)], dtype=np.int32)
        return python_score(score), rows, ends, holders, uses


cdef object _indices(values, Py_ssize_t length, long long low, long long stop):
    """Return a private copy of whole numbers that lie in a range, or None for None."""
    if values is None:
        return None
    copy = np.array(values, dtype=np.int32)
    if copy.shape != (length,) or (length and not (low <= int(copy.min()) and int(copy.max()) < stop)):
        raise ValueError("the plan is not one of these routes")
    return copy


cdef int* _start_of(array) except? NULL:
    return NULL if array is None else <int*><size_t>array.__array_interface__["data"][0]
