#pragma once

#include <hushfield/acoustics/paths.h>
#include <hushfield/acoustics/source_model.h>

namespace hushfield {

/// A scene with its channels in place: all that a design needs to find their signals.
struct Setup {
    Scene scene;
    double speed = 0;
    std::shared_ptr<const SourceModel> source;
    /// The source's channels first, then the maskers. Weights and filters follow this order.
    std::vector<Channel> channels;
    std::shared_ptr<const Paths> paths;

    int sourceCount() const { return static_cast<int>(source->positions.size()); }
    int maskerCount() const { return static_cast<int>(channels.size()) - sourceCount(); }
    std::span<const Channel> maskers() const { return std::span(channels).subspan(sourceCount()); }
};

/// Gives outputs to the source and `maskers`, and finds their paths. Throws an InputError if a target
/// holds a masker or two channels claim one output.
Setup makeSetup(const Scene& scene, std::shared_ptr<const SourceModel> source,
                const std::vector<Masker>& maskers, const Job& job = {});

} // namespace hushfield
