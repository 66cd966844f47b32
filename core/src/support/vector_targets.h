#pragma once

// Vectors without a size, as in SVE, cannot be held in arrays.
#define HUSHFIELD_UNSIZED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

// Each target compiles a file of loops once more. Without fused multiply-add, SSE4 repays that only in loops
// that have a deadline.
#ifdef HUSHFIELD_REAL_TIME_LOOPS
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HUSHFIELD_UNSIZED_TARGETS)
#else
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4 | HUSHFIELD_UNSIZED_TARGETS)
#endif
