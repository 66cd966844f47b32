#include <hushfield/acoustics/paths.h>

#include "acoustics/measured_paths.h"
#include "acoustics/room_paths.h"
#include "acoustics/wave_kernels.h"

namespace hushfield {
namespace {

class FreeFieldPaths final : public Paths {
public:
    FreeFieldPaths(std::vector<Vec3> positions, double soundSpeed)
        : origin(positions.empty() ? Vec3{} : positions.front()), speed(soundSpeed) {
        for (const Vec3& position : positions) {
            sources.add(position - origin, 1);
        }
        sources.pad();
    }

    PathModel model() const override { return PathModel::freeField; }
    int channelCount() const override { return static_cast<int>(sources.count); }

    void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const override {
        waves::radiate(sources, origin, speed, {frequency, 0, 1}, probes, out);
    }

    void spectrum(const FrequencyGrid& grid, const Probe& probe, std::span<Complex> out) const override {
        waves::radiate(sources, origin, speed, grid, {&probe, 1}, out);
    }

private:
    Vec3 origin;
    double speed;
    waves::Sources sources;
};

} // namespace

std::shared_ptr<const Paths> freeFieldPaths(std::vector<Vec3> positions, double speed) {
    return std::make_shared<FreeFieldPaths>(std::move(positions), speed);
}

std::shared_ptr<const Paths> makePaths(const Scene& scene, std::vector<Vec3> positions, const Job& job) {
    job.check();
    if (scene.measurement) {
        return measuredPaths(*scene.measurement, scene.signal);
    }
    if (scene.room) {
        return roomPaths(scene, std::move(positions), job);
    }
    return freeFieldPaths(std::move(positions), speedOfSound(scene.medium));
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
    if (measurement.microphones.empty()) {
        return allMicrophones(measurement);
    }
    std::vector<Probe> probes;
    probes.reserve(measurement.microphones.size());
    for (const int number : measurement.microphones) {
        probes.push_back({.microphone = number - 1});
    }
    return probes;
}

} // namespace hushfield
