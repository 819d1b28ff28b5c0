# Gives Rule, the parameters of a dispatch rule; Priorities, which works out what they mean for each step; and Breed,
# which searches them.

cdef enum:
    RATIO        # how much a job's weight for its work counts
    OWN_SHARE    # that work is the step's own, plus 1 / this of the job's later steps
    SCARCITY     # the power of a machine's load by which its work is priced
    LEAD         # a job is taken to need its remaining time so many times over
    QUEUEING     # and to wait this long before each step
    SLACK        # the next five are what a unit of time costs: until a job must start,
    IDLING       # for which the machine would stand still,
    CHANGEOVER   # of a changeover,
    OWN_SETUP    # of a step's own setup,
    SLOWNESS     # and of what the step takes longer here than on its fastest machine
    BATCHING     # the power of the number of waiting steps by which a changeover is divided
    N_PARAMETERS

cdef enum:
    MOST_SHARING = 32
    BROOD = 12
    PARENTS = 3

cdef double FIRST_REACH = 1.3  # of a change of a parameter's logarithm
cdef double LEAST_REACH = 0.3
cdef double NARROWING = 0.96  # with each brood
cdef double HOPELESS = 50  # taken off the priority of a job that will count as late in any case


cdef struct Rule:
    double at[N_PARAMETERS]


cdef struct Urgency:
    double merit, latest, hopeless  # as in Waiting


@cython.final
@cython.internal
cdef class Priorities:
    """A priority is the logarithm of the apparent tardiness cost, so that its factors add up."""

    cdef Routes routes
    cdef Urgency* urgencies         # [step]
    cdef const double[::1] least_time, load
    cdef const double[::1] due      # [job]; a late one where there is none
    cdef const int[::1] job_order
    cdef const int* by_urgency      # the jobs by their stage, and then by their due date
    cdef double batch_share[MOST_SHARING + 1]
    cdef double* prices             # [step]
    cdef double priced_at           # the scarcity that they were worked out for
    cdef double mean_time, mean_setup, least_slack
    cdef bint is_sum

    def __cinit__(self, Arena arena not None, Routes routes not None, survey):
        packed = routes.packed
        self.routes = routes
        self.urgencies = <Urgency*>arena.take(routes.n_steps, sizeof(Urgency))
        self.prices = <double*>arena.take(routes.n_steps, sizeof(double))
        self.priced_at = -1
        self.least_time = survey.least_time
        self.load = survey.load
        if not len(survey.least_time) == len(survey.load) == routes.n_steps:
            raise ValueError("the survey is not of these routes")
        self.mean_time = survey.mean_time
        self.mean_setup = survey.mean_setup
        self.is_sum = routes.objective != MAKESPAN and routes.objective != MAX_TARDINESS
        self.least_slack = 0 if self.is_sum else -INFINITY
        due = np.minimum(packed.terms[:, 0], survey.penalty / 10)
        if routes.objective == MAKESPAN or routes.objective == FLOW_TIME:
            due = np.zeros(routes.n_jobs)
        self.due = _with_parts_due_earlier(routes, due, survey.least_time)
        self.job_order = np.lexsort((self.due, packed.ready, packed.stage)).astype(np.int32)
        self.by_urgency = &self.job_order[0]

    cdef Rule by_due_date(self) noexcept nogil:
        """The earliest due date among the steps that are there, on the first machine that comes free."""
        cdef Rule rule
        memset(&rule, 0, sizeof(Rule))
        self.least_slack = -INFINITY
        rule.at[OWN_SHARE] = 1
        rule.at[SLACK] = 1 / self.mean_time
        rule.at[IDLING] = 1e6 / self.mean_time
        return rule

    cdef Rule usual(self) noexcept nogil:
        cdef Rule rule
        cdef double rate = 1 / self.mean_time
        rule.at[RATIO] = 0.7 if self.is_sum else 0.01
        rule.at[OWN_SHARE] = 5
        rule.at[SCARCITY] = 1.5
        rule.at[LEAD] = 0.8
        rule.at[QUEUEING] = 0.8 * self.mean_time
        rule.at[SLACK] = 0.2 * rate
        rule.at[IDLING] = 7 * rate
        rule.at[CHANGEOVER] = 5 * rate
        rule.at[OWN_SETUP] = 1.5 * rate
        rule.at[SLOWNESS] = rate
        rule.at[BATCHING] = 0.2
        return rule

    cdef void prepare(self, const Rule* rule) noexcept nogil:
        cdef double later_work, own_work, remaining, queueing, weight, floor = 0.02 * self.mean_time
        cdef int job, step, count
        for count in range(MOST_SHARING + 1):
            self.batch_share[count] = pow(max(1, count), -min(rule.at[BATCHING], 1.0))
        for step in range(self.routes.n_steps if self.priced_at != rule.at[SCARCITY] else 0):
            self.prices[step] = 0.02 + pow(self.load[step], rule.at[SCARCITY])
        self.priced_at = rule.at[SCARCITY]
        for job in range(self.routes.n_jobs):
            later_work = 0
            remaining = 0
            queueing = 0
            weight = self.routes.terms[job].weight if self.is_sum else 1
            for step in range(self.routes.first_step[job + 1] - 1, self.routes.first_step[job] - 1, -1):
                own_work = self.prices[step] * self.least_time[step]
                remaining += self.least_time[step] + self.routes.steps[step].wait
                queueing += (rule.at[LEAD] - 1) * self.least_time[step] + rule.at[QUEUEING]
                self.urgencies[step] = Urgency(
                    rule.at[RATIO] * log((weight + 1e-30) / (floor + own_work + later_work / rule.at[OWN_SHARE])),
                    self.due[job] - (remaining + queueing if rule.at[LEAD] else 0),
                    self.due[job] - remaining if self.routes.objective == LATE_JOBS else INFINITY,
                )
                later_work += own_work


@cython.final
@cython.internal
cdef class Breed:
    """An evolution strategy on the logarithms of a rule's parameters.

    A plan's value is a noisy function of them, so the next rules are drawn around the mean of the best few, and never
    around one that was only lucky.
    """

    cdef Rule centre
    cdef Rule rules[BROOD]
    cdef double values[BROOD]
    cdef int n_drawn
    cdef double reach

    cdef Rule draw(self, Random* random) noexcept nogil:
        """Return the next rule to try. Every other one mirrors the one before, which halves the noise of the mean."""
        cdef Rule* rule = self.rules + self.n_drawn
        cdef int k
        for k in range(N_PARAMETERS):
            if self.n_drawn % 2:
                rule.at[k] = self.centre.at[k] * self.centre.at[k] / self.rules[self.n_drawn - 1].at[k]
            else:
                rule.at[k] = self.centre.at[k] * exp(self.reach * (uniform(random) - uniform(random)))
        return rule[0]

    cdef void learn(self, double value) noexcept nogil:
        """Take the value of the rule that was drawn last."""
        cdef int by_value[BROOD]
        cdef int index, k
        cdef double shift
        self.values[self.n_drawn] = value
        self.n_drawn = (self.n_drawn + 1) % BROOD
        if self.n_drawn:
            return
        for index in range(BROOD):
            by_value[index] = index
        rank(by_value, self.values, BROOD)
        for k in range(N_PARAMETERS):
            shift = 0
            for index in range(PARENTS):
                shift += log(self.rules[by_value[index]].at[k] / self.centre.at[k]) / PARENTS
            self.centre.at[k] = min(max(self.centre.at[k] * exp(shift), 1e-100), 1e100)
        self.reach = max(LEAST_REACH, self.reach * NARROWING)


cdef Rule _rule_of(parameters) except *:
    cdef Rule rule
    rule.at = parameters
    return rule


cdef object _with_parts_due_earlier(Routes routes, due, least_time):
    """Return the due dates, with each part due when its assembly must start."""
    packed = routes.packed
    if not len(packed.parts):
        return due
    steps = packed.steps[:routes.n_steps]
    lengths = np.bincount(steps["job"], least_time + steps["wait"], routes.n_jobs)
    assemblies = owners_of(packed.first_part)
    for _level in range(10):  # deeper parts keep a due date that is a little late
        np.minimum.at(due, packed.parts, (due - lengths)[assemblies])
    return due
