# Prices the places of a job or a group, in a whole or a partial plan, for Evaluator.places.
# Needs Problem, ChromosomeEncoding and _run_jobs of _core.pyx. Gives Extent, _partial_score and the two sweeps.
#
# The sweeps are Taillard's (1990), for the paper's problem. A head is when each machine is free; a tail is the longest
# path from there to the end. Both assume that the item stands first in its part, and need room for a tail per place.

cdef struct Extent:  # how much of a chromosome is timed
    int n_groups     # the first of the group order
    int group        # of this one, unless it is -1,
    int n_jobs       # only so many jobs


cdef Score _partial_score(ChromosomeEncoding encoding, const int* genes, Extent extent) except *:
    cdef Problem p = encoding.problem
    cdef double head[MAX_MACHINES]
    cdef Score score = Score(0, INFINITY, 0, 0, 0)
    cdef int i, job, group, length = 0
    if p.is_plain:
        if _open_head(p, genes, head):
            for i in range(extent.n_groups):
                _run_group(p, genes, p.order_of(genes)[i - 1] if i else -1, p.order_of(genes)[i], i, head)
            score.value = head[p.n_machines - 1]
        return score
    cdef bytearray marks = bytearray(p.n_jobs)
    cdef char* is_timed = marks
    for group in encoding.order_of(genes)[:extent.n_groups]:
        for i in range(extent.n_jobs if group == extent.group else encoding.size_of(group)):
            is_timed[encoding.first_job[group] + genes[encoding.first_job[group] + i]] = True
    cdef Timeline timeline = encoding.timeline
    encoding.unfold(genes, timeline.jobs)
    for i in range(p.n_jobs):
        job = timeline.jobs[i]
        timeline.jobs[length] = job
        length += is_timed[job]
    if not p.is_shared:
        memcpy(timeline.crew, encoding.crew_of(genes), p.n_machines * sizeof(int))
    timeline.length = length
    score = timeline.run()
    timeline.length = p.n_jobs
    return Score(score.broken, INFINITY, 0, 0, 0) if score.broken else score


cdef void _group_places(Problem p, const int* genes, int count, double* tails, double* prices) noexcept nogil:
    # With the group at a place, others[place] follows it one position later. Its tail leaves its setup out.
    cdef int m = p.n_machines, group = p.order_of(genes)[0], place, previous = -1
    cdef const int* others = p.order_of(genes) + 1
    cdef double head[MAX_MACHINES]
    cdef double trial[MAX_MACHINES]
    cdef double* tail
    if not _open_head(p, genes, head):
        _rule_out(prices, count)
        return
    memset(tails + (count - 1) * m, 0, m * sizeof(double))
    for place in range(count - 2, -1, -1):
        tail = tails + place * m
        memcpy(tail, tail + m, m * sizeof(double))
        if place < count - 2:
            _add_setup(p, genes, others[place], others[place + 1], place + 2, tail)
        _prepend_group(p, genes, others[place], tail)
    for place in range(count):
        memcpy(trial, head, m * sizeof(double))
        _run_group(p, genes, previous, group, place, trial)
        if place < count - 1:
            _add_setup(p, genes, group, others[place], place + 1, trial)
            _run_group(p, genes, previous, others[place], place, head)
            previous = others[place]
        prices[place] = _joined(trial, tails + place * m, m)


cdef void _job_places(Problem p, const int* genes, Extent extent, double* tails, double* prices) noexcept nogil:
    cdef int m = p.n_machines, count = extent.n_jobs, first = p.first_job[extent.group], position = 0, place
    cdef const int* order = p.order_of(genes)
    cdef const int* others = genes + first + 1
    cdef const double* times = &p.times[first, 0]
    cdef double head[MAX_MACHINES]
    cdef double trial[MAX_MACHINES]
    cdef double* tail = tails + (count - 1) * m
    if not _open_head(p, genes, head):
        _rule_out(prices, count)
        return
    while order[position] != extent.group:
        _run_group(p, genes, order[position - 1] if position else -1, order[position], position, head)
        position += 1
    _add_setup(p, genes, order[position - 1] if position else -1, extent.group, position, head)
    memset(tail, 0, m * sizeof(double))
    for place in range(extent.n_groups - 1, position, -1):
        _prepend_group(p, genes, order[place], tail)
        _add_setup(p, genes, order[place - 1], order[place], place, tail)
    for place in range(count - 2, -1, -1):
        memcpy(tails + place * m, tails + (place + 1) * m, m * sizeof(double))
        _prepend_job(tails + place * m, times + others[place] * m, m)
    for place in range(count):
        memcpy(trial, head, m * sizeof(double))
        _run_jobs(trial, times, genes + first, 1, m)
        prices[place] = _joined(trial, tails + place * m, m)
        if place < count - 1:
            _run_jobs(head, times, others + place, 1, m)


cdef inline bint _open_head(Problem p, const int* genes, double* head) noexcept nogil:
    """False if a worker is not qualified."""
    cdef int i
    for i in range(p.n_machines):
        head[i] = p.available[i]
        if p.factor[p.crew_of(genes)[i], i] == INFINITY:
            return False
    return True


cdef inline void _rule_out(double* prices, int count) noexcept nogil:
    cdef int place
    for place in range(count):
        prices[place] = INFINITY


cdef inline void _add_setup(
    Problem p, const int* genes, int previous, int group, int position, double* times
) noexcept nogil:
    cdef int i, worker
    for i in range(p.n_machines):
        worker = p.crew_of(genes)[i]
        times[i] += p.nominal(previous, group, worker, i) * p.factor[worker, i] * p.learning[worker, position]


cdef inline void _run_group(
    Problem p, const int* genes, int previous, int group, int position, double* head
) noexcept nogil:
    _add_setup(p, genes, previous, group, position, head)
    _run_jobs(head, &p.times[p.first_job[group], 0], genes + p.first_job[group], p.size_of(group), p.n_machines)


cdef inline void _prepend_group(Problem p, const int* genes, int group, double* tail) noexcept nogil:
    cdef int slot, first = p.first_job[group]
    for slot in range(p.size_of(group) - 1, -1, -1):
        _prepend_job(tail, &p.times[first + genes[first + slot], 0], p.n_machines)


cdef inline void _prepend_job(double* tail, const double* times, int m) noexcept nogil:
    cdef double longest = 0
    cdef int i
    for i in range(m - 1, -1, -1):
        longest = (longest if longest > tail[i] else tail[i]) + times[i]
        tail[i] = longest


cdef inline double _joined(const double* head, const double* tail, int m) noexcept nogil:
    cdef double longest = 0
    cdef int i
    for i in range(m):
        longest = max(longest, head[i] + tail[i])
    return longest
