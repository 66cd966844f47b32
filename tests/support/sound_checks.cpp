#include "support/sound_checks.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace hushfield::test {

namespace {

constexpr double fullTurn = 2 * std::numbers::pi;

} // namespace

Sound silentSound(int channels, int frames) {
    return {static_cast<std::size_t>(channels), std::vector<float>(frames)};
}

void appendSound(Sound& sound, const Sound& more) {
    sound.resize(more.size());
    for (std::size_t n = 0; n < more.size(); ++n) {
        sound[n].insert(sound[n].end(), more[n].begin(), more[n].end());
    }
}

std::vector<float*> pointersInto(Sound& sound, int offset) {
    std::vector<float*> pointers;
    for (std::vector<float>& channel : sound) {
        pointers.push_back(channel.data() + offset);
    }
    return pointers;
}

double largestSample(std::span<const float> samples) {
    double largest = 0;
    for (const double sample : samples) {
        largest = std::isnan(sample) ? std::numeric_limits<double>::infinity()
                                     : std::max(largest, std::abs(sample));
    }
    return largest;
}

double largestSample(const Sound& sound) {
    double largest = 0;
    for (const std::vector<float>& channel : sound) {
        largest = std::max(largest, largestSample(channel));
    }
    return largest;
}

double roughness(const Sound& sound) {
    double largest = 0;
    for (const std::vector<float>& x : sound) {
        for (std::size_t n = 4; n < x.size(); ++n) {
            largest = std::max(largest,
                               std::abs(x[n] - 4.0 * x[n - 1] + 6.0 * x[n - 2] - 4.0 * x[n - 3] + x[n - 4]));
        }
    }
    return largest / largestSample(sound);
}

FittedTone fitTone(std::span<const float> samples, double cycles) {
    const std::size_t first = samples.size() / 2;
    const auto carrier = [&](std::size_t n) {
        return std::polar(1.0, fullTurn * cycles * static_cast<double>(n));
    };
    double sines = 0;
    double cosines = 0;
    double mixed = 0;
    std::complex<double> projection;
    for (std::size_t n = first; n < samples.size(); ++n) {
        const std::complex<double> c = carrier(n);
        sines += c.imag() * c.imag();
        cosines += c.real() * c.real();
        mixed += c.imag() * c.real();
        projection += static_cast<double>(samples[n]) * c;
    }
    const double determinant = sines * cosines - mixed * mixed;
    FittedTone fit{{(projection.imag() * cosines - projection.real() * mixed) / determinant,
                    (projection.real() * sines - projection.imag() * mixed) / determinant}};
    for (std::size_t n = first; n < samples.size(); ++n) {
        fit.stray += std::pow(samples[n] - (fit.phasor * carrier(n)).imag(), 2);
    }
    fit.stray /= static_cast<double>(samples.size() - first);
    return fit;
}

double heardResidualDb(const Sound& sound, double sampleRate, const AxialScene& scene) {
    std::vector<FittedTone> tones;
    tones.reserve(scene.positions.size());
    for (std::size_t n = 0; n < scene.positions.size(); ++n) {
        tones.push_back(fitTone(sound.at(n), scene.frequency / sampleRate));
    }
    const auto residualAt = [&](double along, double across) {
        std::complex<double> total;
        double stray = 0;
        for (std::size_t n = 0; n < tones.size(); ++n) {
            const double r = std::hypot(along - scene.positions[n], across);
            total += tones[n].phasor * std::polar(1 / r, -fullTurn * scene.frequency * r / scene.speed);
            stray += 2 * tones[n].stray / (r * r);
        }
        return (std::norm(total) + stray) /
               std::norm(tones[0].phasor / std::hypot(along - scene.positions[0], across));
    };
    // The field is symmetric about the axis, so half a disc stands for the ball.
    double worst = 0;
    for (int ring = 0; ring <= 10; ++ring) {
        for (int degrees = 0; degrees <= 180; ++degrees) {
            const auto offset = std::polar(scene.radius * ring / 10, fullTurn * degrees / 360);
            const double residual = residualAt(scene.center + offset.real(), offset.imag());
            worst = residual <= worst ? worst : residual;
        }
    }
    return 10 * std::log10(worst);
}

} // namespace hushfield::test
