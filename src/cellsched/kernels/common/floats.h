/* Vectors of 8 floats. A set of lanes is either 8 bits, or a Mask made of them.
 *
 * The AVX2 and the portable version give the same bits, so a seed gives one plan on every processor.
 */
#ifndef CELLSCHED_FLOATS_H
#define CELLSCHED_FLOATS_H

#include <stdint.h>

#define WIDTH 8
#define ALL_LANES 255

#ifdef __AVX2__
#include <immintrin.h>

typedef __m256 Floats;
typedef __m256 Mask;
static inline Floats f_all(float value) { return _mm256_set1_ps(value); }
static inline Floats f_load(const float *values) { return _mm256_loadu_ps(values); }
static inline Floats f_add(Floats a, Floats b) { return _mm256_add_ps(a, b); }
static inline Floats f_sub(Floats a, Floats b) { return _mm256_sub_ps(a, b); }
static inline Floats f_times(Floats a, Floats b) { return _mm256_mul_ps(a, b); }
static inline Floats f_over(Floats a, Floats b) { return _mm256_div_ps(a, b); }
static inline Floats f_max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
static inline Floats f_min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
static inline Floats f_pick(Mask mask, Floats yes, Floats no) { return _mm256_blendv_ps(no, yes, mask); }
static inline Floats f_where(Mask mask, Floats yes) { return _mm256_and_ps(mask, yes); }
static inline int f_less(Floats a, Floats b) { return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ)); }
static inline int f_equal(Floats a, Floats b) { return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_EQ_OQ)); }
static inline Floats f_gather(const float *table, Floats rows, int stride) {
    return _mm256_i32gather_ps(table, _mm256_mullo_epi32(_mm256_cvttps_epi32(rows), _mm256_set1_epi32(stride)), 4);
}
static inline float f_total(Floats a) {
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}
static inline Mask f_mask(int bits) {
    __m256i own = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    return _mm256_castsi256_ps(_mm256_cmpeq_epi32(_mm256_and_si256(_mm256_set1_epi32(bits), own), own));
}

#else /* portable: loops that compilers turn into SSE2 or NEON */

typedef struct {
    float at[WIDTH];
} Floats;
typedef struct {
    int32_t at[WIDTH];
} Mask;

#define EACH_FLOAT(expression)                              \
    Floats out;                                             \
    for (int l = 0; l < WIDTH; l++) out.at[l] = expression; \
    return out;
#define LANES_WHERE(condition)                                \
    int bits = 0;                                             \
    for (int l = 0; l < WIDTH; l++) bits |= (condition) << l; \
    return bits;

static inline Floats f_all(float value) { EACH_FLOAT(value) }
static inline Floats f_load(const float *values) { EACH_FLOAT(values[l]) }
static inline Floats f_add(Floats a, Floats b) { EACH_FLOAT(a.at[l] + b.at[l]) }
static inline Floats f_sub(Floats a, Floats b) { EACH_FLOAT(a.at[l] - b.at[l]) }
static inline Floats f_times(Floats a, Floats b) { EACH_FLOAT(a.at[l] * b.at[l]) }
static inline Floats f_over(Floats a, Floats b) { EACH_FLOAT(a.at[l] / b.at[l]) }
static inline Floats f_max(Floats a, Floats b) { EACH_FLOAT(a.at[l] > b.at[l] ? a.at[l] : b.at[l]) }
static inline Floats f_min(Floats a, Floats b) { EACH_FLOAT(a.at[l] < b.at[l] ? a.at[l] : b.at[l]) }
static inline Floats f_pick(Mask mask, Floats yes, Floats no) { EACH_FLOAT(mask.at[l] ? yes.at[l] : no.at[l]) }
static inline Floats f_where(Mask mask, Floats yes) { EACH_FLOAT(mask.at[l] ? yes.at[l] : 0.0f) }
static inline int f_less(Floats a, Floats b) { LANES_WHERE(a.at[l] < b.at[l]) }
static inline int f_equal(Floats a, Floats b) { LANES_WHERE(a.at[l] == b.at[l]) }
static inline Floats f_gather(const float *table, Floats rows, int stride) {
    EACH_FLOAT(table[(int)rows.at[l] * stride])
}
static inline float f_total(Floats a) {
    return ((a.at[0] + a.at[4]) + (a.at[2] + a.at[6])) + ((a.at[1] + a.at[5]) + (a.at[3] + a.at[7]));
}
static inline Mask f_mask(int bits) {
    Mask out;
    for (int l = 0; l < WIDTH; l++) out.at[l] = bits & (1 << l);
    return out;
}
#endif

#endif
