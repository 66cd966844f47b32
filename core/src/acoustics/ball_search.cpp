#include "acoustics/ball_search.h"

#include <array>
#include <numeric>
#include <utility>

namespace hushfield {
namespace {

// With three samples to a lobe, the sample nearest to a peak holds at least this much of it.
constexpr double sampledShareOfPeak = 0.7;
// These bound the time for a ball of many wavelengths.
constexpr int mostSurfaceSamples = 6000;
constexpr int mostInnerSpheres = 10;

// The climb runs in coordinates y that fold all of space onto the ball, x = radius sin|y| y / |y|.
// A maximum on the surface is then a smooth top like any other, and there is no constraint.
Vec3 foldOntoBall(const Target& ball, Vec3 y) {
    const double norm = length(y);
    return ball.center + (ball.radius * (norm > 0 ? std::sin(norm) / norm : 1)) * y;
}

Vec3 unfoldFromBall(const Target& ball, Vec3 point) {
    const Vec3 offset = (point - ball.center) / ball.radius;
    const double norm = length(offset);
    return norm > 0 ? (std::asin(std::min(1.0, norm)) / norm) * offset : offset;
}

/// The fewest points that fix a quadratic in three variables.
constexpr std::array<Vec3, 10> stencil{{{0, 0, 0},
                                        {1, 0, 0},
                                        {-1, 0, 0},
                                        {0, 1, 0},
                                        {0, -1, 0},
                                        {0, 0, 1},
                                        {0, 0, -1},
                                        {0, 1, 1},
                                        {1, 0, 1},
                                        {1, 1, 0}}};

/// Solves (damping - hessian) step = slope, unless that matrix is not positive definite.
std::optional<Vec3> dampedNewtonStep(const std::array<Vec3, 3>& hessian, Vec3 slope, double damping) {
    const Vec3 a = Vec3{damping, 0, 0} - hessian[0];
    const Vec3 b = Vec3{0, damping, 0} - hessian[1];
    const Vec3 c = Vec3{0, 0, damping} - hessian[2];
    const double determinant = dot(a, cross(b, c));
    if (a.x <= 0 || a.x * b.y <= a.y * b.x || determinant <= 0) {
        return std::nullopt;
    }
    return Vec3{dot(slope, cross(b, c)), dot(slope, cross(c, a)), dot(slope, cross(a, b))} / determinant;
}

/// One ascent, by quadratics fitted to ever smaller stencils.
class Climber {
public:
    Climber(Vec3 start, double value, double firstStride)
        : best(start), bestValue(value), here(start), stride(firstStride), widest(firstStride) {
        turnStencil();
    }

    Vec3 stencilPoint(std::size_t index) const { return along(stencil[index]); }

    /// Takes the values at the stencil, and moves it.
    void advance(std::span<const double> heights, double tolerance) {
        const bool overshot = heights[0] < bestValue * (1 - tolerance);
        const auto highest = std::max_element(heights.begin(), heights.end());
        if (*highest > bestValue) {
            bestValue = *highest;
            best = stencilPoint(highest - heights.begin());
        }
        const auto [step, gain] = newtonStep(heights);
        if (overshot || heights[0] + gain < bestValue * (1 - tolerance)) {
            here = best;
            stride /= 2;
            arrived = stride < 1e-6 * widest;
        } else {
            // A wide stencil misjudges the slope, so it cannot prove arrival.
            arrived = gain <= tolerance * bestValue && stride < widest / 2;
            here = along(step);
            stride = std::min(widest, stride * std::max(0.25, length(step) / 2));
        }
        turnStencil();
    }

    Vec3 best;
    double bestValue;
    bool arrived = false;

private:
    Vec3 along(Vec3 step) const {
        return here + stride * (step.x * axes[0] + step.y * axes[1] + step.z * axes[2]);
    }

    // The first axis is radial, so that a climb which starts on the surface finds no false slope off it.
    void turnStencil() {
        axes[0] = length(here) > 1e-9 ? normalized(here) : Vec3{1, 0, 0};
        axes[1] = normalized(cross(axes[0], std::abs(axes[0].z) < 0.9 ? Vec3{0, 0, 1} : Vec3{1, 0, 0}));
        axes[2] = cross(axes[0], axes[1]);
    }

    /// The step to the quadratic's top, in strides, and what it should gain.
    static std::pair<Vec3, double> newtonStep(std::span<const double> f) {
        constexpr double longestStep = 3;
        const Vec3 slope{(f[1] - f[2]) / 2, (f[3] - f[4]) / 2, (f[5] - f[6]) / 2};
        const double yz = f[7] - f[3] - f[5] + f[0];
        const double xz = f[8] - f[1] - f[5] + f[0];
        const double xy = f[9] - f[1] - f[3] + f[0];
        const std::array<Vec3, 3> hessian{{{f[1] + f[2] - 2 * f[0], xy, xz},
                                           {xy, f[3] + f[4] - 2 * f[0], yz},
                                           {xz, yz, f[5] + f[6] - 2 * f[0]}}};
        double damping = 0.01 * length(slope) + 1e-12 * f[0];
        for (int attempt = 0; attempt < 48; ++attempt, damping *= 2) {
            const auto step = dampedNewtonStep(hessian, slope, damping);
            if (step && length(*step) <= longestStep) {
                return {*step, (dot(slope, *step) + damping * dot(*step, *step)) / 2};
            }
        }
        return {Vec3{}, 0};
    }

    Vec3 here;
    std::array<Vec3, 3> axes;
    double stride;
    double widest;
};

/// All climbers step together, so that `values` sees large batches.
void climbTogether(std::vector<Climber>& climbers, const Target& ball, const ProbeValues& values,
                   double tolerance, const Job& job) {
    constexpr int mostSteps = 30;
    std::vector<Probe> probes;
    std::vector<double> heights;
    for (int step = 0; step < mostSteps; ++step) {
        probes.clear();
        for (const Climber& climber : climbers) {
            for (std::size_t i = 0; !climber.arrived && i < stencil.size(); ++i) {
                probes.push_back({foldOntoBall(ball, climber.stencilPoint(i))});
            }
        }
        if (probes.empty()) {
            return;
        }
        job.check();
        heights.resize(probes.size());
        values(probes, heights);
        std::span<const double> rest = heights;
        for (Climber& climber : climbers) {
            if (!climber.arrived) {
                climber.advance(rest.first(stencil.size()), tolerance);
                rest = rest.subspan(stencil.size());
            }
        }
    }
}

void keepHighest(std::vector<Peak>& peaks, std::size_t limit) {
    std::stable_sort(peaks.begin(), peaks.end(),
                     [](const Peak& a, const Peak& b) { return a.value > b.value; });
    peaks.resize(std::min(peaks.size(), limit));
}

} // namespace

std::vector<Probe> probesOf(const std::vector<Peak>& peaks) {
    std::vector<Probe> probes(peaks.size());
    std::ranges::transform(peaks, probes.begin(), &Peak::where);
    return probes;
}

BallGrid::BallGrid(std::vector<Probe> separate) : samples(std::move(separate)) {}

BallGrid::BallGrid(const Target& target, BallDetail detail) : ball(target) {
    if (isContinuous()) {
        const double order = detail.phase + detail.lobes;
        const double surface = std::clamp(10 * order * order, 100.0, double{mostSurfaceSamples});
        spacing = std::sqrt(4 * pi / surface);
        addSphere(ball.radius, static_cast<int>(surface));
        // Cancellation adds lobes round the ball but not along its radius.
        const int inner = 1 + static_cast<int>(std::min(detail.phase, mostInnerSpheres - 1.0));
        for (int sphere = inner; sphere > 0; --sphere) {
            const double scale = sphere / (inner + 1.0);
            addSphere(scale * ball.radius, 12 + static_cast<int>(0.5 * surface * scale * scale));
        }
    }
    samples.push_back({ball.center});
    firstSuspect = static_cast<int>(samples.size());
}

void BallGrid::addSuspects(const std::vector<Probe>& suspects) {
    samples.insert(samples.end(), suspects.begin(), suspects.end());
}

std::vector<Probe> BallGrid::scatter(int count) const {
    if (!isContinuous()) {
        return samples;
    }
    // A ball of several wavelengths has as much going on inside as on its surface.
    const int inside = spheres.size() > 2 ? count / 3 : count / 8;
    std::vector<Probe> probes = fillBall(ball, inside);
    std::ranges::copy(probesOnSphere(ball.center, ball.radius, count - inside), std::back_inserter(probes));
    probes.insert(probes.end(), samples.begin() + firstSuspect, samples.end());
    return probes;
}

void BallGrid::addSphere(double radius, int count) {
    spheres.push_back({static_cast<int>(samples.size()), count, radius});
    std::ranges::copy(probesOnSphere(ball.center, radius, count), std::back_inserter(samples));
}

// On a Fibonacci lattice the indices of neighbours differ by Fibonacci numbers, mostly by the largest few.
// The loops do not branch on the values, whose order no processor can predict.
std::vector<int> BallGrid::localMaxima(const Sphere& sphere, std::span<const double> sampled,
                                       double threshold) const {
    const int last = sphere.first + sphere.count - 1;
    std::vector<int> maxima(sphere.count);
    std::iota(maxima.begin(), maxima.end(), sphere.first);
    const auto keepIf = [&](const auto& isKept) {
        std::size_t kept = 0;
        for (const int index : maxima) {
            maxima[kept] = index;
            kept += isKept(index) ? 1 : 0;
        }
        maxima.resize(kept);
    };
    keepIf([&](int index) { return sampled[index] >= threshold; });
    const double reachSquared = 1.7 * 4 * pi * sphere.radius * sphere.radius / sphere.count;
    int offset = 1;
    int next = 2;
    while (next * next < 8 * sphere.count) {
        next += std::exchange(offset, next);
    }
    for (; offset < next; next = std::exchange(offset, next - offset)) {
        for (const int step : {-offset, offset}) {
            keepIf([&](int index) {
                const int other = index + step >= sphere.first && index + step <= last ? index + step : index;
                const Vec3 apart = samples[other].position - samples[index].position;
                return std::min(sampled[other] - sampled[index], reachSquared - dot(apart, apart)) <= 0;
            });
        }
    }
    return maxima;
}

std::vector<Peak> BallGrid::peaks(std::span<const double> sampled, const ProbeValues& values, int limit,
                                  double tolerance, const Job& job) const {
    const double threshold = sampledShareOfPeak * std::ranges::max(sampled);
    std::vector<Peak> starts;
    for (const Sphere& sphere : spheres) {
        for (const int i : localMaxima(sphere, sampled, threshold)) {
            starts.push_back({samples[i], sampled[i]});
        }
    }
    for (int i = isContinuous() ? firstSuspect - 1 : 0; i < std::ssize(samples); ++i) {
        if ((isContinuous() && i >= firstSuspect) || sampled[i] >= threshold) {
            starts.push_back({samples[i], sampled[i]});
        }
    }
    keepHighest(starts, limit);
    if (!isContinuous()) {
        return starts;
    }

    std::vector<Climber> climbers;
    climbers.reserve(starts.size());
    for (const Peak& start : starts) {
        climbers.emplace_back(unfoldFromBall(ball, start.where.position), start.value, spacing / 2);
    }
    climbTogether(climbers, ball, values, tolerance, job);

    std::vector<Peak> tops;
    tops.reserve(climbers.size());
    for (const Climber& climber : climbers) {
        tops.push_back({{foldOntoBall(ball, climber.best)}, climber.bestValue});
    }
    keepHighest(tops, limit);
    std::vector<Peak> distinct;
    for (const Peak& top : tops) {
        if (std::none_of(distinct.begin(), distinct.end(), [&](const Peak& higher) {
                return distance(higher.where.position, top.where.position) < 0.1 * spacing * ball.radius;
            })) {
            distinct.push_back(top);
        }
    }
    return distinct;
}

Peak BallGrid::maximum(const ProbeValues& values, const Job& job) const {
    // In slices, so that slow paths can be cancelled and many channels need little memory.
    constexpr std::size_t slice = 256;
    std::vector<double> sampled(samples.size());
    for (std::size_t first = 0; first < samples.size(); first += slice) {
        job.check();
        const std::size_t count = std::min(slice, samples.size() - first);
        values(std::span(samples).subspan(first, count), std::span(sampled).subspan(first, count));
    }
    const std::vector<Peak> tops =
        peaks(sampled, values, 32 + static_cast<int>(samples.size()) / 40, peakTolerance, job);
    return tops.empty() ? Peak{samples.front(), 0} : tops.front();
}

std::vector<Probe> probesOnSphere(Vec3 center, double radius, int count) {
    std::vector<Probe> probes(count);
    // As fibonacciDirection(), with each bearing turned from the last.
    const Vec3 first = fibonacciDirection(0, 1);
    Complex bearing(first.x, first.y);
    const Complex turn = bearing * bearing;
    for (int i = 0; i < count; ++i, bearing *= turn) {
        const double z = 1 - (2.0 * i + 1) / count;
        const double ring = std::sqrt(1 - z * z);
        probes[i].position = center + radius * Vec3{ring * bearing.real(), ring * bearing.imag(), z};
    }
    return probes;
}

std::vector<Probe> fillBall(const Target& ball, int count) {
    if (ball.radius <= 0 || count <= 1) {
        return {{ball.center}};
    }
    const int shells = std::max(1, static_cast<int>(std::cbrt(count / 4.0)));
    std::vector<Probe> probes;
    for (int shell = 0; shell < shells; ++shell) {
        const double inner = static_cast<double>(shell) / shells;
        const double outer = (shell + 1.0) / shells;
        const double volume = std::pow(outer, 3) - std::pow(inner, 3);
        // The shell's root-mean-square radius, which makes the mean of a quadratic exact.
        const double radius = std::sqrt(0.6 * (std::pow(outer, 5) - std::pow(inner, 5)) / volume);
        const int points = std::max(2, static_cast<int>(std::lround(count * volume)));
        std::ranges::copy(probesOnSphere(ball.center, radius * ball.radius, points),
                          std::back_inserter(probes));
    }
    return probes;
}

} // namespace hushfield
