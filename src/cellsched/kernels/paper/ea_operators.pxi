# The EA's operators on one row, and a way to run each alone, so that tests can hold it to the paper.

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


def crossed(parent, other, positions):
    """Return the child of two permutations of 0, 1, ..., for the chosen positions."""
    if not 0 < len(parent) or not sorted(parent) == sorted(other) == list(range(len(parent))):
        raise ValueError("the parents must be permutations of equal length")
    cdef int[:, ::1] rows = np.array([parent, other, parent], dtype=np.int32)
    cdef int[::1] scratch = np.zeros(2 * rows.shape[1] + 1, dtype=np.int32)
    cdef char[::1] chosen = np.isin(np.arange(rows.shape[1]), positions).astype(np.int8)
    reorder(&rows[2, 0], &rows[0, 0], &rows[1, 0], &chosen[0], rows.shape[1], &scratch[0])
    return list(rows[2])


def varied(str operator, int size, uint64_t seed, double alpha=0.8):
    """Return 0, 1, ... after one operator: "alleles", "blocks" or "biased"."""
    if not 2 <= size <= 1000000:
        raise ValueError("a row needs two alleles")
    cdef int[::1] row = np.arange(size, dtype=np.int32)
    cdef double[::1] bias = np.zeros(size + 1)
    cdef Random random = Random(seed * 0x2545F4914F6CDD1DULL)
    accumulate_bias(&bias[0], alpha, size)
    if operator == "alleles":
        swap_alleles(&random, &row[0], size)
    elif operator == "blocks":
        swap_blocks(&random, &row[0], size)
    else:
        sample_biased(&random, &row[0], size, &bias[0])
    return list(row)
