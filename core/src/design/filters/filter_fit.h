#pragma once

#include <hushfield/design/filters.h>
#include <hushfield/design/setup.h>

namespace hushfield {

struct FittedFilters {
    /// With delays that are relative to the source.
    std::vector<ChannelFilter> maskers;
    double regularization = 0;
    /// What the method minimised, at the probes that it was fitted on.
    double reachedDb = 0;
    std::optional<double> lowerBoundDb;
    /// Above this frequency the maskers are silent, since they would make the worst point louder.
    std::optional<double> givenUpAt;
};

/// The maskers' filters for minimax, least-squares, robust, or a shell of loudspeakers. Of `filters` it
/// reads the sample rate and the shaping filter.
FittedFilters fitFilters(const Setup& setup, const Filters& filters, const Job& job);

} // namespace hushfield
