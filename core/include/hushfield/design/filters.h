#pragma once

#include <hushfield/support/problem.h>

#include <optional>
#include <vector>

namespace hushfield {

/// An FIR filter after a delay of whole samples.
struct ChannelFilter {
    int delay = 0;
    std::vector<double> taps;
};

/// What turns noise or the input into each channel's signal, at one sample rate.
struct Filters {
    double sampleRate = 48000;
    /// Common to all channels, and first: the band's limits, the noise's colour and the source's S(k).
    std::vector<double> shaping;
    std::vector<ChannelFilter> channels;
    /// From the input to the source's output.
    int latencySamples = 0;
    /// For minimax: no filters of this length leave a lower worst residual.
    std::optional<double> lowerBoundDb;
    /// The regularisation used, where the method has one.
    std::optional<double> regularization;
    std::vector<Problem> warnings;
};

} // namespace hushfield
