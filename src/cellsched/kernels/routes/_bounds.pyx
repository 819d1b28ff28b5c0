"""The loops of the bounds for a cell with routes. docs/proofs.md has the arguments."""

from libc.math cimport INFINITY

from cellsched.timing._routes cimport WORKING, Routes, Step

import numpy as np


def heads_and_tails(Routes routes not None, const int[::1] order not None, const double[::1] limits not None):
    """Return for each step the earliest start and the least time from its end to a limit; and each job's earliest end.

    `order` is a valid order of all steps. `limits` has a time for each job, which is taken off its end.
    """
    cdef double[::1] heads = np.zeros(routes.n_steps), tails = np.zeros(routes.n_steps)
    cdef double[::1] ends = np.array(routes.packed.ready)
    cdef double[::1] least = np.zeros(routes.n_steps), finish = np.zeros(routes.n_steps)
    cdef double[::1] job_tails = -np.asarray(limits)
    cdef const Step* data
    cdef double ready, time, start, share
    cdef int position, step, option, entry
    if not np.array_equal(np.sort(order), np.arange(routes.n_steps)) or limits.shape[0] != routes.n_jobs:
        raise ValueError("expected an order of all steps, and a limit for each job")
    for position in range(routes.n_steps):
        step = order[position]
        data = routes.steps + step
        heads[step] = finish[step] = least[step] = INFINITY
        for option in range(data.first_option, max(data[1].first_option, data.first_option + 1)):
            time = routes.options[option].time if routes.n_options_of(step) else 0
            if routes.is_first(step):
                ready = routes.ready[data.job]
                for entry in range(routes.first_part[data.job], routes.first_part[data.job + 1]):
                    ready = max(ready, ends[routes.parts[entry]])
            else:
                share = routes.steps[step - 1].share
                ready = max(heads[step - 1] + (1 - share) * least[step - 1], finish[step - 1] - share * time)
                ready += least_wait(data - 1)
            start = ready
            if routes.n_options_of(step):
                start = max(ready, routes.machines[routes.options[option].machine].free)
            heads[step] = min(heads[step], start)
            finish[step] = min(finish[step], start + time)
            least[step] = min(least[step], time)
        ends[data.job] = finish[step] + least_wait(data)
    for position in range(routes.n_steps - 1, -1, -1):
        step = order[position]
        data = routes.steps + step
        if routes.is_last(step):
            tails[step] = least_wait(data) + job_tails[data.job]
        else:
            tails[step] = least_wait(data) + (1 - data.share) * least[step + 1] + tails[step + 1]
        if not routes.is_first(step):
            continue
        for entry in range(routes.first_part[data.job], routes.first_part[data.job + 1]):
            job_tails[routes.parts[entry]] = max(job_tails[routes.parts[entry]], least[step] + tails[step])
    return np.asarray(heads), np.asarray(tails), np.asarray(ends)


cdef inline double least_wait(const Step* step) noexcept nogil:
    """A wait by the clock may pass in one night."""
    return step.wait if step.wait_in == WORKING else 0


def preemptive_end(
    const double[::1] heads not None, const double[::1] times not None, const double[::1] tails not None
):
    """Return the least latest end plus tail of steps on one machine that may interrupt them (Jackson's schedule)."""
    cdef Py_ssize_t count = heads.shape[0], n_released = 0, n_waiting = 0, place, child, step
    if times.shape[0] != count or tails.shape[0] != count:
        raise ValueError("expected a head, a time and a tail for each step")
    cdef const Py_ssize_t[::1] by_head = np.argsort(heads)
    cdef Py_ssize_t[::1] heap = np.empty(count + 1, dtype=np.intp)  # the longest tail first
    cdef double[::1] left = np.array(times)
    cdef double now = -INFINITY, latest = -INFINITY, release
    while n_released < count or n_waiting:
        release = heads[by_head[n_released]] if n_released < count else INFINITY
        if n_waiting and now + left[heap[0]] <= release:
            now += left[heap[0]]
            latest = max(latest, now + tails[heap[0]])
            n_waiting -= 1
            step = heap[n_waiting]
            place = 0
            while 2 * place + 1 < n_waiting:
                child = 2 * place + 1
                child += child + 1 < n_waiting and tails[heap[child + 1]] > tails[heap[child]]
                if tails[heap[child]] <= tails[step]:
                    break
                heap[place] = heap[child]
                place = child
        else:
            if n_waiting:
                left[heap[0]] -= max(0.0, release - now)
            now = max(now, release)
            step = by_head[n_released]
            n_released += 1
            place = n_waiting
            n_waiting += 1
            while place and tails[heap[(place - 1) // 2]] < tails[step]:
                heap[place] = heap[(place - 1) // 2]
                place = (place - 1) // 2
        heap[place] = step
    return latest
