#pragma once

#include <hushfield/design/design.h>

#include <Eigen/Core>

namespace hushfield {

/// What reaches some probes at one frequency, a row for each probe. With weights w the total is
/// source + maskers * w.
struct ProbeFields {
    /// Of all the source's channels, each with its share, for a strength S = 1.
    Eigen::VectorXcd source;
    /// A column for each masker.
    Eigen::MatrixXcd maskers;
};

ProbeFields fieldsAt(const Setup& setup, double frequency, std::span<const Probe> probes,
                     const Job& job = {});

/// The least amplitude that the source counts as having over a target in which it has these values.
/// It keeps the residual finite where the source alone has a node.
double sourceFloor(const Eigen::VectorXcd& source, bool continuous);

/// Divides each row by the source's amplitude there, or by `floor`, so that the total is the residual.
ProbeFields relativeToSource(ProbeFields fields, double floor);

/// The maskers' weights in a tone, for a source of strength S = 1. Nothing if the source is silent.
std::optional<Eigen::VectorXcd> maskerWeightsOf(const Setup& setup, const Tone& tone);

} // namespace hushfield
