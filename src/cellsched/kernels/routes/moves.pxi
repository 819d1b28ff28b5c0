# Gives Mover, which draws a change of a Chain: some steps, each with a machine and a new place in the order.

cdef enum:
    MOST_MOVED = 192   # steps in one change
    MOST_IN_RUN = 12   # of a batch that moves as a whole


cdef struct Shift:
    int step, option
    int target         # it goes before the step that has this position now


@cython.final
@cython.internal
cdef class Mover:
    cdef Chain chain
    cdef Routes routes
    cdef QueueEncoding queues
    cdef Random* random
    cdef int n
    cdef double mean_time
    cdef bint has_setups
    cdef Shift shifts[MOST_MOVED]
    cdef int n_shifts
    cdef bint is_void       # the change cannot be made
    cdef int* shift_of      # [step]: its place in `shifts`, or -1
    cdef int* changed       # the steps from `low` to `high` in their new order
    cdef int* new_position  # [step]; scratch
    cdef int low, high

    def __cinit__(self, Arena arena not None, Chain chain not None, QueueEncoding queues not None, survey):
        self.chain = chain
        self.routes = chain.routes
        self.queues = queues
        self.n = chain.n
        self.mean_time = survey.mean_time + survey.mean_setup / 2
        self.has_setups = survey.has_setups
        self.changed = <int*>arena.take(self.n, sizeof(int))
        self.new_position = <int*>arena.take(self.n, sizeof(int))
        self.shift_of = <int*>arena.take(self.n, sizeof(int))
        memset(self.shift_of, -1, self.n * sizeof(int))

    cdef bint draw(self, Move kind) noexcept nogil:
        """Draw a change of some kind, and put its steps on their machines. False if nothing came of it."""
        cdef int index, step = below(self.random, self.n)
        self.n_shifts = 0
        self.is_void = self.chain.nodes[step].machine == self.chain.m
        if self.is_void:
            return False
        if kind == INSERT_STEP:
            self.insert_step(step)
        elif kind == EXCHANGE_STEPS:
            self.exchange_steps(step)
        elif kind == SHIFT_JOB:
            self.shift_job(step)
        elif kind == EXCHANGE_JOBS:
            self.exchange_jobs(step)
        elif kind == JOIN_JOB:
            self.join_job(step)
        elif kind == MOVE_RUN:
            self.move_run(step)
        elif kind == EXCHANGE_QUEUES:
            self.exchange_queues(step)
        elif kind == OVERTAKE:
            self.overtake(step)
        if not self.is_void:
            self.keep_routes()
        self.is_void = self.is_void or not self.n_shifts or not self.arrange()
        for index in range(self.n_shifts):
            self.shift_of[self.shifts[index].step] = -1
            if not self.is_void:
                self.chain.choose(self.shifts[index].step, self.shifts[index].option)
        return not self.is_void

    cdef inline void undo(self) noexcept nogil:
        cdef int index
        for index in range(self.n_shifts):
            self.chain.choose(self.shifts[index].step, self.chain.links[self.shifts[index].step].option)
        self.chain.undo(self.low)

    cdef inline void keep(self, double added) noexcept nogil:
        cdef int index
        for index in range(self.n_shifts):
            self.chain.links[self.shifts[index].step].option = self.shifts[index].option
        self.chain.keep(self.changed, self.low, self.high, added)

    # The parts of a change.

    cdef inline void put(self, int step, int option, int target) noexcept nogil:
        cdef int level = self.queues.level[step]
        if self.shift_of[step] < 0:
            if self.n_shifts == MOST_MOVED or not level:
                self.is_void = True
                return
            self.shift_of[step] = self.n_shifts
            self.n_shifts += 1
        target = min(max(target, self.queues.level_start[level]), self.queues.level_start[level + 1])
        self.shifts[self.shift_of[step]] = Shift(step, option, target)

    cdef inline int place_of(self, int step) noexcept nogil:
        """Return twice a step's place in the new order. It is odd for one that stays."""
        if self.shift_of[step] >= 0:
            return 2 * self.shifts[self.shift_of[step]].target
        return 2 * self.chain.links[step].position + 1

    cdef inline int option_in_change(self, int step) noexcept nogil:
        return self.shifts[self.shift_of[step]].option if self.shift_of[step] >= 0 else self.chain.links[step].option

    cdef inline int option_on(self, int step, int machine) noexcept nogil:
        """Return a step's option for a machine, or -1."""
        cdef int option
        for option in range(self.routes.steps[step].first_option, self.routes.steps[step + 1].first_option):
            if self.routes.options[option].machine == machine:
                return option
        return -1

    cdef inline int any_option(self, int step) noexcept nogil:
        """Draw an option, of two the faster."""
        cdef int first = self.routes.steps[step].first_option, count = self.routes.n_options_of(step)
        cdef int one = first + below(self.random, count), other = first + below(self.random, count)
        return other if count > 3 and self.routes.options[other].time < self.routes.options[one].time else one

    cdef inline bint are_kin(self, int step, int other) noexcept nogil:
        """Tell whether two steps in a row save a setup."""
        cdef const Node* one = self.chain.nodes + step
        cdef const Node* two = self.chain.nodes + other
        return one.group == two.group and (one.tooling == two.tooling or not one.setup or one.tooling < 0)

    cdef inline double drift(self, double reach) noexcept nogil:
        """Draw a span of time in either direction. Short ones are the likeliest."""
        cdef double draw = 2 * uniform(self.random) - 1
        return reach * self.mean_time * draw * fabs(draw)

    cdef inline double key_at(self, int position) noexcept nogil:
        return self.chain.keys[min(position, self.n - 1)]

    cdef void keep_routes(self) noexcept nogil:
        """Pull the earlier steps of each moved one ahead of it, and push its later ones behind it."""
        cdef int index, step, target
        cdef const Node* node
        for index in range(self.n_shifts):
            step = self.shifts[index].step
            while not self.routes.is_first(step) and self.place_of(step - 1) > self.place_of(step) and not self.is_void:
                target = self.place_of(step) >> 1
                step -= 1
                node = self.chain.nodes + step
                target = min(target, self.chain.position_at(self.key_at(target) - node.time - node.wait))
                self.put(step, self.option_in_change(step), target)
            step = self.shifts[index].step
            while not self.routes.is_last(step) and self.place_of(step + 1) < self.place_of(step) and not self.is_void:
                target = self.place_of(step) >> 1
                node = self.chain.nodes + step
                step += 1
                target = max(target, self.chain.position_at(self.key_at(target) + node.time + node.wait))
                self.put(step, self.option_in_change(step), target)

    cdef bint arrange(self) noexcept nogil:
        """Write the new order. False if it puts a step before one that it waits for."""
        cdef const int* order = self.chain.order
        cdef int sorted_shifts[MOST_MOVED]
        cdef const Shift* shift
        cdef int index, place, position, step, count = 0, low = self.n, high = 0
        for index in range(self.n_shifts):
            shift = self.shifts + index
            position = self.chain.links[shift.step].position
            low = min(low, shift.target, position)
            high = max(high, shift.target, position + 1)
            place = index
            while place and self.goes_first(shift, self.shifts + sorted_shifts[place - 1]):
                sorted_shifts[place] = sorted_shifts[place - 1]
                place -= 1
            sorted_shifts[place] = index
        position = low
        for index in range(self.n_shifts + 1):
            place = self.shifts[sorted_shifts[index]].target if index < self.n_shifts else high
            while position < place:
                step = order[position]
                self.changed[count] = step
                count += self.shift_of[step] < 0
                position += 1
            if index < self.n_shifts:
                self.changed[count] = self.shifts[sorted_shifts[index]].step
                self.new_position[self.changed[count]] = low + count
                count += 1
        self.low = low
        self.high = high
        self.chain.work += 100 + 20 * self.n_shifts + high - low
        for index in range(self.n_shifts):
            if not self.is_in_order(self.shifts[index].step):
                return False
        return True

    cdef inline bint goes_first(self, const Shift* one, const Shift* other) noexcept nogil:
        """Steps with one target keep the order in which they were put, unless pins or their job say otherwise."""
        if one.target != other.target:
            return one.target < other.target
        if self.queues.level[one.step] != self.queues.level[other.step]:
            return self.queues.level[one.step] < self.queues.level[other.step]
        return one.step < other.step and self.routes.steps[one.step].job == self.routes.steps[other.step].job

    cdef inline bint precedes(self, int step, int other) noexcept nogil:
        if self.shift_of[step] >= 0 and self.shift_of[other] >= 0:
            return self.new_position[step] < self.new_position[other]
        return self.place_of(step) < self.place_of(other)

    cdef inline bint is_in_order(self, int step) noexcept nogil:
        cdef int entry, other, job = self.routes.steps[step].job
        if not self.routes.is_first(step):
            if not self.precedes(step - 1, step):
                return False
        elif self.chain.has_parts:
            for entry in range(self.routes.first_part[job], self.routes.first_part[job + 1]):
                other = self.chain.last_node(self.routes.parts[entry])
                if other < self.n and not self.precedes(other, step):
                    return False
        if not self.routes.is_last(step):
            return self.precedes(step, step + 1)
        for entry in range(self.routes.first_assembly[job], self.routes.first_assembly[job + 1]):
            if not self.precedes(step, self.routes.first_step[self.routes.assemblies[entry]]):
                return False
        return True

    cdef inline int walked(self, int step, int count) noexcept nogil:
        """Return the step so many places later on a machine, or earlier, or the last that there is."""
        while count > 0 and self.chain.links[step].next >= 0:
            step = self.chain.links[step].next
            count -= 1
        while count < 0 and self.chain.links[step].previous >= 0:
            step = self.chain.links[step].previous
            count += 1
        return step

    cdef inline int few(self, int most) noexcept nogil:
        """Draw a count from 1, in either direction. Small ones are the likeliest."""
        cdef int count = 1 + below(self.random, 1 + below(self.random, most))
        return count if below(self.random, 2) else -count

    cdef inline int neighbour_on(self, int step, int machine, int most) noexcept nogil:
        """Draw a step that runs on a machine at about the time of a given one. -1 if the machine has none."""
        cdef int other, count = self.few(most)
        if machine == self.chain.nodes[step].machine:
            return self.walked(step, count)
        other = self.chain.last_before(machine, self.chain.links[step].position)
        if other < 0:
            other = self.chain.next_after(machine, -1)
        return self.walked(other, count + (count < 0)) if other >= 0 else -1

    cdef inline int kin_near(self, int step, int other, int most) noexcept nogil:
        """Return the first step from `other` on, in one direction, that shares a setup with a given one; else -1."""
        cdef bint goes_back = below(self.random, 2)
        while other >= 0 and most:
            if other != step and self.are_kin(step, other):
                return other
            other = self.chain.links[other].previous if goes_back else self.chain.links[other].next
            most -= 1
        return -1

    cdef inline int target_between(self, int step, int previous, int following) noexcept nogil:
        """Return a target between two neighbours on a machine that disturbs the step's job the least."""
        cdef int target = self.chain.links[step].position
        if following >= 0:
            target = min(target, self.chain.links[following].position)
        if previous >= 0:
            target = max(target, self.chain.links[previous].position + 1)
        return target

    cdef inline int target_beside(self, int step, int other, bint is_behind) noexcept nogil:
        if is_behind:
            return self.target_between(step, other, self.chain.links[other].next)
        return self.target_between(step, self.chain.links[other].previous, other)

    cdef double fit_after(self, int step, double ready, double reach) noexcept nogil:
        """Put a step where it would end soonest after a time, if nothing else moved. Return when its job goes on."""
        cdef const Node* node = self.chain.nodes + step
        cdef int position = self.chain.position_at(ready), option, machine, previous, following, _place
        cdef int best_option = -1, best_target = position
        cdef double start, end, harm, best_end = ready, least = INFINITY
        for option in range(self.routes.steps[step].first_option, self.routes.steps[step + 1].first_option):
            machine = self.routes.options[option].machine
            previous = self.chain.last_before(machine, position)
            following = self.chain.next_after(machine, previous)
            if previous == step:
                previous = self.chain.links[step].previous
            for _place in range(FIT_TRIES if self.has_setups else 1):
                if following == step:
                    following = self.chain.links[step].next
                harm = self.setup_between(previous, step, machine)
                start = max(ready, self.chain.links[previous].end + harm if previous >= 0 else 0)
                end = start + self.routes.options[option].time
                if following >= 0:
                    harm += self.setup_between(step, following, machine)
                    harm -= self.setup_between(previous, following, machine)
                harm = end + FIT_SETUP * harm + reach * uniform(self.random)
                if harm < least:
                    least = harm
                    best_end = end
                    best_option = option
                    best_target = max(position, self.chain.links[previous].position + 1 if previous >= 0 else 0)
                if following < 0:
                    break
                previous = following
                following = self.chain.links[following].next
        self.chain.work += 40 + 40 * self.routes.n_options_of(step)
        self.put(step, best_option, best_target)
        return best_end + node.wait

    cdef inline double setup_between(self, int previous, int step, int machine) noexcept nogil:
        if not self.has_setups:
            return 0
        cdef MachineState state = (<MachineState*>self.chain.marks)[machine]
        if previous >= 0:
            state.group = self.chain.nodes[previous].group
            state.tooling = self.chain.nodes[previous].tooling
        cdef double time = nominal(self.routes, &state, machine, self.routes.steps + step, self.routes.n_workers)
        return min(time, self.chain.state.penalty)

    # The kinds of change.

    cdef void insert_step(self, int step) noexcept nogil:
        """A step goes a few places earlier or later, or to another machine."""
        cdef int option = self.any_option(step), machine = self.routes.options[option].machine
        cdef int kin, other = self.neighbour_on(step, machine, STEP_REACH)
        cdef bint is_behind = below(self.random, 2)
        if other < 0:
            self.put(step, option, self.chain.links[step].position)
            return
        if self.has_setups and below(self.random, 2):
            kin = self.kin_near(step, other, KIN_REACH)
            other = kin if kin >= 0 else other
        if other in (self.chain.links[step].previous, self.chain.links[step].next):  # the near side changes nothing
            is_behind = other == self.chain.links[step].next
        self.is_void = other == step
        self.put(step, option, self.target_beside(step, other, is_behind))

    cdef void exchange_steps(self, int step) noexcept nogil:
        """Two steps change places, on one machine or between two."""
        cdef int option = self.any_option(step)
        cdef int other = self.neighbour_on(step, self.routes.options[option].machine, STEP_REACH)
        if other >= 0 and other != step:
            self.exchange(step, other)

    cdef inline bint exchange(self, int step, int other) noexcept nogil:
        cdef int option = self.option_on(step, self.chain.nodes[other].machine)
        cdef int other_option = self.option_on(other, self.chain.nodes[step].machine)
        if option < 0 or other_option < 0 or self.shift_of[other] >= 0:
            return False
        self.put(step, option, self.chain.links[other].position)
        self.put(other, other_option, self.chain.links[step].position)
        return True

    cdef void shift_job(self, int step) noexcept nogil:
        """A job, or its steps from one on, are fitted in anew from another time."""
        cdef int job = self.routes.steps[step].job, first = self.routes.first_step[job]
        cdef double ready
        if below(self.random, 2) or self.routes.steps[step].is_under_way:
            step = first + self.routes.steps[first].is_under_way
        if step == self.routes.first_step[job + 1]:
            return
        ready = self.chain.ready(step, self.chain.nodes + step)
        self.fit_from(step, max(ready, self.chain.links[step].start + self.drift(JOB_REACH)))

    cdef inline void fit_from(self, int first, double ready) noexcept nogil:
        cdef int step
        cdef double reach = FIT_NOISE * self.mean_time * uniform(self.random)
        for step in range(first, self.routes.first_step[self.routes.steps[first].job + 1]):
            ready = self.fit_after(step, ready, reach)

    cdef void exchange_jobs(self, int step) noexcept nogil:
        """Two jobs take each other's places, on all the machines that they share, or from one of them on."""
        cdef int other = self.neighbour_on(step, self.routes.options[self.any_option(step)].machine, SWAP_REACH)
        if other >= 0 and self.has_setups and below(self.random, 4):
            other = self.kin_near(step, other, KIN_REACH)
        if other < 0 or self.routes.steps[other].job == self.routes.steps[step].job:
            return
        cdef int job = self.routes.steps[step].job, partner = self.routes.steps[other].job, candidate
        cdef int extent = below(self.random, 4)
        cdef int stop = step + 1 if extent == 0 else self.routes.first_step[job + 1]
        if extent != 1:
            step = self.routes.first_step[job]
            other = self.routes.first_step[partner]
        for step in range(step, stop):
            for candidate in range(other, self.routes.first_step[partner + 1]):
                if self.exchange(step, candidate):
                    other = candidate + 1
                    break

    cdef void join_job(self, int step) noexcept nogil:
        """A job runs right before or behind another, on all the machines that they can share."""
        cdef int other = self.neighbour_on(step, self.routes.options[self.any_option(step)].machine, JOIN_REACH)
        if other >= 0 and self.has_setups:
            other = self.kin_near(step, other, 2 * KIN_REACH)
        if other >= 0 and self.routes.steps[other].job != self.routes.steps[step].job:
            self.follow(self.routes.steps[step].job, self.routes.steps[other].job, below(self.random, 2))

    cdef void follow(self, int job, int partner, bint is_behind) noexcept nogil:
        cdef int step, candidate, option, other = self.routes.first_step[partner]
        for step in range(self.routes.first_step[job], self.routes.first_step[job + 1]):
            for candidate in range(other, self.routes.first_step[partner + 1]):
                option = self.option_on(step, self.chain.nodes[candidate].machine)
                if option >= 0:
                    self.put(step, option, self.chain.links[candidate].position + is_behind)
                    other = candidate + 1
                    break

    cdef inline int run_around(self, int step, int* run) noexcept nogil:
        """List the steps of one group that run in a row with a given one, or those before or after it."""
        cdef int first = step, count = 0, extent = below(self.random, 4), group = self.chain.nodes[step].group
        while extent != 0 and count < MOST_IN_RUN - 1 and self.chain.links[first].previous >= 0:
            if self.chain.nodes[self.chain.links[first].previous].group != group:
                break
            first = self.chain.links[first].previous
            count += 1
        count = 0
        while first >= 0 and count < MOST_IN_RUN and self.chain.nodes[first].group == group:
            run[count] = first
            count += 1
            if extent == 1 and first == step:
                break
            first = self.chain.links[first].next
        return count

    cdef inline int end_of_run(self, int step, bint goes_back) noexcept nogil:
        cdef int other, _count
        for _count in range(MOST_IN_RUN):
            other = self.chain.links[step].previous if goes_back else self.chain.links[step].next
            if other < 0 or self.chain.nodes[other].group != self.chain.nodes[step].group:
                break
            step = other
        return step

    cdef void move_run(self, int step) noexcept nogil:
        """A batch goes before or behind another, on its own machine or a twin."""
        cdef int run[MOST_IN_RUN]
        cdef int count = self.run_around(step, run), index, option, target
        cdef int machine = self.routes.options[self.any_option(step)].machine
        cdef bint is_behind = below(self.random, 2)
        cdef int other = self.neighbour_on(step, machine, RUN_REACH)
        if machine == self.chain.nodes[step].machine:
            index = abs(self.few(RUN_REACH))
            other = self.walked(run[count - 1], index) if is_behind else self.walked(run[0], -index)
        if other < 0 or other == run[0] or other == run[count - 1]:
            return
        other = self.end_of_run(other, not is_behind)
        for index in range(count):
            option = self.option_on(run[index], machine)
            if option >= 0:
                self.put(run[index], option, self.target_beside(run[index], other, is_behind))

    cdef void exchange_queues(self, int step) noexcept nogil:
        """Two machines take each other's work for a while. The order of the steps stays."""
        cdef int machine = self.chain.nodes[step].machine, twin = self.routes.options[self.any_option(step)].machine
        cdef int position, own, option, count = 2 + below(self.random, 1 + below(self.random, QUEUE_REACH))
        if twin == machine:
            return
        for position in range(self.chain.links[step].position, self.n):
            step = self.chain.order[position]
            own = self.chain.nodes[step].machine
            if own == machine or own == twin:
                option = self.option_on(step, machine + twin - own)
                if option >= 0:
                    self.put(step, option, position)
                count -= 1
                if not count:
                    break

    cdef void overtake(self, int step) noexcept nogil:
        """The jobs of a batch overtake the batch before it, on every machine where they follow it closely."""
        cdef int run[MOST_IN_RUN]
        cdef int count = self.run_around(step, run), index, job, own, other, tried
        cdef bint goes_back = below(self.random, 2)
        cdef int rival = self.chain.links[run[0]].previous if goes_back else self.chain.links[run[count - 1]].next
        if rival < 0:
            return
        cdef int group = self.chain.nodes[rival].group
        for index in range(count):
            job = self.routes.steps[run[index]].job
            for own in range(self.routes.first_step[job], self.routes.first_step[job + 1]):
                other = own if self.chain.nodes[own].machine < self.chain.m else -1
                tried = 0
                while other >= 0 and self.chain.nodes[other].group != group and tried < count + 2:
                    other = self.chain.links[other].previous if goes_back else self.chain.links[other].next
                    tried += 1
                if other >= 0 and other != own and self.chain.nodes[other].group == group:
                    other = self.end_of_run(other, goes_back)
                    self.put(own, self.chain.links[own].option, self.chain.links[other].position + (not goes_back))
