#pragma once

#include "acoustics/zone.h"

namespace hushfield {

/// When each masker must play, in seconds after the source, for their direct sounds to arrive together.
struct Arrivals {
    std::vector<double> lags;
    /// The most by which one probe's lag differs from those.
    double spread = 0;
};

/// All that differs between the free field, a room and a measurement, other than the paths' values. Designs
/// and analysis reach it through Paths::environment(). This class is the free field, and the other two
/// override what differs.
class Environment {
public:
    virtual ~Environment() = default;

    /// What a prediction rests on, for a title: "simulated room".
    virtual std::string basis() const { return "free field"; }
    /// Throws an InputError if the field is known only at microphones. `wish` is such as "see a map".
    virtual void requireWholeField(const std::string& /*wish*/) const {}

    /// See Zone::hasEchoes().
    virtual bool hasEchoes() const { return false; }

    /// The scene's zones of every kind, the targets first, as heard from `channels`.
    virtual std::vector<Zone> zones(const Scene& scene, std::span<const Channel> channels) const;
    /// Up to `count` places where others would listen, away from the zones and the loudspeakers.
    virtual std::vector<Probe> bystanders(const Scene& scene, std::span<const Channel> channels,
                                          int count) const;
    virtual Arrivals arrivals(const Scene& scene, std::span<const Channel> maskers,
                              std::span<const Probe> probes) const;

    /// The metres by which a loudspeaker's `shift` shortens its path to probes in the direction `bearing`.
    virtual double shortening(Vec3 shift, Vec3 bearing) const { return dot(shift, bearing); }

protected:
    /// How far the directions in which the channels' waves cross the ball differ from the source's: 0 to 1.
    /// Waves that travel together leave a smooth residual, however many wavelengths the ball spans.
    virtual double spreadOfArrivals(std::span<const Channel> channels, const ZoneBall& ball) const;
    /// `count` places for bystanders(), given the mean distance from the source to a zone.
    virtual std::vector<Probe> surroundings(const Scene& scene, double range, int count) const {
        return probesOnSphere(scene.source.position, range, count);
    }
};

const Environment& environmentOf(PathModel model);

std::vector<Vec3> positionsOf(std::span<const Channel> channels);

} // namespace hushfield
