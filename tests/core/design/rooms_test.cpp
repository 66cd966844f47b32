#include "support/plain_acoustics.h"

#include <hushfield/design/tone_design.h>

#include <Eigen/Core>
#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;

namespace {

struct PlainImage {
    Vec3 position;
    double strength = 1;
    /// -1 on each axis along which it moves against its loudspeaker.
    Vec3 mirror;
};

/// Those of up to `order` reflections, in a room whose walls are all alike.
std::vector<PlainImage> plainImages(const Room& room, Vec3 loudspeaker, int order) {
    std::vector<PlainImage> images;
    for (int x = -order; x <= order; ++x) {
        for (int y = std::abs(x) - order; y <= order - std::abs(x); ++y) {
            const int left = order - std::abs(x) - std::abs(y);
            for (int z = -left; z <= left; ++z) {
                PlainImage image{.strength = std::pow(room.reflection[0], order - left + std::abs(z))};
                for (int axis = 0; const int n : {x, y, z}) {
                    image.mirror[axis] = n % 2 == 0 ? 1 : -1;
                    image.position[axis] =
                        (n + std::abs(n % 2)) * room.size[axis] + image.mirror[axis] * loudspeaker[axis];
                    ++axis;
                }
                images.push_back(image);
            }
        }
    }
    return images;
}

/// The first target's mean residual under the scene's tolerances, from a plain sum over images. The speed of
/// sound is drawn from 13 values, and a shift acts through each image's gradient.
class PlainTrials {
public:
    PlainTrials(const Setup& setup, int probes, int order) : tolerances(setup.scene.tolerances) {
        const std::vector<Vec3> points = pointsInTargets(setup.scene, probes, true);
        const double k = wavenumber(leadingFrequency(setup.scene.signal), setup.speed);
        const double step = -k * tolerances.speed / setup.speed / 2;
        paths.assign(speeds, Eigen::MatrixXcd::Zero(probes, 4 * std::ssize(setup.channels)));
        for (int column = 0; const Channel& channel : setup.channels) {
            const auto images = plainImages(*setup.scene.room, channel.position, order);
            for (int row = 0; row < probes; ++row) {
                const auto sums = sumsAt(images, points[row], k, step);
                for (int speed = 0; speed < speeds; ++speed) {
                    paths[speed].row(row).segment<4>(column) = sums.col(speed);
                }
            }
            column += 4;
        }
    }

    double nominalDb(const std::vector<Complex>& maskers) const {
        Random random(1);
        return trialDb(maskers, {0, 0, 0, 0}, random);
    }

    double p95Db(const std::vector<Complex>& maskers) const {
        Random random(2);
        std::vector<double> trials(400);
        std::ranges::generate(trials, [&] { return trialDb(maskers, tolerances, random); });
        std::ranges::sort(trials);
        return trials[380];
    }

private:
    static constexpr int speeds = 13;

    /// The path and its three derivatives, at each speed.
    static Eigen::Matrix<Complex, 4, speeds> sumsAt(const std::vector<PlainImage>& images, Vec3 point,
                                                    double k, double step) {
        Eigen::Matrix<Complex, 4, speeds> sums = Eigen::Matrix<Complex, 4, speeds>::Zero();
        for (const PlainImage& image : images) {
            const Vec3 ray = point - image.position;
            const double r = length(ray);
            const Complex turn = std::polar(1.0, -step * r);
            Complex wave = std::polar(image.strength / r, -(k - 6 * step) * r);
            for (int speed = 0; speed < speeds; ++speed, wave *= turn) {
                sums(0, speed) += wave;
                const Complex slope = wave * Complex(1 / r, k);
                for (int axis = 0; axis < 3; ++axis) {
                    sums(1 + axis, speed) += image.mirror[axis] * ray[axis] / r * slope;
                }
            }
        }
        return sums;
    }

    double trialDb(const std::vector<Complex>& maskers, const Tolerances& errors, Random& random) const {
        const double deviations = errors.speed > 0 ? std::clamp(random.normal(), -3.0, 3.0) : 0;
        const Eigen::MatrixXcd& now = paths[std::lround(6 + 2 * deviations)];
        Eigen::VectorXcd total = now.col(0);
        for (Eigen::Index column = 4; const Complex weight : maskers) {
            const double gain = fromDb(errors.gainDb * random.normal());
            const Complex driven = weight * std::polar(gain, toRadians(errors.phaseDeg) * random.normal());
            for (int part = 0; part < 4; ++part) {
                total += driven * (part == 0 ? 1 : errors.position * random.normal()) * now.col(column++);
            }
        }
        return powerToDb(total.squaredNorm() / now.col(0).squaredNorm());
    }

    Tolerances tolerances;
    /// For each speed, four columns for each channel.
    std::vector<Eigen::MatrixXcd> paths;
};

Scene ringLab(double frequency, DesignSettings design) {
    const Vec3 centre{3.1, 2.6, 1.25};
    Scene scene{.signal = ToneSignal{frequency},
                .source = {.position = centre + Vec3{1.9, 0, 0}},
                .targets = {{centre, 0.13}},
                .design = design,
                .room = Room{.size = {6.6, 5.3, 2.9}}};
    scene.room->reflection.fill(0.6);
    for (int i = 1; i < 16 && !design.count; ++i) {
        scene.maskers.push_back({centre + 1.9 * Vec3{std::cos(pi * i / 8), std::sin(pi * i / 8), 0}});
    }
    return scene;
}

Scene seededRoom(std::uint64_t seed) {
    Random random(seed);
    Room room{.size = {random.uniform(4, 8), random.uniform(3.5, 6), random.uniform(2.5, 3.5)}};
    room.reflection.fill(random.uniform(0.3, 0.65));
    const auto anywhere = [&] {
        return Vec3{random.uniform(0.4, room.size.x - 0.4), random.uniform(0.4, room.size.y - 0.4),
                    random.uniform(0.4, room.size.z - 0.4)};
    };
    Scene scene{.signal = ToneSignal{150 * std::exp2(random.uniform(0, 2.8))},
                .targets = {{anywhere(), random.uniform(0.08, 0.15)}},
                .design = {.method = Method::robust},
                .room = room};
    for (const int count = 5 + random.below(13); std::ssize(scene.maskers) < count;) {
        if (const Vec3 place = anywhere(); distance(place, scene.targets[0].center) > 0.7) {
            scene.maskers.push_back({place});
        }
    }
    scene.source.position = scene.maskers.back().position;
    scene.maskers.pop_back();
    return scene;
}

std::vector<Complex> weightsBy(Setup setup, Method method, std::optional<double> regularization = {}) {
    setup.scene.design.method = method;
    setup.scene.design.regularization = regularization;
    return designTone(setup, leadingFrequency(setup.scene.signal)).maskerWeights;
}

} // namespace

TEST_CASE("In a room no fixed regularisation does better than robust in the bad trials") {
    const Setup setup = arrange(seededRoom(GENERATE(range(1, 31))));
    const PlainTrials trials(setup, 60, 8);
    double best = HUGE_VAL;
    for (const double regularization : {1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1}) {
        best = std::min(best, trials.p95Db(weightsBy(setup, Method::leastSquares, regularization)));
    }
    CHECK(trials.p95Db(weightsBy(setup, Method::robust)) <= best + 1);
}

TEST_CASE("No method chases the source's nulls in a ring of loudspeakers") {
    const Setup setup = arrange(ringLab(GENERATE(683.0, 947.0), {.method = Method::robust}));
    const PlainTrials trials(setup, 120, 11);
    for (const Method method : {Method::robust, Method::minimax, Method::leastSquares}) {
        CAPTURE(methodName(method));
        CHECK(trials.nominalDb(weightsBy(setup, method)) <= -15);
    }
}

TEST_CASE("Nor do maskers that the design places there") {
    const Method method = GENERATE(Method::robust, Method::minimax);
    const Setup setup = arrange(ringLab(683, {.method = method, .count = 4}));
    CHECK(PlainTrials(setup, 120, 11).nominalDb(weightsBy(setup, method)) <= -15);
}
