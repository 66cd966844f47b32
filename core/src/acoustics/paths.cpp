#include <hushfield/acoustics/paths.h>

#include "acoustics/environment.h"
#include "acoustics/measured_paths.h"
#include "acoustics/modelled_paths.h"
#include "acoustics/planes/free_plane.h"
#include "acoustics/room_paths.h"
#include "acoustics/wave_kernels.h"

#include <numeric>

namespace hushfield {
namespace {

class FreeFieldPaths final : public ModelledPaths {
public:
    FreeFieldPaths(std::vector<Vec3> places, double soundSpeed)
        : positions(std::move(places)), origin(positions.empty() ? Vec3{} : positions.front()),
          speed(soundSpeed) {
        for (const Vec3& position : positions) {
            sources.add(position - origin, 1);
        }
        sources.pad();
    }

    PathModel model() const override { return PathModel::freeField; }
    int channelCount() const override { return static_cast<int>(sources.count); }

    void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const override {
        waves::radiate(sources, origin, frequency / speed, probes, out);
    }

    void spectrum(const FrequencyGrid& grid, const Probe& probe, std::span<Complex> out) const override {
        waves::radiate(sources, probe.position - origin, speed, grid, out);
    }

    void superpose(double frequency, std::span<const Complex> weights, std::size_t sourceCount,
                   std::span<const Probe> probes, std::span<Complex> source,
                   std::span<Complex> maskers) const override {
        const double wavelength = 2 * pi / wavenumber(frequency, speed);
        const std::span places(positions);
        waves::superpose(places.first(sourceCount), weights.first(sourceCount), wavelength, probes, source);
        waves::superpose(places.subspan(sourceCount), weights.subspan(sourceCount), wavelength, probes,
                         maskers);
    }

    std::unique_ptr<const PlaneWaves> onPlane(double frequency, const DrivenChannels& driven,
                                              const PlaneGrid& grid, const Job&) const override {
        return freePlane(driven.among(positions), wavenumber(frequency, speed), grid);
    }

    std::shared_ptr<const Paths> from(std::vector<Vec3> loudspeakers) const override {
        return freeFieldPaths(std::move(loudspeakers), speed);
    }

private:
    std::vector<Vec3> positions;
    Vec3 origin;
    double speed;
    waves::Sources sources;
};

std::vector<Probe> microphonesNumbered(const std::vector<int>& numbers) {
    std::vector<Probe> probes;
    probes.reserve(numbers.size());
    for (const int number : numbers) {
        probes.push_back({.microphone = number - 1});
    }
    return probes;
}

} // namespace

void Paths::superpose(double frequency, std::span<const Complex> weights, std::size_t sourceCount,
                      std::span<const Probe> probes, std::span<Complex> source,
                      std::span<Complex> maskers) const {
    std::vector<Complex> heard(probes.size() * weights.size());
    transfer(frequency, probes, heard);
    const auto split = weights.begin() + static_cast<std::ptrdiff_t>(sourceCount);
    for (std::size_t i = 0; i < probes.size(); ++i) {
        const Complex* row = heard.data() + i * weights.size();
        source[i] = std::inner_product(weights.begin(), split, row, Complex{});
        maskers[i] = std::inner_product(split, weights.end(), row + sourceCount, Complex{});
    }
}

const Environment& Paths::environment() const {
    return environmentOf(model());
}

std::shared_ptr<const Paths> freeFieldPaths(std::vector<Vec3> positions, double speed) {
    return std::make_shared<FreeFieldPaths>(std::move(positions), speed);
}

template <std::same_as<Channel> Loudspeaker>
std::shared_ptr<const Paths> makePaths(const Scene& scene, const std::vector<Loudspeaker>& loudspeakers,
                                       const Job& job) {
    job.check();
    if (scene.measurement) {
        return measuredPaths(*scene.measurement, scene.signal);
    }
    if (scene.room) {
        return roomPaths(scene, positionsOf(loudspeakers), job);
    }
    return freeFieldPaths(positionsOf(loudspeakers), speedOfSound(scene.medium));
}
template std::shared_ptr<const Paths> makePaths(const Scene&, const std::vector<Channel>&, const Job&);

// NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is public
std::shared_ptr<const Paths> makePaths(const Scene& scene, std::vector<Vec3> positions, const Job& job) {
    std::vector<Channel> channels(positions.size());
    std::ranges::transform(positions, channels.begin(), [](Vec3 at) { return Channel{.position = at}; });
    return makePaths(scene, channels, job);
}

std::vector<Vec3> positionsOf(std::span<const Channel> channels) {
    std::vector<Vec3> positions(channels.size());
    std::ranges::transform(channels, positions.begin(), &Channel::position);
    return positions;
}

std::vector<Probe> allMicrophones(const Measurement& measurement) {
    std::vector<Probe> probes;
    if (!measurement.responses.empty()) {
        probes.resize(measurement.responses.front().clip->channels.size());
    }
    for (std::size_t i = 0; i < probes.size(); ++i) {
        probes[i].microphone = static_cast<int>(i);
    }
    return probes;
}

std::vector<Probe> designMicrophones(const Measurement& measurement) {
    if (!measurement.microphones.empty()) {
        return microphonesNumbered(measurement.microphones);
    }
    std::vector<Probe> probes = allMicrophones(measurement);
    std::erase_if(probes, [&](const Probe& probe) {
        return std::ranges::count(measurement.keep, probe.microphone + 1) > 0;
    });
    return probes;
}

std::vector<Probe> keptMicrophones(const Measurement& measurement) {
    return microphonesNumbered(measurement.keep);
}

} // namespace hushfield
