#pragma once

#include <hushfield/acoustics/channel.h>
#include <hushfield/scene/scene.h>
#include <hushfield/support/job.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/units.h>

#include <concepts>
#include <span>

namespace hushfield {

/// A place at which sound is heard: a point for modelled paths, a microphone for measured ones.
struct Probe {
    Vec3 position;
    /// From 0.
    int microphone = 0;
};

/// `count` frequencies from `first`, `step` apart.
struct FrequencyGrid {
    double first = 0;
    double step = 0;
    int count = 0;
};

enum class PathModel { freeField, room, measured };

class Environment;

/// How each channel reaches a probe. In the free field that is e^{-ikr} / r. Safe to share between threads.
class Paths {
public:
    virtual ~Paths() = default;
    virtual PathModel model() const = 0;
    virtual int channelCount() const = 0;

    /// Fills out[probe * channelCount() + channel].
    virtual void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const = 0;

    /// Fills out[frequency * channelCount() + channel] for one probe, far faster than a call a frequency.
    virtual void spectrum(const FrequencyGrid& grid, const Probe& probe, std::span<Complex> out) const = 0;

    /// Fills `source` with the weighted sum of the first `sourceCount` channels at each probe, and `maskers`
    /// with that of the others. Maps spend their time here. By default it sums what transfer() gives.
    virtual void superpose(double frequency, std::span<const Complex> weights, std::size_t sourceCount,
                           std::span<const Probe> probes, std::span<Complex> source,
                           std::span<Complex> maskers) const;

    /// The seconds after which the responses have died away, from their time origin. 0 in the free field.
    virtual double duration() const { return 0; }

    /// What limits the accuracy of these paths.
    virtual std::vector<Problem> warnings() const { return {}; }

    /// For the library's own use: the zones' probes, and what errors do, for paths of this model().
    const Environment& environment() const;
};

/// The ratios between channels keep their precision at any distance. Finite even on a loudspeaker.
std::shared_ptr<const Paths> freeFieldPaths(std::vector<Vec3> positions, double speed);

/// The scene's measurement if it has one, else its room, else the free field.
/// It is a template so that a list in braces still means positions.
template <std::same_as<Channel> Loudspeaker>
std::shared_ptr<const Paths> makePaths(const Scene& scene, const std::vector<Loudspeaker>& loudspeakers,
                                       const Job& job = {});
/// The same for plain point sources.
std::shared_ptr<const Paths> makePaths(const Scene& scene, std::vector<Vec3> positions, const Job& job = {});

/// Every microphone of the measurement, in order.
std::vector<Probe> allMicrophones(const Measurement& measurement);
/// Those to design on, which stand in for the targets.
std::vector<Probe> designMicrophones(const Measurement& measurement);
/// Those that stand in for a kept zone.
std::vector<Probe> keptMicrophones(const Measurement& measurement);

} // namespace hushfield
