/* Prints the core's cycles per second, and how many AVX2 steps of the recurrence (a max and an add) it can do in one. */
#include <immintrin.h>
#include <stdio.h>
#include <time.h>

#define ROUNDS 200000000L
#define CHAINS 12 /* independent ones, enough to fill every port */

int main(void) {
    long sum = 0;
    clock_t started = clock();
    for (long round = 1; round <= ROUNDS; round++) {
#pragma GCC unroll 8
        for (int add = 0; add < 8; add++) __asm__ volatile("add %1, %0" : "+r"(sum) : "r"(round)); /* a cycle each */
    }
    double cycles = 8.0 * ROUNDS * CLOCKS_PER_SEC / (clock() - started);

    __m256i ends[CHAINS] = {0}, ready = _mm256_set1_epi32((int)sum), time = _mm256_set1_epi32(1);
    started = clock();
    for (long round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 12
        for (int chain = 0; chain < CHAINS; chain++) {
            ends[chain] = _mm256_add_epi32(_mm256_max_epi32(ends[chain], ready), time);
            __asm__ volatile("" : "+x"(ends[chain]));
        }
    }
    printf("%g %g\n", cycles, (double)CHAINS * ROUNDS * CLOCKS_PER_SEC / (clock() - started) / cycles);
}
