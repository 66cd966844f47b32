#include "analysis/spill.h"

#include "design/fields/probe_fields.h"

#include <hushfield/support/random.h>

namespace hushfield {
namespace {

std::vector<Probe> spareMicrophones(const Measurement& measurement) {
    const std::vector<Probe> used = designMicrophones(measurement);
    std::vector<Probe> spare = allMicrophones(measurement);
    std::erase_if(spare, [&](const Probe& probe) {
        return std::ranges::count(used, probe.microphone, &Probe::microphone) > 0;
    });
    return spare;
}

/// Where bystanders would be: anywhere in the room, or else all round the source, as far away as the targets.
std::vector<Probe> bystanders(const Setup& setup, int count) {
    const Scene& scene = setup.scene;
    double range = 0;
    for (const Target& target : scene.targets) {
        range += distance(target.center, scene.source.position) / scene.targets.size();
    }
    Random random(1);
    std::vector<Probe> probes(count);
    for (int i = 0; i < count; ++i) {
        probes[i].position =
            scene.room ? Vec3{random.uniform(0, scene.room->size.x), random.uniform(0, scene.room->size.y),
                              random.uniform(0, scene.room->size.z)}
                       : scene.source.position + range * fibonacciDirection(i, count);
    }
    // Beside a loudspeaker it is as loud as one cares to go near.
    const double tooNear = range / 5;
    std::erase_if(probes, [&](const Probe& probe) {
        return std::ranges::any_of(scene.targets,
                                   [&](const Target& ball) {
                                       return distance(probe.position, ball.center) <= ball.radius;
                                   }) ||
               std::ranges::any_of(setup.channels, [&](const Channel& channel) {
                   return distance(probe.position, channel.position) < tooNear;
               });
    });
    return probes;
}

int bystanderCount(const Setup& setup, const std::vector<PlayedSpectrum>& spectra) {
    const double paths = static_cast<double>(setup.channels.size() * spectra.size());
    const int bins = spectra.front().grid.count;
    // A path through a room sums thousands of images, once for all of a band.
    const double affordable = setup.scene.room ? (bins > 1 ? 300 : 3000) / paths : 1e6 / (paths * bins);
    return static_cast<int>(std::clamp(affordable, 24.0, 2000.0));
}

} // namespace

std::optional<Spill> spillOf(const Setup& setup, const std::vector<PlayedSpectrum>& spectra, const Job& job) {
    const std::vector<Probe> probes = setup.scene.measurement
                                          ? spareMicrophones(*setup.scene.measurement)
                                          : bystanders(setup, bystanderCount(setup, spectra));
    Eigen::VectorXd with = Eigen::VectorXd::Zero(probes.size());
    Eigen::VectorXd without = with;
    for (const PlayedSpectrum& spectrum : spectra) {
        const std::vector<ProbeFields> fields = fieldsOver(setup, spectrum.grid, probes, job);
        for (std::size_t i = 0; i < fields.size(); ++i) {
            with += spectrum.shares[i] * fields[i].totals(spectrum.weights[i]).cwiseAbs2();
            without += spectrum.shares[i] * fields[i].source.cwiseAbs2();
        }
    }
    if (!(without.sum() > 0)) {
        return std::nullopt;
    }
    return Spill{powerToDb(with.sum() / without.sum()), powerToDb(with.maxCoeff() / without.maxCoeff())};
}

} // namespace hushfield
