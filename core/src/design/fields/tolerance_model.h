#pragma once

#include "design/fields/probe_fields.h"

#include <hushfield/support/random.h>

// How the errors of a scene's tolerances change the fields at one target. Each masker is off in position,
// gain and phase, independently of the others; the speed of sound is off for all channels together.
namespace hushfield {

/// One draw of the errors.
struct Errors {
    /// Of each masker, in metres.
    std::vector<Vec3> shifts;
    /// The factor on each masker's weight.
    std::vector<Complex> factors;
    /// In standard deviations.
    double speed = 0;
};

/// It takes the same random numbers whichever tolerances are 0, so that kinds of error can be compared.
Errors drawErrors(const Tolerances& tolerances, int maskers, Random& random);

/// What the errors of one masker do to its path, on average.
struct PathError {
    /// The mean path, over the drawn one.
    double coherence = 1;
    /// The variance of the path, over the drawn one's power.
    double variance = 0;
};

/// For the errors of position, gain and phase, at wavenumber `k` and `range` metres from the masker.
PathError pathError(const Tolerances& tolerances, double k, double range);

/// The fields at some probes of one target, at one frequency, under any errors.
class ToleranceModel {
public:
    const ProbeFields& nominal() const { return bySpeed[bySpeed.size() / 2]; }

    /// True but for a phase that is common to all of it. Gain and phase are exact, the speed is interpolated
    /// between exact fields, and a shift turns the path's phase at the rate of its exact gradient.
    /// Measured paths have no gradient, so there a shift acts as a delay.
    void apply(const Errors& errors, ProbeFields& out) const;

    /// The expected squared total at probe i is the sum of
    ///     |mean.totals(w)[i]|^2, |speedSlope.totals(w)[i]|^2 and, over maskers, variance(i, j) |w[j]|^2.
    struct Moments {
        ProbeFields mean;
        ProbeFields speedSlope;
        Eigen::MatrixXd variance;
    };
    Moments moments() const;

private:
    friend std::vector<ToleranceModel> toleranceModels(const Setup&, const FrequencyGrid&,
                                                       std::span<const Probe>, const Job&);
    Tolerances tolerances;
    double k = 0;
    PathModel model = PathModel::freeField;
    /// At evenly spaced errors of the speed, with none in the middle.
    std::vector<ProbeFields> bySpeed;
    /// The maskers' paths, differentiated by each coordinate of their positions. Empty if those are exact.
    std::vector<Eigen::MatrixXcd> byPosition;
    /// The unit vector from each masker to the probes.
    std::vector<Vec3> bearings;
};

/// One for each frequency.
std::vector<ToleranceModel> toleranceModels(const Setup& setup, const FrequencyGrid& grid,
                                            std::span<const Probe> probes, const Job& job);

} // namespace hushfield
