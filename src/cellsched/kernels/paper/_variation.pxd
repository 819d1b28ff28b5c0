# The EA's operators on one permutation. The crossovers' common step is `reorder` in common/_genes.pxd.

from libc.stdint cimport uint64_t

from cellsched.kernels.common._genes cimport other_than
from cellsched.kernels.common._random cimport Random, below, random_bits, uniform


cdef inline void choose_positions(Random* random, char* chosen, int size) noexcept nogil:
    cdef uint64_t coins = 0
    cdef int i
    for i in range(size):
        if i & 63 == 0:
            coins = random_bits(random)
        chosen[i] = coins >> (i & 63) & 1
    chosen[below(random, size)] = True


cdef inline void swap_alleles(Random* random, int* row, int size) noexcept nogil:
    cdef int _swap, one, other
    for _swap in range(1 + below(random, size // 2)):
        one = below(random, size)
        other = other_than(random, one, size)
        row[one], row[other] = row[other], row[one]


cdef inline void swap_blocks(Random* random, int* row, int size) noexcept nogil:
    cdef int length = 1 + below(random, size // 2), i
    cdef int one = below(random, size - 2 * length + 1)
    cdef int other = one + length + below(random, size - 2 * length - one + 1)
    for i in range(length):
        row[one + i], row[other + i] = row[other + i], row[one + i]


cdef inline void accumulate_bias(double* bias, double alpha, int count) noexcept nogil:
    cdef double power = 1
    cdef int k
    for k in range(1, count + 1):
        power *= alpha
        bias[k] = bias[k - 1] + power


cdef inline void sample_biased(Random* random, int* row, int size, const double* bias) noexcept nogil:
    """Draw the alleles anew, the k-th of those that are left with a chance in proportion to alpha ** k."""
    cdef int filled, at, allele
    cdef double ball
    for filled in range(size - 1):
        ball, at, allele = uniform(random) * bias[size - filled], filled, row[filled]
        while at < size - 1 and bias[at - filled + 1] < ball:
            at += 1
            allele, row[at] = row[at], allele
        row[filled] = allele
