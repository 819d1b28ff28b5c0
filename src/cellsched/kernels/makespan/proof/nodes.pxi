# Gives OpenNodes. An open branch fixes the places of the first workers in branching order, and the first groups.

cdef struct Node:
    double bound
    short n_placed, n_ordered
    short n_attempts
    short is_blended  # its bound knows the blend of its own crew and order
    # Then a machine for each worker in branching order (n_machines for spare), and the order of the groups.


cdef inline unsigned char* places_of(const Node* node) noexcept nogil:
    return <unsigned char*>(node + 1)


@cython.final
@cython.internal
cdef class OpenNodes:
    """A heap, for the lowest bound first, under a stack of new nodes. With the heap full, search goes depth first."""

    cdef size_t size         # of a node, in bytes
    cdef char* heap
    cdef char* stack
    cdef int n_heap, n_stack, heap_capacity, stack_capacity
    cdef double abandoned    # the lowest bound of a node for which there was no room

    def __cinit__(self, Problem problem not None, Arena arena not None, double memory):
        self.size = (sizeof(Node) + problem.n_workers + problem.n_groups + 7) // 8 * 8
        self.heap_capacity = <int>min(memory / self.size, 1 << 18)
        self.stack_capacity = problem.n_workers * (problem.n_machines + 2) + 2 * problem.n_groups ** 2 + 8 * MAX_LEAVES
        self.heap = <char*>arena.reserve(self.heap_capacity + 1, self.size)
        self.stack = <char*>arena.reserve(self.stack_capacity + 1, self.size)
        self.abandoned = INFINITY

    cdef inline Node* stacked(self, int index) noexcept nogil:
        return <Node*>(self.stack + index * self.size)

    cdef inline Node* heaped(self, int index) noexcept nogil:
        return <Node*>(self.heap + index * self.size)

    cdef Node* push(self, const Node* node, double bound) noexcept nogil:
        """Add a copy of a node with a bound no lower, and return it for the caller to change."""
        cdef Node* copy = self.stacked(self.n_stack)
        memcpy(copy, node, self.size)
        copy.bound, copy.n_attempts, copy.is_blended = max(node.bound, bound), 0, False
        if self.n_stack == self.stack_capacity:
            self.abandoned = min(self.abandoned, copy.bound)
        else:
            self.n_stack += 1
        return copy

    cdef inline bint precedes(self, const Node* one, const Node* other) noexcept nogil:
        if one.bound != other.bound:
            return one.bound < other.bound
        return one.n_placed + one.n_ordered > other.n_placed + other.n_ordered

    cdef void file_away(self, int first_new) noexcept nogil:
        """Move new nodes to the heap. Those that stay are reversed: a search leaves its deepest first."""
        cdef int at, last
        cdef Node* node
        while self.n_stack and self.n_heap < self.heap_capacity:
            self.n_stack -= 1
            node, at = self.stacked(self.n_stack), self.n_heap
            self.n_heap += 1
            while at and self.precedes(node, self.heaped((at - 1) // 2)):
                memcpy(self.heaped(at), self.heaped((at - 1) // 2), self.size)
                at = (at - 1) // 2
            memcpy(self.heaped(at), node, self.size)
        node, last = self.stacked(self.stack_capacity), self.n_stack - 1
        while first_new < last:
            memcpy(node, self.stacked(first_new), self.size)
            memcpy(self.stacked(first_new), self.stacked(last), self.size)
            memcpy(self.stacked(last), node, self.size)
            first_new, last = first_new + 1, last - 1

    cdef bint pop(self, Node* node, double cutoff) noexcept nogil:
        """Take the next node that can beat the cutoff."""
        while self.n_stack:
            self.n_stack -= 1
            if self.stacked(self.n_stack).bound < cutoff:
                memcpy(node, self.stacked(self.n_stack), self.size)
                return True
        if not self.n_heap or self.heaped(0).bound >= cutoff:
            self.n_heap = 0
            return False
        self.pop_heap(node)
        return True

    cdef void pop_heap(self, Node* node) noexcept nogil:
        cdef int at = 0, child = 1
        memcpy(node, self.heaped(0), self.size)
        self.n_heap -= 1
        while child < self.n_heap:
            child += child + 1 < self.n_heap and self.precedes(self.heaped(child + 1), self.heaped(child))
            if not self.precedes(self.heaped(child), self.heaped(self.n_heap)):
                break
            memcpy(self.heaped(at), self.heaped(child), self.size)
            at, child = child, 2 * child + 1
        if self.n_heap:
            memcpy(self.heaped(at), self.heaped(self.n_heap), self.size)

    cdef void deal_with(self, OpenNodes other, int count) noexcept nogil:
        """Give every second of the best nodes to another thread. Nothing moves while either goes depth first."""
        cdef int dealt, n_kept = 0
        if self.n_stack or other.n_stack:
            return
        for dealt in range(min(count, self.n_heap, other.heap_capacity - other.n_heap)):
            self.pop_heap(other.stacked(other.n_stack) if dealt & 1 else self.stacked(n_kept))
            other.n_stack, n_kept = other.n_stack + (dealt & 1), n_kept + 1 - (dealt & 1)
        self.n_stack = n_kept
        self.file_away(0)
        other.file_away(0)

    cdef double lowest_bound(self) noexcept nogil:
        cdef double lowest = min(self.abandoned, self.heaped(0).bound if self.n_heap else INFINITY)
        cdef int index
        for index in range(self.n_stack):
            lowest = min(lowest, self.stacked(index).bound)
        return lowest
