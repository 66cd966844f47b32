#pragma once

#include "design/fields/probe_fields.h"

#include <hushfield/support/random.h>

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

/// What the errors of one masker do to its path, on average.
struct PathError {
    /// The mean path, over the nominal one.
    double coherence = 1;
    /// The variance of the path, over the nominal one's power.
    double variance = 0;

    /// Turns the Gram matrix of the nominal paths, the source's first, into its expected value.
    void applyTo(Eigen::MatrixXcd& gram) const;
};

/// What tolerances mean, for every design and for the forecast. Each masker is off in position, gain and
/// phase, independently of the others; the speed of sound is off for all channels together.
class ToleranceModel {
public:
    ToleranceModel(const Tolerances& deviations, double soundSpeed)
        : tolerances(deviations), speed(soundSpeed) {}
    explicit ToleranceModel(const Setup& setup) : ToleranceModel(setup.scene.tolerances, setup.speed) {}
    /// The errors that the scene's method allows for: none, unless it is robust.
    static ToleranceModel designedFor(const Setup& setup);

    /// It takes the same random numbers whichever tolerances are 0, so that kinds of error can be compared.
    Errors draw(int maskers, Random& random) const;

    /// For position, gain and phase, at wavenumber `k` and `range` metres from the masker. At any usual
    /// range, what a shift does to the level is small beside what it does to the phase.
    PathError pathError(double k, double range = HUGE_VAL) const;
    /// Its variance with the speed's error too, for a path that is `detour` metres longer than the source's.
    double errorPower(double k, double range, double detour) const;
    /// Another speed of sound is the same as other frequencies. The mean of an energy over these grids is
    /// its expected value, to second order.
    std::vector<FrequencyGrid> speedQuadrature(const FrequencyGrid& grid) const;

private:
    friend class PerturbedFields;
    Tolerances tolerances;
    double speed;
};

/// The fields at some probes of one zone, at one frequency, under any errors of the scene's tolerances.
class PerturbedFields {
public:
    /// One for each frequency.
    static std::vector<PerturbedFields> over(const Setup& setup, const FrequencyGrid& grid,
                                             std::span<const Probe> probes, const Job& job);

    const ProbeFields& nominal() const { return bySpeed[bySpeed.size() / 2]; }

    /// The expected squared total at probe i is the sum of
    ///     |mean.totals(w)[i]|^2, |speedSlope.totals(w)[i]|^2 and, over maskers, variance(i, j) |w[j]|^2.
    struct Moments {
        ProbeFields mean;
        ProbeFields speedSlope;
        Eigen::MatrixXd variance;
    };
    Moments moments() const;

private:
    friend class TrialBatch;
    PerturbedFields(const Setup& setup, std::span<const Probe> probes);

    ToleranceModel model;
    const Environment* environment;
    double k = 0;
    /// At evenly spaced errors of the speed, with none in the middle.
    std::vector<ProbeFields> bySpeed;
    /// The maskers' paths, differentiated by each coordinate of their positions. Empty if those are exact.
    std::vector<Eigen::MatrixXcd> byPosition;
    /// The unit vector from each masker to the probes.
    std::vector<Vec3> bearings;
};

} // namespace hushfield
