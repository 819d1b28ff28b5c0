# Explicit random state (SplitMix64), so that a seed gives the same run on every platform.

from libc.stdint cimport uint64_t


cdef struct Random:
    uint64_t state


cdef inline uint64_t scrambled(uint64_t bits) noexcept nogil:
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline uint64_t random_bits(Random* random) noexcept nogil:
    random.state += 0x9E3779B97F4A7C15ULL
    return scrambled(random.state)


cdef inline int below(Random* random, int count) noexcept nogil:
    return <int>(((random_bits(random) >> 32) * <uint64_t>count) >> 32)


# In (0, 1), so that its logarithm is finite.
cdef inline double uniform(Random* random) noexcept nogil:
    return (<double><long long>(random_bits(random) >> 12) + 0.5) / 4503599627370496.0


cdef inline void shuffle(Random* random, int* values, int count) noexcept nogil:
    cdef int i, other
    for i in range(count - 1, 0, -1):
        other = below(random, i + 1)
        values[i], values[other] = values[other], values[i]
