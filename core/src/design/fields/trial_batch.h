#pragma once

#include "design/fields/tolerance_model.h"

namespace hushfield {

/// Draws of the errors whose fields are all sums of the same few terms, and so are one product of matrices.
///
/// Fields have a row for each probe and a column for each trial, and are true but for a phase that is
/// common to a column. Gain and phase are exact, the speed is interpolated between exact fields, and a shift
/// turns the path's phase at the rate of its exact gradient. Measured paths have no gradient, so there a
/// shift acts as a delay.
class TrialBatch {
public:
    /// The indices of `draws`, in groups that each can make a batch.
    static std::vector<std::vector<Eigen::Index>> groupsOf(const PerturbedFields& fields,
                                                           std::span<const Errors> draws);

    /// Starts at the frequency of `fields`.
    TrialBatch(const PerturbedFields& fields, std::span<const Errors> draws,
               std::span<const Eigen::Index> group);

    /// Goes on to the same probes at another frequency. Even steps are the quickest. `fields` must last until
    /// the next call.
    void moveTo(const PerturbedFields& fields);

    const Eigen::MatrixXcd& source() const { return sourceFields; }
    /// All maskers together. It lasts until the next call.
    const Eigen::MatrixXcd& maskers(const Eigen::VectorXcd& weights);

private:
    /// What is drawn for one masker in one trial.
    struct Draw {
        Complex factor;
        /// The metres by which the shift shortens the path, and the shift over that.
        double shortening = 0;
        Vec3 shiftPerShortening;
        /// e^{ik shortening}, and what the last step of k multiplied it by.
        Complex turn = 1;
        Complex turnPerStep = 1;
    };

    /// The slower of the two known speeds round a draw's, and whether it needs the gradients.
    static std::pair<std::size_t, bool> kindOf(const PerturbedFields& fields, const Errors& errors);
    void turnTo(double k);
    const ProbeFields& faster() const;

    const PerturbedFields* at = nullptr;
    std::size_t slower = 0;
    bool shifted = false;
    double lastK = 0;
    double lastStep = 0;
    /// For each trial: how far its speed lies towards the faster one.
    Eigen::VectorXd towardsFaster;
    /// Trial by trial.
    std::vector<Draw> drawn;
    /// A column for each term, and how much of each every trial holds.
    Eigen::MatrixXcd terms;
    Eigen::MatrixXcd amounts;
    Eigen::MatrixXcd sourceFields;
    Eigen::MatrixXcd maskerFields;
};

} // namespace hushfield
