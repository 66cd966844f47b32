#include "design/filters/tap_solver.h"

#include "support/in_parallel.h"
#include "support/matrix_products.h"

#include <utility>

namespace hushfield {
namespace {

// With so many, the gain between two of them passes theirs by little: see ceilingAt().
constexpr int fineBinsPerBin = 8;
// Filters of finite length ripple about the ideal gain, so that is held 2 % below maxGain.
constexpr double limitShareOfGain = 0.98;

void transformTaps(RealFft<double>& fft, const Eigen::Ref<const Eigen::VectorXd>& taps) {
    const std::span<double> samples = fft.samples();
    std::fill(std::copy_n(taps.data(), taps.size(), samples.begin()), samples.end(), 0.0);
    fft.forward();
}

void restoreTaps(RealFft<double>& fft, Eigen::Ref<Eigen::VectorXd> taps) {
    fft.inverse();
    taps = Eigen::Map<Eigen::VectorXd>(fft.samples().data(), taps.size()) / fft.samples().size();
}

double innerProduct(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
    return a.cwiseProduct(b).sum();
}

} // namespace

/// Minimises taps . apply(taps) - 2 taps . rightSide + constant.
struct TapSolver::Equations {
    const BandCost& cost;
    double precision = 0;
    /// For each masker and bin.
    Eigen::MatrixXd ridges;
    /// The ridge at all other frequencies.
    double outside = 0;
    std::vector<Eigen::MatrixXcd> inverses;
    Eigen::MatrixXd rightSide;
    double constant = 0;
    /// The filters of unlimited length, truncated.
    Eigen::MatrixXd guess;
};

TapSolver::TapSolver(const FilterPlan& filterPlan, std::span<const double> shares, Band signalBand,
                     double largestGain)
    : plan(filterPlan), band(signalBand), maxGain(largestGain), fft(plan.bins.size / plan.stride),
      fineFft(fineBinsPerBin * fft.samples().size()),
      importance(Eigen::Map<const Eigen::VectorXd>(shares.data(), std::ssize(shares))),
      gainLimits(
          Eigen::MatrixXd::Constant(std::ssize(plan.starts), plan.bins.count, limitShareOfGain * maxGain)),
      multipliers(Eigen::MatrixXd::Zero(gainLimits.rows(), gainLimits.cols())), idealGains(gainLimits) {
    importance = importance.array() / importance.maxCoeff() + plan.marginWeight;
}

Eigen::MatrixXcd TapSolver::spectraOf(const Eigen::MatrixXd& taps) {
    Eigen::MatrixXcd spectra(taps.cols(), plan.bins.count);
    for (Eigen::Index masker = 0; masker < taps.cols(); ++masker) {
        transformTaps(fft, taps.col(masker));
        spectra.row(masker) =
            Eigen::Map<Eigen::RowVectorXcd>(&fft.spectrum()[plan.bins.first], spectra.cols());
    }
    return spectra;
}

Eigen::MatrixXd TapSolver::tapsOf(const Eigen::MatrixXcd& spectra) {
    Eigen::MatrixXd taps(plan.unknowns, spectra.rows());
    for (Eigen::Index masker = 0; masker < taps.cols(); ++masker) {
        std::ranges::fill(fft.spectrum(), Complex());
        Eigen::Map<Eigen::RowVectorXcd>(&fft.spectrum()[plan.bins.first], spectra.cols()) =
            spectra.row(masker);
        restoreTaps(fft, taps.col(masker));
    }
    return taps;
}

Eigen::MatrixXcd TapSolver::idealSpectra(const Goal& goal, const Job& job) {
    Eigen::MatrixXcd spectra(gainLimits.rows(), plan.bins.count);
    const std::vector<BinWeights> bins = solveBins(goal, job);
    for (int bin = 0; bin < plan.bins.count; ++bin) {
        spectra.col(bin) = plan.fade[bin] * bins[bin].weights;
    }
    return spectra;
}

std::vector<BinWeights> TapSolver::solveBins(const Goal& goal, const Job& job) {
    std::vector<BinWeights> bins(goal.cost.size());
    forEachInParallel(bins.size(), threadsForBins(bins.size(), goal.cost.front().size()),
                      [&](std::size_t bin) {
                          job.check();
                          bins[bin] = solveBin(goal.cost[bin], goal.regularization * goal.pathPowers[bin],
                                               gainLimits.col(bin), multipliers.col(bin));
                      });
    return bins;
}

TapSolver::Equations TapSolver::equationsFor(const Goal& goal, const Job& job) {
    const BandCost& cost = goal.cost;
    const Eigen::Index maskers = gainLimits.rows();
    Equations equations{.cost = cost, .precision = goal.precision, .ridges = gainLimits};
    Eigen::MatrixXcd rightSide(maskers, plan.bins.count);
    Eigen::MatrixXcd ideal(maskers, plan.bins.count);
    std::vector<BinWeights> bins = solveBins(goal, job);
    for (int bin = 0; bin < plan.bins.count; ++bin) {
        const double ridge = goal.regularization * goal.pathPowers[bin];
        const double fade = plan.fade[bin];
        BinWeights& solved = bins[bin];
        idealGains.col(bin) = solved.weights.cwiseAbs2().cwiseSqrt();
        ideal.col(bin) = fade * solved.weights;
        rightSide.col(bin) = -importance[bin] * fade * cost[bin].col(0).tail(maskers);
        equations.inverses.push_back(std::move(solved.inverse));
        equations.ridges.col(bin) = multipliers.col(bin).array() + ridge;
        equations.outside += plan.marginWeight * ridge / plan.bins.count;
        // Every bin but that of 0 Hz has a mirror image.
        const double images = plan.bins.first + bin > 0 ? 2 : 1;
        equations.constant += images * importance[bin] * fade * fade * cost[bin](0, 0).real() /
                              static_cast<double>(fft.samples().size());
    }
    equations.rightSide = tapsOf(rightSide);
    equations.guess = tapsOf(ideal);
    return equations;
}

Eigen::MatrixXd TapSolver::apply(const Equations& equations, const Eigen::MatrixXd& taps) {
    Eigen::MatrixXcd spectra = spectraOf(taps);
    const Eigen::Index maskers = spectra.rows();
    Eigen::VectorXcd product(maskers);
    for (int bin = 0; bin < plan.bins.count; ++bin) {
        auto x = spectra.col(bin);
        multiplyInto(product, equations.cost[bin].bottomRightCorner(maskers, maskers), x);
        x = importance[bin] * (product + equations.ridges.col(bin).cwiseProduct(x)) - equations.outside * x;
    }
    return tapsOf(spectra) + equations.outside * taps;
}

Eigen::MatrixXd TapSolver::precondition(const Equations& equations, const Eigen::MatrixXd& taps) {
    Eigen::MatrixXcd spectra = spectraOf(taps);
    Eigen::VectorXcd product(spectra.rows());
    for (int bin = 0; bin < plan.bins.count; ++bin) {
        auto x = spectra.col(bin);
        multiplyInto(product, equations.inverses[bin], x);
        x = product / importance[bin] - x / equations.outside;
    }
    return tapsOf(spectra) + taps / equations.outside;
}

double TapSolver::valueOf(const Equations& equations, const Eigen::MatrixXd& taps) {
    return equations.constant + innerProduct(taps, apply(equations, taps) - 2 * equations.rightSide);
}

void TapSolver::refine(Eigen::MatrixXd& taps, const Goal& goal, const Job& job) {
    const Equations equations = equationsFor(goal, job);
    const double before = valueOf(equations, taps);
    // After a change of regularisation the old taps are wrong in what converges slowly, and the guess in what
    // converges fast. So the guess gets its turn even if it starts out worse.
    const bool changed = std::exchange(lastRegularization, goal.regularization) != goal.regularization;
    if (changed || valueOf(equations, equations.guess) < before) {
        Eigen::MatrixXd fresh = descend(equations, equations.guess, job);
        if (valueOf(equations, fresh) < before) {
            taps = std::move(fresh);
            return;
        }
    }
    taps = descend(equations, taps, job);
}

Eigen::MatrixXd TapSolver::descend(const Equations& equations, Eigen::MatrixXd taps, const Job& job) {
    const double limitPenalty = (multipliers.cwiseProduct(spectraOf(taps).cwiseAbs2()) * importance).sum();
    double value = valueOf(equations, taps) - 2 * limitPenalty / static_cast<double>(fft.samples().size());

    // Large problems get fewer steps, by a count and not a clock, so that the result is repeatable.
    const auto work = static_cast<double>(gainLimits.size() * (gainLimits.rows() + 16));
    const auto steps = static_cast<int>(std::clamp(6e7 / work, 30.0, 150.0));
    Eigen::MatrixXd gradient = equations.rightSide - apply(equations, taps);
    Eigen::MatrixXd direction = precondition(equations, gradient);
    // With this preconditioner, `gap` is at least what is still to be gained.
    double gap = innerProduct(gradient, direction);
    for (int step = 0; step < steps && gap > equations.precision * std::max(value, 0.0); ++step) {
        job.check();
        const Eigen::MatrixXd applied = apply(equations, direction);
        const double curvature = innerProduct(direction, applied);
        if (!(curvature > 0)) {
            break;
        }
        const double length = gap / curvature;
        taps += length * direction;
        gradient -= length * applied;
        value -= length * gap;
        const Eigen::MatrixXd preconditioned = precondition(equations, gradient);
        const double previous = std::exchange(gap, innerProduct(gradient, preconditioned));
        direction = preconditioned + (gap / previous) * direction;
    }
    return taps;
}

double TapSolver::ceilingAt(Eigen::Index fineBin) const {
    const double step = plan.sampleRate / plan.bins.size / fineBinsPerBin;
    const double frequency = static_cast<double>(fineBin) * step;
    // Outside the band the source is 80 dB down. Inside, a little is kept back for peaks between fine bins.
    return frequency < band.low - step || frequency > band.high + step ? 10 * maxGain : 0.995 * maxGain;
}

/// The largest gain, relative to its ceiling. Leaves the spectrum in fineFft.
double TapSolver::excessOf(const Eigen::Ref<const Eigen::VectorXd>& taps) {
    transformTaps(fineFft, taps);
    const std::span<Complex> spectrum = fineFft.spectrum();
    double excess = 0;
    for (Eigen::Index bin = 0; bin < std::ssize(spectrum); ++bin) {
        excess = std::max(excess, std::norm(spectrum[bin] / ceilingAt(bin)));
    }
    return std::sqrt(excess);
}

void TapSolver::lowerLimits(Eigen::Index masker) {
    const std::span<Complex> spectrum = fineFft.spectrum();
    for (Eigen::Index fine = 0; fine < std::ssize(spectrum); ++fine) {
        const Eigen::Index bin = (fine + fineBinsPerBin / 2) / fineBinsPerBin - plan.bins.first;
        const double gain = std::sqrt(std::norm(spectrum[fine]));
        if (bin >= 0 && bin < plan.bins.count && gain > ceilingAt(fine)) {
            const double lower = idealGains(masker, bin) * limitShareOfGain * maxGain / gain;
            gainLimits(masker, bin) = std::min(gainLimits(masker, bin), std::max(lower, 0.01 * maxGain));
        }
    }
}

Eigen::MatrixXd TapSolver::withinGain(Eigen::MatrixXd taps) {
    constexpr int mostClips = 12;
    for (Eigen::Index masker = 0; masker < taps.cols(); ++masker) {
        double excess = excessOf(taps.col(masker));
        if (excess > 1) {
            lowerLimits(masker);
        }
        for (int clip = 0; clip < mostClips && excess > 1; ++clip) {
            const std::span<Complex> spectrum = fineFft.spectrum();
            for (Eigen::Index bin = 0; bin < std::ssize(spectrum); ++bin) {
                // Cutting the taps to length again undoes part of a clip, so it goes twice as deep.
                const double over = std::sqrt(std::norm(spectrum[bin])) / (0.99 * ceilingAt(bin));
                spectrum[bin] /= std::max(1.0, 2 * over - 1);
            }
            restoreTaps(fineFft, taps.col(masker));
            excess = excessOf(taps.col(masker));
        }
        taps.col(masker) /= std::max(1.0, excess);
    }
    return taps;
}

} // namespace hushfield
