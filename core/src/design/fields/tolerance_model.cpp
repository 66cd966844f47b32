#include "design/fields/tolerance_model.h"

#include "acoustics/environment.h"
#include "acoustics/modelled_paths.h"

namespace hushfield {
namespace {

// The fields are known at speeds up to this many standard deviations either way, one apart. Three trials in
// a thousand lie beyond, and are extrapolated.
constexpr int speedReach = 3;

/// Takes out the phase by which the whole field has turned: it changes no residual, but is not linear.
void alignPhase(ProbeFields& fields, const ProbeFields& reference) {
    const Complex turn = std::polar(1.0, std::arg(fields.source.dot(reference.source)));
    fields.source *= turn;
    fields.maskers *= turn;
}

/// From the maskers alone, each moved along `axis`. Null if the paths cannot follow them.
std::shared_ptr<const Paths> shiftedPaths(const Setup& setup, int axis, double shift) {
    std::vector<Vec3> moved = positionsOf(setup.maskers());
    for (Vec3& position : moved) {
        position[axis] += shift;
    }
    const ModelledPaths* model = asModelled(*setup.paths);
    return model != nullptr ? model->from(std::move(moved)) : nullptr;
}

} // namespace

void PathError::applyTo(Eigen::MatrixXcd& gram) const {
    const Eigen::Index maskers = gram.rows() - 1;
    const Eigen::VectorXcd scatter = variance * gram.diagonal().tail(maskers);
    gram.bottomRows(maskers) *= coherence;
    gram.rightCols(maskers) *= coherence;
    gram.diagonal().tail(maskers) += scatter;
}

ToleranceModel ToleranceModel::designedFor(const Setup& setup) {
    const bool robust = setup.scene.design.method == Method::robust;
    return {robust ? setup.scene.tolerances : Tolerances{0, 0, 0, 0}, setup.speed};
}

Errors ToleranceModel::draw(int maskers, Random& random) const {
    Errors errors;
    errors.speed = random.normal() * (tolerances.speed > 0 ? 1 : 0);
    for (int masker = 0; masker < maskers; ++masker) {
        errors.shifts.push_back(tolerances.position *
                                Vec3{random.normal(), random.normal(), random.normal()});
        const double gain = fromDb(tolerances.gainDb * random.normal());
        errors.factors.push_back(std::polar(gain, toRadians(tolerances.phaseDeg) * random.normal()));
    }
    return errors;
}

// The moments of exp(a + ib), for normal a and b with the variances `gain` and `phase`.
PathError ToleranceModel::pathError(double k, double range) const {
    const double gain =
        std::pow(std::log(fromDb(tolerances.gainDb)), 2) + std::pow(tolerances.position / range, 2);
    const double phase = std::pow(toRadians(tolerances.phaseDeg), 2) + std::pow(k * tolerances.position, 2);
    const double bounded = std::min(gain, 10.0); // or the exponential would overflow beside a masker
    return {std::exp((bounded - phase) / 2), -std::exp(2 * bounded) * std::expm1(-bounded - phase)};
}

double ToleranceModel::errorPower(double k, double range, double detour) const {
    return pathError(k, range).variance + std::pow(k * detour * tolerances.speed / speed, 2);
}

// The two-point Gauss-Hermite rule: one standard deviation each way. The limit keeps frequencies positive.
std::vector<FrequencyGrid> ToleranceModel::speedQuadrature(const FrequencyGrid& grid) const {
    const double shift = std::min(0.5, tolerances.speed / speed);
    const auto scaled = [&](double by) { return FrequencyGrid{by * grid.first, by * grid.step, grid.count}; };
    return shift > 0 ? std::vector{scaled(1 - shift), scaled(1 + shift)} : std::vector{grid};
}

PerturbedFields::PerturbedFields(const Setup& setup, std::span<const Probe> probes)
    : model(setup), environment(&setup.paths->environment()) {
    Vec3 middle;
    for (const Probe& probe : probes) {
        middle = middle + probe.position / probes.size();
    }
    for (const Channel& masker : setup.maskers()) {
        const Vec3 ray = middle - masker.position;
        bearings.push_back(length(ray) == 0 ? Vec3{1, 0, 0} : normalized(ray));
    }
}

std::vector<PerturbedFields> PerturbedFields::over(const Setup& setup, const FrequencyGrid& grid,
                                                   std::span<const Probe> probes, const Job& job) {
    const Tolerances& tolerances = setup.scene.tolerances;
    std::vector<PerturbedFields> all(grid.count, PerturbedFields(setup, probes));
    const int reach = tolerances.speed > 0 ? speedReach : 0;
    for (int deviations = -reach; deviations <= reach; ++deviations) {
        // A faster medium is the same as lower frequencies. The limit keeps the speed positive.
        const double ratio = std::max(0.1, 1 + deviations * tolerances.speed / setup.speed);
        auto fields = fieldsOver(setup, {grid.first / ratio, grid.step / ratio, grid.count}, probes, job);
        for (int i = 0; i < grid.count; ++i) {
            all[i].bySpeed.push_back(std::move(fields[i]));
        }
    }
    // A forward difference over 0.01 radians errs by half a percent.
    const double topK = wavenumber(grid.first + grid.step * (grid.count - 1), setup.speed);
    const double shift = std::min(tolerances.position, 0.01 / topK);
    for (int axis = 0; shift > 0 && setup.maskerCount() > 0 && axis < 3; ++axis) {
        if (const auto paths = shiftedPaths(setup, axis, shift)) {
            std::vector<Eigen::MatrixXcd> moved = pathMatrices(*paths, grid, probes, job);
            for (int i = 0; i < grid.count; ++i) {
                moved[i] = (moved[i] - all[i].nominal().maskers) * (1 / shift);
                all[i].byPosition.push_back(std::move(moved[i]));
            }
        }
    }
    for (int i = 0; i < grid.count; ++i) {
        all[i].k = wavenumber(grid.first + i * grid.step, setup.speed);
        for (int step = 1; step <= reach; ++step) {
            alignPhase(all[i].bySpeed[reach + step], all[i].bySpeed[reach + step - 1]);
            alignPhase(all[i].bySpeed[reach - step], all[i].bySpeed[reach - step + 1]);
        }
    }
    return all;
}

PerturbedFields::Moments PerturbedFields::moments() const {
    const PathError distant = model.pathError(k);
    const std::size_t middle = bySpeed.size() / 2;
    const std::size_t step = std::min<std::size_t>(middle, 1);
    const ProbeFields& slower = bySpeed[middle - step];
    const ProbeFields& faster = bySpeed[middle + step];
    Moments result{
        {nominal().source, distant.coherence * nominal().maskers},
        {0.5 * (faster.source - slower.source), 0.5 * distant.coherence * (faster.maskers - slower.maskers)},
        distant.variance * nominal().maskers.cwiseAbs2()};
    if (!byPosition.empty()) {
        // Near a masker, and in a room, the gradient is not k times the path. The position's part follows it.
        ToleranceModel inPlace = model;
        inPlace.tolerances.position = 0;
        const double electrical = inPlace.pathError(k).variance;
        result.variance = electrical * nominal().maskers.cwiseAbs2();
        for (const Eigen::MatrixXcd& gradient : byPosition) {
            result.variance += (distant.variance - electrical) / (k * k) * gradient.cwiseAbs2();
        }
    }
    return result;
}

} // namespace hushfield
