#pragma once

// Without fused multiply-add these two gain little, and each target compiles a file of loops once more.
// Vectors without a size, as in SVE, cannot be held in arrays.
#define HWY_DISABLED_TARGETS                                                                                 \
    (HWY_SSSE3 | HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
