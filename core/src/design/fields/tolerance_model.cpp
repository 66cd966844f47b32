#include "design/fields/tolerance_model.h"

namespace hushfield {
namespace {

// The fields are known at speeds up to this many standard deviations either way, one apart.
constexpr int speedReach = 3;

/// The standard deviation of the natural logarithm of a gain.
double gainSpread(const Tolerances& tolerances) {
    return std::log(fromDb(tolerances.gainDb));
}

/// A faster medium shortens every response, which is the same as hearing it at a lower frequency.
std::vector<ProbeFields> fieldsAtSpeed(const Setup& setup, FrequencyGrid grid, double deviations,
                                       std::span<const Probe> probes, const Job& job) {
    const double ratio = std::max(0.1, 1 + deviations * setup.scene.tolerances.speed / setup.speed);
    grid.first /= ratio;
    grid.step /= ratio;
    return fieldsOver(setup, grid, probes, job);
}

/// Takes out the phase by which the whole field has turned, which no residual hears and no straight line
/// fits.
void alignPhase(ProbeFields& fields, const ProbeFields& reference) {
    const Complex turn = std::polar(1.0, std::arg(fields.source.dot(reference.source)));
    fields.source *= turn;
    fields.maskers *= turn;
}

/// For each frequency, how fast the paths change as the maskers move along `axis`.
std::vector<Eigen::MatrixXcd> pathGradients(const Setup& setup, int axis,
                                            const std::vector<ToleranceModel>& models,
                                            const FrequencyGrid& grid, std::span<const Probe> probes,
                                            const Job& job) {
    const double topK = wavenumber(grid.first + grid.step * (grid.count - 1), setup.speed);
    const double step = std::min(setup.scene.tolerances.position, 0.01 / topK);
    std::vector<Vec3> positions = positionsOf(std::span(setup.channels).subspan(setup.sourceCount()));
    for (Vec3& position : positions) {
        position[axis] += step;
    }
    auto gradients = pathMatrices(*makePaths(setup.scene, positions, job.part(0, 0)), grid, probes, job);
    for (int i = 0; i < grid.count; ++i) {
        gradients[i] = (gradients[i] - models[i].nominal().maskers) * (1 / step);
    }
    return gradients;
}

std::vector<Vec3> bearingsTo(const Setup& setup, std::span<const Probe> probes) {
    Vec3 middle;
    for (const Probe& probe : probes) {
        middle = middle + probe.position / probes.size();
    }
    std::vector<Vec3> bearings;
    for (const Channel& masker : std::span(setup.channels).subspan(setup.sourceCount())) {
        const Vec3 ray = middle - masker.position;
        bearings.push_back(setup.scene.measurement || length(ray) == 0 ? Vec3{1, 0, 0} : normalized(ray));
    }
    return bearings;
}

} // namespace

Errors drawErrors(const Tolerances& tolerances, int maskers, Random& random) {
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

PathError pathError(const Tolerances& tolerances, double k, double range) {
    const double gain = std::pow(gainSpread(tolerances), 2) + std::pow(tolerances.position / range, 2);
    const double phase = std::pow(toRadians(tolerances.phaseDeg), 2) + std::pow(k * tolerances.position, 2);
    const double bounded = std::min(gain, 10.0);
    return {std::exp((bounded - phase) / 2), -std::exp(2 * bounded) * std::expm1(-bounded - phase)};
}

std::vector<ToleranceModel> toleranceModels(const Setup& setup, const FrequencyGrid& grid,
                                            std::span<const Probe> probes, const Job& job) {
    const Tolerances& tolerances = setup.scene.tolerances;
    std::vector<ToleranceModel> models(grid.count);
    const int reach = tolerances.speed > 0 ? speedReach : 0;
    for (int deviations = -reach; deviations <= reach; ++deviations) {
        std::vector<ProbeFields> fields = fieldsAtSpeed(setup, grid, deviations, probes, job);
        for (int i = 0; i < grid.count; ++i) {
            models[i].bySpeed.push_back(std::move(fields[i]));
        }
    }
    const bool moves = tolerances.position > 0 && setup.maskerCount() > 0 && !setup.scene.measurement;
    for (int axis = 0; moves && axis < 3; ++axis) {
        std::vector<Eigen::MatrixXcd> gradients = pathGradients(setup, axis, models, grid, probes, job);
        for (int i = 0; i < grid.count; ++i) {
            models[i].byPosition.push_back(std::move(gradients[i]));
        }
    }
    for (int i = 0; i < grid.count; ++i) {
        ToleranceModel& model = models[i];
        for (int step = 1; step <= reach; ++step) {
            alignPhase(model.bySpeed[reach + step], model.bySpeed[reach + step - 1]);
            alignPhase(model.bySpeed[reach - step], model.bySpeed[reach - step + 1]);
        }
        model.tolerances = tolerances;
        model.k = wavenumber(grid.first + i * grid.step, setup.speed);
        model.model = setup.paths->model();
        model.bearings = bearingsTo(setup, probes);
    }
    return models;
}

void ToleranceModel::apply(const Errors& errors, ProbeFields& out) const {
    const int last = static_cast<int>(bySpeed.size()) - 1;
    const double place = errors.speed + last / 2.0;
    const int below = std::max(0, std::min(last - 1, static_cast<int>(std::floor(place))));
    const ProbeFields& slower = bySpeed[below];
    const ProbeFields& faster = bySpeed[std::min(last, below + 1)];
    const double share = place - below;
    out.source = (1 - share) * slower.source + share * faster.source;
    out.maskers.resize(slower.maskers.rows(), slower.maskers.cols());
    for (Eigen::Index j = 0; j < out.maskers.cols(); ++j) {
        const Vec3 shift = errors.shifts[j];
        // In a room the waves leave in all directions, and this is their root-mean-square turn.
        const double turn =
            k * (model == PathModel::room ? length(shift) / std::sqrt(3.0) : dot(shift, bearings[j]));
        const auto unmoved = (1 - share) * slower.maskers.col(j) + share * faster.maskers.col(j);
        if (byPosition.empty() || turn == 0) {
            out.maskers.col(j) = (errors.factors[j] * std::polar(1.0, turn)) * unmoved;
            continue;
        }
        const Vec3 chord = (std::sin(turn) / turn) * shift;
        out.maskers.col(j) =
            errors.factors[j] * (std::cos(turn) * unmoved + chord.x * byPosition[0].col(j) +
                                 chord.y * byPosition[1].col(j) + chord.z * byPosition[2].col(j));
    }
}

ToleranceModel::Moments ToleranceModel::moments() const {
    const PathError distant = pathError(tolerances, k, std::numeric_limits<double>::infinity());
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
        Tolerances inPlace = tolerances;
        inPlace.position = 0;
        const double electrical = pathError(inPlace, k, 1).variance;
        result.variance = electrical * nominal().maskers.cwiseAbs2();
        for (const Eigen::MatrixXcd& gradient : byPosition) {
            result.variance += (distant.variance - electrical) / (k * k) * gradient.cwiseAbs2();
        }
    }
    return result;
}

} // namespace hushfield
