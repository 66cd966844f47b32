#include "engine/chunk_kernels.h"

#define HUSHFIELD_REAL_TIME_LOOPS
#include "support/vector_targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/chunk_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hushfield::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 8>;
constexpr int floatLanes = static_cast<int>(hn::MaxLanes(Floats()));

void raiseInVectors(const float* samples, float* peaks, int frames) {
    const Floats tag;
    for (int i = 0; i < frames; i += floatLanes) {
        hn::StoreU(hn::Max(hn::LoadU(tag, peaks + i), hn::Abs(hn::LoadU(tag, samples + i))), tag, peaks + i);
    }
}

void addInVectors(const float* samples, const float* gains, float* output, int frames) {
    const Floats tag;
    for (int i = 0; i < frames; i += floatLanes) {
        hn::StoreU(
            hn::MulAdd(hn::LoadU(tag, gains + i), hn::LoadU(tag, samples + i), hn::LoadU(tag, output + i)),
            tag, output + i);
    }
}

float copyInVectors(const float* from, float* to, int frames) {
    const Floats tag;
    auto peaks = hn::Zero(tag);
    int i = 0;
    for (; i + floatLanes <= frames; i += floatLanes) {
        const auto samples = hn::LoadU(tag, from + i);
        hn::StoreU(samples, tag, to + i);
        peaks = hn::Max(peaks, hn::Abs(samples));
    }
    float peak = hn::GetLane(hn::MaxOfLanes(tag, peaks));
    for (; i < frames; ++i) {
        to[i] = from[i];
        peak = std::max(peak, std::abs(from[i]));
    }
    return peak;
}

void clearRunsInVectors(float* first, std::size_t stride, int count) {
    for (int run = 0; run < count; ++run, first += stride) {
        HWY_UNROLL(16)
        for (int i = 0; i < clearedRun; i += floatLanes) {
            hn::StoreU(hn::Zero(Floats()), Floats(), first + i);
        }
    }
}

} // namespace
} // namespace hushfield::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield {

HWY_EXPORT(raiseInVectors);
HWY_EXPORT(addInVectors);
HWY_EXPORT(copyInVectors);
HWY_EXPORT(clearRunsInVectors);

void raiseToMagnitudes(const float* samples, float* peaks, int frames) noexcept {
    HWY_DYNAMIC_DISPATCH(raiseInVectors)(samples, peaks, frames);
}

void addWithGains(const float* samples, const float* gains, float* output, int frames) noexcept {
    HWY_DYNAMIC_DISPATCH(addInVectors)(samples, gains, output, frames);
}

float copyWithPeak(const float* from, float* to, int frames) noexcept {
    return HWY_DYNAMIC_DISPATCH(copyInVectors)(from, to, frames);
}

void clearRuns(float* first, std::size_t stride, int count) noexcept {
    HWY_DYNAMIC_DISPATCH(clearRunsInVectors)(first, stride, count);
}

} // namespace hushfield
#endif
