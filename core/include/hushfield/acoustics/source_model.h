#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/job.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/units.h>

namespace hushfield {

/// The source as the point sources that play it: one for a symmetric profile, else one for each kernel
/// or each loudspeaker of a shell.
struct SourceModel {
    /// In the scene's coordinates.
    std::vector<Vec3> positions;
    /// Each channel's share of the source, the same at every frequency. Their magnitudes add up to 1,
    /// unless all are 0.
    std::vector<double> shares;
    /// The symmetric profile of each channel.
    Profile element;
    /// For a sampled shape: the fit's RMS error, relative to the shape's RMS value.
    std::optional<double> fitError;
    /// The forcing that a weight of 1 stands for: the paper's u is forcing / (4 pi c^2) times the field.
    double forcing = 1;
    std::vector<Problem> warnings;

    /// S(k) of `element`. Channel i carries shares[i] times this.
    double strength(double k) const;
    /// True where the source silences itself, so that the residual is 0/0.
    bool isSelfMasking(double k) const;
};

/// Fits kernels to a sampled shape, which takes a moment unless it was the last one fitted.
std::shared_ptr<const SourceModel> modelSource(const Source& source, const Job& job = {});

} // namespace hushfield
