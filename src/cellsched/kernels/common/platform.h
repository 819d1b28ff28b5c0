/* The few things that C leaves to the platform: a clock, bit counts, page sizes, and what the processor can do. */
#ifndef CELLSCHED_PLATFORM_H
#define CELLSCHED_PLATFORM_H

#include <stdint.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
static inline double monotonic_seconds(void) {
    LARGE_INTEGER count, frequency;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&frequency);
    return (double)count.QuadPart / (double)frequency.QuadPart;
}
#else
#include <time.h>
static inline double monotonic_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
static inline int lowest_bit(uint64_t bits) {
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
}
static inline void prefetch(const void *address) {}
#else
static inline void prefetch(const void *address) { __builtin_prefetch(address); }
static inline int lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
#endif

static inline int count_bits(uint64_t bits) {
    int count = 0;
    for (; bits; bits &= bits - 1) count++;
    return count;
}

#ifdef __linux__
#include <sys/mman.h>
static inline void prefer_huge_pages(void *block, size_t size) {
    if (size >= (size_t)1 << 22) madvise((void *)((uintptr_t)block & ~(uintptr_t)4095), size, MADV_HUGEPAGE);
}
#else
static inline void prefer_huge_pages(void *block, size_t size) {}
#endif

static inline int processor_has_avx2(void) {
#if defined(_WIN32) && defined(_M_X64)
    return IsProcessorFeaturePresent(40); /* PF_AVX2_INSTRUCTIONS_AVAILABLE, which older SDKs lack */
#elif defined(__x86_64__)
    return __builtin_cpu_supports("avx2");
#else
    return 0;
#endif
}

#endif
