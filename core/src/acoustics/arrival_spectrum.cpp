#include "acoustics/arrival_spectrum.h"

#include <array>
#include <bit>

namespace hushfield {
namespace {

/// Each impulse is spread as a quintic B-spline. Four times oversampled, its aliases are below 7^-6.
constexpr int splineWidth = waves::splineWidth;
constexpr unsigned oversampling = 4;

/// 120 times the spline at the six points around one that lies `t` past the third.
std::array<double, splineWidth> splineWeights(double t) {
    const auto outer = [](double u) { return u * u * u * u * u; };
    const auto middle = [](double u) { return 1 + u * (5 + u * (10 + u * (10 + u * (5 - 5 * u)))); };
    const auto inner = [](double u) { return 26 + u * (50 + u * (20 + u * (-20 + u * (-20 + 10 * u)))); };
    return {outer(1 - t), middle(1 - t), inner(1 - t), inner(t), middle(t), outer(t)};
}

} // namespace

ArrivalSpectrum::ArrivalSpectrum(const FrequencyGrid& frequencies)
    : grid(frequencies), centerIndex(grid.count / 2),
      fft(std::bit_ceil(std::max(1024U, oversampling * static_cast<unsigned>(grid.count))),
          ComplexFft<double>::Direction::forward),
      spread(fft.input().size() + splineWidth), corrections(grid.count) {
    for (int i = 0; i < grid.count; ++i) {
        const double x = pi * (i - centerIndex) / static_cast<double>(fft.input().size());
        corrections[i] = (i == centerIndex ? 1 : std::pow(x / std::sin(x), splineWidth)) / 120;
    }
}

void ArrivalSpectrum::add(std::span<const Complex> phasors, std::span<const double> times,
                          double secondsPerUnit) {
    const std::size_t size = fft.input().size();
    const double pointsPerUnit = secondsPerUnit * grid.step * static_cast<double>(size);
    for (std::size_t i = 0; i < phasors.size(); ++i) {
        const double position = times[i] * pointsPerUnit;
        const auto whole = static_cast<std::int64_t>(position);
        const auto weights = splineWeights(position - static_cast<double>(whole));
        const Complex phasor = phasors[i];
        Complex* at = spread.data() + (static_cast<std::size_t>(whole - 2) & (size - 1));
        for (int j = 0; j < splineWidth; ++j) {
            at[j] += weights[j] * phasor;
        }
    }
}

void ArrivalSpectrum::addImages(const ImageLattice& lattice, Vec3 loudspeaker, Vec3 point, double speed,
                                double errorEnergy) {
    const std::size_t size = fft.input().size();
    const waves::TimeAxis axis{wavenumber(centerFrequency(), speed),
                               grid.step * static_cast<double>(size) / speed, size};
    faint.assign(size + 2, {});
    // Triangles are true to -34 dB, and the whole lattice to -100 dB.
    const std::size_t firstFaint = lattice.tierBelow(2500 * std::max(errorEnergy, 1e-10));
    const std::size_t firstLeftOut = lattice.tierBelow(errorEnergy);
    for (const ImageFamily& family : lattice.families) {
        const Vec3 seen = point - family.mirror(loudspeaker);
        waves::spreadArrivals(family.offsets, family.tiers(0, firstFaint), seen, axis, spread.data());
        waves::spreadArrivals(family.rounded, family.tiers(firstFaint, firstLeftOut), seen, axis,
                              faint.data());
    }
    faint[0] += faint[size];
    faint[size] = faint[0];
    faint[size + 1] = faint[1];
    // Smoothed by the samples of a cubic B-spline, a triangle has a quintic one's spectrum to 1e-3 over the
    // grid. Its aliases are below 7^-2.
    for (std::size_t i = 1; i <= size; ++i) {
        spread[i] += Complex(20.0F * (faint[i - 1] + faint[i + 1]) + 80.0F * faint[i]);
    }
}

void ArrivalSpectrum::moveInto(Complex* out, std::size_t stride) {
    const std::size_t size = fft.input().size();
    for (int j = 0; j < splineWidth; ++j) {
        spread[j] += spread[size + j];
    }
    std::copy_n(spread.begin(), size, fft.input().begin());
    fft.transform();
    const std::span<const Complex> bins = fft.output();
    for (int i = 0; i < grid.count; ++i) {
        out[i * stride] += corrections[i] * bins[static_cast<std::size_t>(i - centerIndex) & (size - 1)];
    }
    std::ranges::fill(spread, Complex());
}

} // namespace hushfield
