#pragma once

#include "design/filters/shaping_filter.h"

namespace hushfield {

/// The shape of the maskers' filters, and the frequencies at which they are fitted.
///
/// Far above the band the taps have nothing to do. So the unknowns are every `stride`th tap, and a fixed
/// low-pass filter fills in the rest: the work then depends on the band, and not on the sample rate.
struct FilterPlan {
    double sampleRate = 48000;
    /// The filters' real length.
    int taps = 0;
    int stride = 1;
    int unknowns = 0;
    /// Centred on time zero. Its length counts towards `taps`.
    ChannelFilter interpolator;
    /// For each masker, the samples from the source's output to the first unknown. Mostly negative.
    std::vector<int> starts;

    /// The band, and a margin on each side in which the maskers fade out gently enough for their length.
    Bins bins;
    /// For each bin: how much of the source the maskers are asked to cancel, 1 in the band unless they give
    /// up.
    std::vector<double> fade;
    /// What an error in the margins counts for, relative to one in the band.
    double marginWeight = 0;
};

/// Throws an InputError if design.taps asks for more memory than a computer can be expected to have.
FilterPlan planFilters(const Setup& setup, std::span<const Probe> probes, double sampleRate);

/// Asks the maskers to fade out about `frequency`, as gently as at the band's edges.
void fadeOutAt(FilterPlan& plan, double frequency);

/// One masker's filter from its unknowns, with a delay that is relative to the source.
ChannelFilter filterFromUnknowns(const FilterPlan& plan, int masker, std::span<const double> unknowns);

} // namespace hushfield
