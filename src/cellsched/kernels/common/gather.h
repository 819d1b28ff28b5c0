/* Looks up a table in each lane of lanes.h, with 32 bits. */
#ifndef CELLSCHED_GATHER_H
#define CELLSCHED_GATHER_H

#include "lanes.h"

#ifdef __AVX2__
static inline Lanes v_gather(const tick *table, Lanes rows) { return _mm256_i32gather_epi32(table, rows, 4); }
#else
static inline Lanes v_gather(const tick *table, Lanes rows) { EACH_LANE(table[rows.at[l]]) }
#endif

#endif
