#pragma once

#include <hushfield/design/design.h>

#include <Eigen/Core>

namespace hushfield {

/// What reaches some probes at one frequency, a row for each probe.
struct ProbeFields {
    /// Of all the source's channels, each with its share, for a strength S = 1.
    Eigen::VectorXcd source;
    /// A column for each masker.
    Eigen::MatrixXcd maskers;

    /// source + maskers * weights.
    Eigen::VectorXcd totals(const Eigen::VectorXcd& weights) const;
    Eigen::VectorXd amplitudes(const Eigen::VectorXcd& weights) const;

    void append(const ProbeFields& below);
    void scaleRows(const Eigen::VectorXd& scales);
    ProbeFields rowsAt(const std::vector<Eigen::Index>& rows) const;
};

ProbeFields fieldsAt(const Setup& setup, double frequency, std::span<const Probe> probes,
                     const Job& job = {});
/// One for each frequency.
std::vector<ProbeFields> fieldsOver(const Setup& setup, const FrequencyGrid& grid,
                                    std::span<const Probe> probes, const Job& job);
/// For each frequency, a row for each probe and a column for each channel.
std::vector<Eigen::MatrixXcd> pathMatrices(const Paths& paths, const FrequencyGrid& grid,
                                           std::span<const Probe> probes, const Job& job);

/// What given weights play, at each of some probes or of some frequencies.
struct Sounds {
    Eigen::VectorXcd source;
    /// All together.
    Eigen::VectorXcd maskers;
    /// The sum of the powers that the channels bring, each by itself.
    Eigen::VectorXd apart;
};

/// Weights for all channels, with a source of strength S = 1. Both have a column for each frequency.
Eigen::MatrixXcd withSourceShares(const Setup& setup,
                                  const Eigen::Ref<const Eigen::MatrixXcd>& maskerWeights);
/// Quicker than fieldsAt(), where only one set of weights is to be tried.
Sounds heardAt(const Setup& setup, double frequency, std::span<const Probe> probes,
               const Eigen::VectorXcd& maskerWeights, const Job& job);
/// `weights` has a row for each channel and a column for each frequency.
Sounds heardOver(const Setup& setup, const FrequencyGrid& grid, const Probe& probe,
                 const Eigen::Ref<const Eigen::MatrixXcd>& weights);

/// The root mean square of the source over the rows. Above 0 even where its channels cancel each other.
double meanSourceAmplitude(const ProbeFields& fields);
/// A search of a ball finds any node, so -40 dB. Separate probes need only a guard against 0 / 0.
constexpr double nodeFloorShare(bool continuous) {
    return continuous ? 1e-2 : 1e-6;
}
/// The least amplitude that the source counts as having in a zone that these rows sample.
/// It keeps the residual finite where the source alone has a node.
double sourceFloor(const ProbeFields& fields, bool continuous);
/// The factors that make each row's total its residual.
Eigen::VectorXd inverseSourceAmplitudes(const ProbeFields& fields, double floor);
ProbeFields relativeToSource(ProbeFields fields, double floor);

/// The maskers' part of `weights`, which has one for each channel, for a source of strength S = 1.
/// Nothing if the source is silent.
std::optional<Eigen::VectorXcd> maskerWeightsOf(const Setup& setup, std::span<const Complex> weights);

/// The same channels, with no room.
Setup inFreeField(Setup setup);

} // namespace hushfield
