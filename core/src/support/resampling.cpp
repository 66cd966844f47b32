#include "support/resampling.h"

#include "support/smooth_step.h"

#include <hushfield/support/fft.h>

#include <numeric>

namespace hushfield {

std::vector<float> resampledByFft(std::span<const float> samples, std::size_t from, std::size_t to) {
    const std::size_t common = std::gcd(from, to);
    // Some more keeps the two ends from wrapping into each other.
    const std::size_t units = (samples.size() + from / 10) / (from / common) + 1;
    RealFft<double> before(units * (from / common));
    RealFft<double> after(units * (to / common));
    std::fill(std::ranges::copy(samples, before.samples().begin()).out, before.samples().end(), 0.0);
    before.forward();
    std::ranges::fill(after.spectrum(), 0);
    const std::size_t bins = std::min(before.spectrum().size(), after.spectrum().size());
    for (std::size_t bin = 0; bin < bins; ++bin) {
        after.spectrum()[bin] =
            before.spectrum()[bin] *
            smoothStep(1, 0.95, static_cast<double>(bin + 1) / static_cast<double>(bins)) /
            static_cast<double>(before.samples().size());
    }
    after.inverse();
    const std::span<double> made = after.samples().first(samples.size() * to / from);
    return {made.begin(), made.end()};
}

} // namespace hushfield
