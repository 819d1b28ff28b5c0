/* Vectors of integer ticks: 8 lanes of 32 bits or, with -DLANE_BITS=16, 16 lanes of 16 bits.
 *
 * The AVX2 and the portable version give the same bits, so a seed gives one plan on every processor.
 * Sums wrap around; callers scale their ticks so that only lanes which they ignore can do so.
 * 32-bit setups are a float nominal time times a float weight. 16-bit setups carry no weight.
 */
#ifndef CELLSCHED_LANES_H
#define CELLSCHED_LANES_H

#include <stdint.h>

#ifndef LANE_BITS
#define LANE_BITS 32
#endif
#define LANES (256 / LANE_BITS)

#if LANE_BITS == 16
typedef uint16_t tick;
typedef uint16_t nominal;
#define MAX_TICK 65535
static inline tick weighed(nominal time, float weight, tick cap) { return time; }
#else
typedef int32_t tick;
typedef float nominal;
#define MAX_TICK INT32_MAX
static inline tick weighed(nominal time, float weight, tick cap) {
    float product = time * weight;
    return (tick)(product < (float)cap ? product : (float)cap);
}
#endif

#ifdef __AVX2__
#include <immintrin.h>

typedef __m256i Lanes;
static inline Lanes v_or(Lanes a, Lanes b) { return _mm256_or_si256(a, b); }
static inline Lanes v_and(Lanes a, Lanes b) { return _mm256_and_si256(a, b); }
static inline Lanes v_pick(Lanes mask, Lanes yes, Lanes no) { return _mm256_blendv_epi8(no, yes, mask); }
static inline int v_any(Lanes mask) { return _mm256_movemask_epi8(mask) != 0; }

#if LANE_BITS == 16
static inline Lanes v_all(tick value) { return _mm256_set1_epi16((short)value); }
static inline Lanes v_add(Lanes a, Lanes b) { return _mm256_add_epi16(a, b); }
static inline Lanes v_sub(Lanes a, Lanes b) { return _mm256_sub_epi16(a, b); }
static inline Lanes v_max(Lanes a, Lanes b) { return _mm256_max_epu16(a, b); }
static inline Lanes v_min(Lanes a, Lanes b) { return _mm256_min_epu16(a, b); }
static inline Lanes v_equal(Lanes a, Lanes b) { return _mm256_cmpeq_epi16(a, b); }
static inline Lanes v_top_bit(Lanes a) { return _mm256_srai_epi16(a, 15); }
static inline Lanes v_less(Lanes a, Lanes b) { return v_equal(v_equal(v_max(a, b), a), v_all(0)); }
static inline Lanes v_weighed(const nominal *times, Lanes mask, float yes, float no, tick cap) {
    return _mm256_load_si256((const Lanes *)times);
}
static inline Lanes v_all_weighed(nominal time, Lanes mask, float yes, float no, tick cap) { return v_all(time); }
#else
static inline Lanes v_all(tick value) { return _mm256_set1_epi32(value); }
static inline Lanes v_add(Lanes a, Lanes b) { return _mm256_add_epi32(a, b); }
static inline Lanes v_sub(Lanes a, Lanes b) { return _mm256_sub_epi32(a, b); }
static inline Lanes v_times(Lanes a, Lanes b) { return _mm256_mullo_epi32(a, b); }
static inline Lanes v_lane(Lanes a, int lane) { return _mm256_permutevar8x32_epi32(a, v_all(lane)); }
static inline Lanes v_halved(Lanes a, int times) { return _mm256_srli_epi32(a, times); }
static inline Lanes v_max(Lanes a, Lanes b) { return _mm256_max_epi32(a, b); }
static inline Lanes v_min(Lanes a, Lanes b) { return _mm256_min_epi32(a, b); }
static inline Lanes v_equal(Lanes a, Lanes b) { return _mm256_cmpeq_epi32(a, b); }
static inline Lanes v_top_bit(Lanes a) { return _mm256_srai_epi32(a, 31); }
static inline Lanes v_less(Lanes a, Lanes b) { return _mm256_cmpgt_epi32(b, a); }
static inline Lanes v_product(__m256 times, Lanes mask, float yes, float no, tick cap) {
    __m256 weights = _mm256_blendv_ps(_mm256_set1_ps(no), _mm256_set1_ps(yes), _mm256_castsi256_ps(mask));
    return _mm256_cvttps_epi32(_mm256_min_ps(_mm256_mul_ps(times, weights), _mm256_set1_ps((float)cap)));
}
static inline Lanes v_weighed(const nominal *times, Lanes mask, float yes, float no, tick cap) {
    return v_product(_mm256_load_ps(times), mask, yes, no, cap);
}
static inline Lanes v_all_weighed(nominal time, Lanes mask, float yes, float no, tick cap) {
    return v_product(_mm256_set1_ps(time), mask, yes, no, cap);
}
#endif

#else /* portable: loops that compilers turn into SSE2 or NEON */

typedef struct {
    tick at[LANES];
} Lanes;

#define EACH_LANE(expression)                                   \
    Lanes out;                                                  \
    for (int l = 0; l < LANES; l++) out.at[l] = (tick)(expression); \
    return out;

static inline Lanes v_all(tick value) { EACH_LANE(value) }
static inline Lanes v_or(Lanes a, Lanes b) { EACH_LANE(a.at[l] | b.at[l]) }
static inline Lanes v_and(Lanes a, Lanes b) { EACH_LANE(a.at[l] & b.at[l]) }
static inline Lanes v_pick(Lanes mask, Lanes yes, Lanes no) {
    EACH_LANE((mask.at[l] & yes.at[l]) | (~mask.at[l] & no.at[l]))
}
static inline Lanes v_add(Lanes a, Lanes b) { EACH_LANE((uint32_t)a.at[l] + (uint32_t)b.at[l]) }
static inline Lanes v_sub(Lanes a, Lanes b) { EACH_LANE((uint32_t)a.at[l] - (uint32_t)b.at[l]) }
static inline Lanes v_times(Lanes a, Lanes b) { EACH_LANE((uint32_t)a.at[l] * (uint32_t)b.at[l]) }
static inline Lanes v_lane(Lanes a, int lane) { return v_all(a.at[lane]); }
static inline Lanes v_halved(Lanes a, int times) { EACH_LANE((uint32_t)a.at[l] >> times) }
static inline Lanes v_max(Lanes a, Lanes b) { EACH_LANE(a.at[l] > b.at[l] ? a.at[l] : b.at[l]) }
static inline Lanes v_min(Lanes a, Lanes b) { EACH_LANE(a.at[l] < b.at[l] ? a.at[l] : b.at[l]) }
static inline Lanes v_equal(Lanes a, Lanes b) { EACH_LANE(-(a.at[l] == b.at[l])) }
static inline Lanes v_less(Lanes a, Lanes b) { EACH_LANE(-(a.at[l] < b.at[l])) }
static inline Lanes v_top_bit(Lanes a) { EACH_LANE(-(int)((uint32_t)a.at[l] >> (LANE_BITS - 1))) }
static inline int v_any(Lanes mask) {
    int any = 0;
    for (int l = 0; l < LANES; l++) any |= mask.at[l];
    return any != 0;
}
static inline Lanes v_weighed(const nominal *times, Lanes mask, float yes, float no, tick cap) {
    EACH_LANE(weighed(times[l], mask.at[l] ? yes : no, cap))
}
static inline Lanes v_all_weighed(nominal time, Lanes mask, float yes, float no, tick cap) {
    return v_pick(mask, v_all(weighed(time, yes, cap)), v_all(weighed(time, no, cap)));
}
#endif

#endif
