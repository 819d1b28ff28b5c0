# Gives Branches, the open nodes of a depth-first search along a timeline. Needs Arena and Timeline.

cdef struct Branch:
    double bound
    int first, second  # a job; or a machine and a worker


@cython.final
@cython.internal
cdef class Branches:
    """For each depth, the timeline's state there and the branches that are left, the lowest bound last."""

    cdef Timeline timeline
    cdef int depth, width
    cdef char* states
    cdef Branch* branches
    cdef int* counts

    def __cinit__(self, Arena arena not None, Timeline timeline not None, int most_depth, int width):
        self.timeline, self.depth, self.width = timeline, -1, width
        self.states = <char*>arena.take(most_depth + 1, timeline.state_size)
        self.branches = <Branch*>arena.take(<size_t>(most_depth + 1) * width, sizeof(Branch))
        self.counts = <int*>arena.take(most_depth + 1, sizeof(int))

    cdef inline void open(self) noexcept nogil:
        """Go one deeper, at the timeline's present state."""
        self.depth += 1
        self.counts[self.depth] = 0
        memcpy(self.states + self.depth * self.timeline.state_size, self.timeline.score, self.timeline.state_size)

    cdef inline void restore(self) noexcept nogil:
        memcpy(self.timeline.score, self.states + self.depth * self.timeline.state_size, self.timeline.state_size)

    cdef inline void add(self, double bound, int first, int second) noexcept nogil:
        cdef Branch* branches = self.branches + self.depth * self.width
        cdef int at = self.counts[self.depth]
        self.counts[self.depth] += 1
        while at and branches[at - 1].bound <= bound:
            branches[at], at = branches[at - 1], at - 1
        branches[at] = Branch(bound, first, second)

    cdef inline Branch* next(self, double cutoff) noexcept nogil:
        """Take the best branch of this depth, and restore the state. If none can beat the cutoff, go up instead."""
        self.counts[self.depth] -= 1
        cdef Branch* best = self.branches + self.depth * self.width + self.counts[self.depth]
        if self.counts[self.depth] < 0 or best.bound >= cutoff:
            self.depth -= 1
            return NULL
        self.restore()
        return best
