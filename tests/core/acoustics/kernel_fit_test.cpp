#include <hushfield/acoustics/source_model.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

using namespace hushfield;

namespace {

/// An elongated Gaussian, turned and shifted so that it lines up with no lattice.
double elongatedShape(Vec3 p) {
    const Vec3 q = p - Vec3{0.07, -0.05, 0.03};
    const double along = 0.98 * q.x + 0.199 * q.y;
    const double across = -0.199 * q.x + 0.98 * q.y;
    return std::exp(-(along * along / 4 + across * across + q.z * q.z / 0.64) / 2);
}

constexpr Vec3 shapeBox{10, 5.5, 4};

std::vector<WeightedPoint> gridSamples(int nx, int ny, int nz, const std::function<double(Vec3)>& shape) {
    std::vector<WeightedPoint> samples(static_cast<std::size_t>(nx) * ny * nz);
    const auto place = [](int index, int count) { return 2.0 * index / (count - 1) - 1; };
    for (int i = 0; i < nx * ny * nz; ++i) {
        const Vec3 p{shapeBox.x * place(i % nx, nx), shapeBox.y * place(i / nx % ny, ny),
                     shapeBox.z * place(i / (nx * ny), nz)};
        samples[i] = {p, shape(p)};
    }
    return samples;
}

std::shared_ptr<const SourceModel> fitted(std::vector<WeightedPoint> samples, KernelShape kernel,
                                          double width, const Job& job = {}) {
    const auto shared = std::make_shared<const std::vector<WeightedPoint>>(std::move(samples));
    return modelSource({.profile = SampledProfile{"", kernel, width, shared}}, job);
}

/// The worst relative difference from a direct quadrature of the Green's function, over many directions.
double worstFieldError(const SourceModel& model, double k) {
    static const std::vector<WeightedPoint> fine = gridSamples(51, 37, 33, elongatedShape);
    const double cell = 8 * shapeBox.x * shapeBox.y * shapeBox.z / (50 * 36 * 32);
    double worst = 0;
    for (int i = 0; i < 12; ++i) {
        const Vec3 at = (i % 2 == 0 ? 25 : 750) * fibonacciDirection(i, 12);
        const auto green = [&](Vec3 from) {
            return std::polar(1 / distance(at, from), -k * distance(at, from));
        };
        Complex direct = 0;
        for (const auto& [position, value] : fine) {
            direct += cell * value * green(position);
        }
        Complex kernels = 0;
        for (std::size_t j = 0; j < model.positions.size(); ++j) {
            kernels += model.forcing * model.shares[j] * model.strength(k) * green(model.positions[j]);
        }
        worst = std::max(worst, std::abs(kernels / direct - 1.0));
    }
    return worst;
}

bool warnsOf(const SourceModel& model, const std::string& words) {
    return std::ranges::any_of(model.warnings,
                               [&](const Problem& p) { return p.message.find(words) != std::string::npos; });
}

} // namespace

TEST_CASE("An elongated Gaussian of 25,000 samples gives the field of a direct quadrature") {
    const auto [kernel, width, fitError] =
        GENERATE(table<KernelShape, double, double>({{KernelShape::gaussian, 0.25, 0.05},
                                                     {KernelShape::gaussian, 0.5, 0.01},
                                                     {KernelShape::gaussian, 0.7, 0.01},
                                                     {KernelShape::sinc, 1.2, 0.03},
                                                     {KernelShape::sinc, 0.8, 0.03}}));
    const auto model = fitted(gridSamples(40, 25, 25, elongatedShape), kernel, width);
    CAPTURE(width, model->positions.size());
    CHECK(*model->fitError < fitError);
    CHECK(worstFieldError(*model, 2 * pi / 15) < 1e-3);
}

TEST_CASE("Kernels about as wide as the shape still give its field to the error that they report") {
    const auto [kernel, width] =
        GENERATE(table<KernelShape, double>({{KernelShape::gaussian, 0.9}, {KernelShape::sinc, 1.6}}));
    const auto model = fitted(gridSamples(40, 25, 25, elongatedShape), kernel, width);
    CHECK(worstFieldError(*model, 2 * pi / 15) < *model->fitError);
}

TEST_CASE("Scattered samples are fitted too") {
    Random random(5);
    std::vector<WeightedPoint> samples(25000);
    for (WeightedPoint& sample : samples) {
        for (int axis = 0; axis < 3; ++axis) {
            sample.position[axis] = random.uniform(-shapeBox[axis], shapeBox[axis]);
        }
        sample.weight = elongatedShape(sample.position);
    }
    const auto model = fitted(samples, KernelShape::gaussian, 0.5);
    CHECK(worstFieldError(*model, 2 * pi / 15) < 1e-3);
    CHECK(model->warnings.empty());
}

TEST_CASE("A shape that a few kernels make is fitted by a few") {
    const auto blob = [](Vec3 p) {
        return 3 * std::exp(-(p.x * p.x / 4 + p.y * p.y + p.z * p.z) / 2 / 0.64);
    };
    const auto model = fitted(gridSamples(31, 17, 13, blob), KernelShape::gaussian, 0.8);
    CHECK(model->positions.size() <= 48);
    CHECK(model->forcing == Approx(3 * 2 * std::pow(2 * pi * 0.64, 1.5)).epsilon(1e-3));
}

TEST_CASE("The error reported is that of the kernels returned, and a poor fit is warned of") {
    const std::vector<WeightedPoint> samples = gridSamples(21, 13, 11, elongatedShape);
    const auto model = fitted(samples, KernelShape::gaussian, 1.5);
    double error = 0;
    double energy = 0;
    for (const auto& [position, value] : samples) {
        double left = value;
        for (std::size_t j = 0; j < model->positions.size(); ++j) {
            const double s = distance(position, model->positions[j]) / 1.5;
            left -= model->forcing * model->shares[j] * std::exp(-s * s / 2) / std::pow(2 * pi * 2.25, 1.5);
        }
        error += left * left;
        energy += value * value;
    }
    CHECK(*model->fitError == Approx(std::sqrt(error / energy)).epsilon(1e-3));
    CHECK(warnsOf(*model, "miss the shape"));
    CHECK(warnsOf(*fitted(samples, KernelShape::gaussian, 0.2), "too narrow"));
    CHECK(warnsOf(*fitted(gridSamples(9, 7, 5, [](Vec3) { return 1.0; }), KernelShape::gaussian, 2),
                  "outermost"));
}

TEST_CASE("Degenerate shapes are fitted or refused, and a fit can be cancelled") {
    CHECK(fitted(gridSamples(3, 3, 3, [](Vec3) { return 0.0; }), KernelShape::sinc, 1)->isSelfMasking(1));
    const auto single = fitted({{{1, 2, 3}, -2}}, KernelShape::gaussian, 0.1);
    CHECK(single->shares == std::vector{-1.0});
    CHECK(single->forcing == Approx(2 * std::pow(2 * pi * 0.01, 1.5)));
    CHECK_THROWS_WITH(fitted(gridSamples(40, 25, 25, [](Vec3) { return 1.0; }), KernelShape::gaussian, 0.01),
                      Catch::Contains("20000 kernels"));
    JobState state;
    state.cancelled = true;
    CHECK_THROWS_AS(fitted(gridSamples(9, 7, 5, elongatedShape), KernelShape::gaussian, 2, Job(state)),
                    Cancelled);
}

TEST_CASE("Given kernels keep their places and signs") {
    const KernelsProfile dipole{KernelShape::sinc, 0.1, {{{0.2, 0, 0}, 3}, {{-0.2, 0, 0}, -3}}};
    const auto model = modelSource({.position = {0, 1, 2}, .profile = dipole});
    CHECK(model->positions == std::vector<Vec3>{{0.2, 1, 2}, {-0.2, 1, 2}});
    CHECK(model->shares == std::vector{0.5, -0.5});
    CHECK(model->forcing == 6);
    CHECK(model->isSelfMasking(2 * pi / 0.1));
}
