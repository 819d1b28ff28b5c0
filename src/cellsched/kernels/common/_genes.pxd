# A chromosome's rows: one for each group's jobs, then the group order, then the workers. Each is a permutation.

from libc.string cimport memmove

from cellsched._core cimport ChromosomeEncoding
from cellsched.kernels.common._random cimport Random, below, uniform


cdef inline int row_start(ChromosomeEncoding layout, int row) noexcept nogil:
    return layout.first_job[row] if row <= layout.n_groups else layout.n_jobs + layout.n_groups


cdef inline int row_size(ChromosomeEncoding layout, int row) noexcept nogil:
    if row < layout.n_groups:
        return layout.size_of(row)
    return layout.n_groups if row == layout.n_groups else layout.n_workers * layout.has_workers


# Both crossovers: the parent's alleles at the chosen positions take the order that they have in the other parent.
# Overwrites `scratch`, which has room for 2 * size + 1.
cdef inline void reorder(
    int* child, const int* parent, const int* other, const char* chosen, int size, int* scratch
) noexcept nogil:
    cdef int* in_order = scratch + size
    cdef int i, count = 0
    for i in range(size):
        scratch[parent[i]] = chosen[i]
    for i in range(size):
        in_order[count] = other[i]
        count += scratch[other[i]]
    count = 0
    for i in range(size):
        child[i] = parent[i] + chosen[i] * (in_order[count] - parent[i])  # no branch: it would be a coin toss
        count += chosen[i]


cdef inline void choose_block(Random* random, char* chosen, int size) noexcept nogil:
    cdef int one = below(random, size), other = below(random, size), i
    for i in range(size):
        chosen[i] = (i >= min(one, other)) & (i <= max(one, other))


cdef inline int other_than(Random* random, int index, int size) noexcept nogil:
    cdef int other = below(random, size - 1)
    return other + (other >= index)


cdef inline void shift(int* row, int source, int target) noexcept nogil:
    cdef int allele = row[source]
    if source < target:
        memmove(row + source, row + source + 1, (target - source) * sizeof(int))
    else:
        memmove(row + target + 1, row + target, (source - target) * sizeof(int))
    row[target] = allele


# Sorts indices by value, stably. Shell's method, as they are nearly always almost in order already.
cdef inline void rank(int* indices, const double* values, int size) noexcept nogil:
    cdef int gap = 1, i, at, index
    while gap * 16 < size:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, size):
            index, at = indices[i], i
            while at >= gap and values[indices[at - gap]] > values[index]:
                indices[at] = indices[at - gap]
                at -= gap
            indices[at] = index
        gap //= 3


cdef inline bint chance(Random* random, double probability) noexcept nogil:
    return uniform(random) < probability
