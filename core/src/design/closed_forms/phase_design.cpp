#include "design/closed_forms/closed_forms.h"
#include "design/fields/zone_field.h"

// The front masker's phase shifts by common + split, and the back one's by common - split. The gain is of
// second order in the split, so the problem is not convex: the split is scanned, and the rest is unimodal.
namespace hushfield {
namespace {

struct Lowest {
    double at = 0;
    double value = 0;
};

Lowest goldenSection(const std::function<double(double)>& cost, double low, double high) {
    constexpr double golden = 0.6180339887498949;
    constexpr int steps = 30; // which leave 5e-7 of the interval
    const auto at = [&](double x) { return Lowest{x, cost(x)}; };
    Lowest left = at(high - golden * (high - low));
    Lowest right = at(low + golden * (high - low));
    for (int step = 0; step < steps; ++step) {
        if (left.value < right.value) {
            high = right.at;
            right = left;
            left = at(high - golden * (high - low));
        } else {
            low = left.at;
            left = right;
            right = at(low + golden * (high - low));
        }
    }
    return left.value < right.value ? left : right;
}

Eigen::VectorXcd withSplit(Eigen::VectorXcd weights, double split) {
    weights[0] *= std::polar(1.0, split);
    weights[1] *= std::polar(1.0, -split);
    return weights;
}

/// The common phase shift that leaves the least worst power on the points.
Lowest bestCommonPhase(const ProbeFields& points, const Eigen::VectorXcd& weights) {
    const Eigen::VectorXcd masking = points.maskers * weights;
    // Each point has a shift that suits it best, and the best for all lies among those.
    const double middle = std::arg(-masking.dot(points.source));
    const Eigen::VectorXd mismatch =
        (-std::polar(1.0, -middle) * points.source.cwiseProduct(masking.conjugate())).imag();
    const double reach = std::min(pi / 2, 4 * mismatch.cwiseAbs().maxCoeff());
    return goldenSection(
        [&](double turn) { return (points.source + std::polar(1.0, turn) * masking).cwiseAbs2().maxCoeff(); },
        middle - reach, middle + reach);
}

Eigen::VectorXcd bestPhasesOn(const ProbeFields& points, const Eigen::VectorXcd& closedForm) {
    const auto cost = [&](double split) {
        return bestCommonPhase(points, withSplit(closedForm, split)).value;
    };
    // A split s moves the residual by about s^2 / 2, which sets the scale of those worth trying.
    const double widest = std::min(pi / 2, 4 * std::sqrt(points.amplitudes(closedForm).maxCoeff()));
    constexpr int halfCount = 12;
    const auto splitAt = [&](int i) { return widest * i * std::abs(i) / (halfCount * halfCount); };
    int best = 0;
    double least = cost(0);
    for (int i = -halfCount; i <= halfCount; ++i) {
        if (const double value = cost(splitAt(i)); value < least) {
            least = value;
            best = i;
        }
    }
    const Eigen::VectorXcd split =
        withSplit(closedForm, goldenSection(cost, splitAt(best - 1), splitAt(best + 1)).at);
    return std::polar(1.0, bestCommonPhase(points, split).at) * split;
}

} // namespace

std::vector<Complex> optimalPhaseWeights(const Setup& setup, double frequency, const Job& job) {
    const Setup open = inFreeField(setup);
    const ZoneField target = targetFields(open, frequency, job).front();

    const std::vector<Complex> start = closedFormWeights(setup, frequency);
    const Eigen::VectorXcd closedForm = Eigen::Map<const Eigen::VectorXcd>(start.data(), 2);
    ProbeFields points = target.at(target.grid().scatter(24), job);
    Eigen::VectorXcd weights = closedForm;
    Eigen::VectorXcd best = closedForm;
    double least = std::numeric_limits<double>::infinity();
    // An exchange method, as in minimax: peaks join the points until they are no higher than those.
    for (int round = 0; round < 12; ++round) {
        std::vector<Peak> peaks = target.peaks(weights, 1e-6, job);
        if (peaks.front().value < least) {
            least = peaks.front().value;
            best = weights;
        }
        if (round > 0 && least <= 1.00002 * points.amplitudes(weights).maxCoeff()) {
            break;
        }
        points.append(target.at(probesOf(peaks), job));
        weights = bestPhasesOn(points, closedForm);
    }
    return {best.begin(), best.end()};
}

} // namespace hushfield
