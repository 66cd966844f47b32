#pragma once

#include <hushfield/design/filters.h>
#include <hushfield/design/setup.h>

namespace hushfield {

/// The hertz inside each edge of the band over which the source rises from silence to its full level.
double edgeWidth(Band band);

/// Filters::shaping: symmetric and of odd length, so that it delays by half of that.
std::vector<double> shapingFilter(const Setup& setup, double sampleRate);

/// Neighbouring bins of a transform of `size` samples.
struct Bins {
    int size = 0;
    int first = 0;
    int count = 0;

    FrequencyGrid grid(double sampleRate) const {
        return {first * sampleRate / size, sampleRate / size, count};
    }
};

/// The bins that cover `band`, below half the sample rate, of the shortest fast transform that is `samples`
/// long or more and a multiple of `unit`, a power of two.
Bins binsOver(Band band, double sampleRate, double samples, int unit = 1);

/// Each bin's share of the energy that `filters.shaping` passes, without the noise's colour. They add up
/// to 1.
std::vector<double> energyShares(const Signal& signal, const Filters& filters, Bins bins);

} // namespace hushfield
