#include "acoustics/environment.h"

#include <hushfield/support/random.h>

namespace hushfield {
namespace {

class RoomEnvironment final : public Environment {
    std::string basis() const override { return "simulated room"; }
    bool hasEchoes() const override { return true; }

    // Waves leave a loudspeaker and cross a ball in all directions. This is the root mean square over them.
    double shortening(Vec3 shift, Vec3) const override { return length(shift) / std::sqrt(3.0); }
    double spreadOfArrivals(std::span<const Channel>, const ZoneBall&) const override { return 1; }

    std::vector<Probe> surroundings(const Scene& scene, double, int count) const override {
        const Vec3 size = scene.room.value_or(Room{}).size;
        Random random(1);
        std::vector<Probe> probes(count);
        for (Probe& probe : probes) {
            probe.position = {random.uniform(0, size.x), random.uniform(0, size.y),
                              random.uniform(0, size.z)};
        }
        return probes;
    }
};

double secondsToPeak(const AudioClip& clip) {
    std::vector<double> power(clip.frameCount());
    for (const std::vector<float>& channel : clip.channels) {
        for (std::size_t i = 0; i < power.size(); ++i) {
            power[i] += channel[i] * channel[i];
        }
    }
    return static_cast<double>(std::ranges::max_element(power) - power.begin()) / clip.sampleRate;
}

class MeasuredEnvironment final : public Environment {
    std::string basis() const override { return "from measured responses"; }
    bool hasEchoes() const override { return true; }

    void requireWholeField(const std::string& wish) const override {
        throw InputError("measurement",
                         "a measured scene is known only at its microphones; remove the measurement to " +
                             wish);
    }

    std::vector<Zone> zones(const Scene& scene, std::span<const Channel>) const override {
        std::vector<Zone> found{Zone(ZoneKind::target, designMicrophones(scene.measurement.value()))};
        if (!scene.measurement->keep.empty()) {
            found.emplace_back(ZoneKind::kept, keptMicrophones(*scene.measurement));
        }
        return found;
    }

    std::vector<Probe> bystanders(const Scene& scene, std::span<const Channel>, int) const override {
        const std::vector<Probe> used = designMicrophones(scene.measurement.value());
        std::vector<Probe> spare = allMicrophones(*scene.measurement);
        std::erase_if(spare, [&](const Probe& probe) {
            return std::ranges::count(used, probe.microphone, &Probe::microphone) > 0 ||
                   std::ranges::count(scene.measurement->keep, probe.microphone + 1) > 0;
        });
        return spare;
    }

    Arrivals arrivals(const Scene& scene, std::span<const Channel> maskers,
                      std::span<const Probe>) const override {
        const std::vector<Response>& responses = scene.measurement.value().responses;
        const double source = secondsToPeak(*responses.front().clip);
        Arrivals found;
        for (const Response& response : std::span(responses).subspan(1, maskers.size())) {
            found.lags.push_back(source - secondsToPeak(*response.clip));
        }
        return found;
    }

    // The bearing is unknown, but a random shift is alike along any one axis.
    double shortening(Vec3 shift, Vec3) const override { return shift.x; }
};

} // namespace

std::vector<Zone> Environment::zones(const Scene& scene, std::span<const Channel> channels) const {
    std::vector<Zone> found;
    for (const ZoneBall& ball : ballsOf(scene)) {
        found.emplace_back(ball, channels, speedOfSound(scene.medium), spreadOfArrivals(channels, ball),
                           hasEchoes());
    }
    return found;
}

std::vector<Probe> Environment::bystanders(const Scene& scene, std::span<const Channel> channels,
                                           int count) const {
    const std::vector<ZoneBall> balls = ballsOf(scene);
    double range = 0;
    for (const ZoneBall& ball : balls) {
        range += distance(ball.center, scene.source.position) / balls.size();
    }
    std::vector<Probe> probes = surroundings(scene, range, count);
    for (const ZoneBall& ball : balls) {
        std::erase_if(probes,
                      [&](const Probe& at) { return distance(at.position, ball.center) <= ball.radius; });
    }
    // A point source's level has no bound beside it, so the probe that fell nearest would decide the figure.
    for (const Channel& channel : channels) {
        std::erase_if(probes,
                      [&](const Probe& at) { return distance(at.position, channel.position) < range / 5; });
    }
    return probes;
}

Arrivals Environment::arrivals(const Scene& scene, std::span<const Channel> maskers,
                               std::span<const Probe> probes) const {
    const double speed = speedOfSound(scene.medium);
    Arrivals found;
    for (const Channel& masker : maskers) {
        std::vector<double> lags;
        for (const Probe& probe : probes) {
            const double direct = distance(probe.position, scene.source.position);
            lags.push_back((direct - distance(probe.position, masker.position)) / speed);
        }
        const auto [least, most] = std::ranges::minmax(lags);
        found.lags.push_back((least + most) / 2);
        found.spread = std::max(found.spread, (most - least) / 2);
    }
    found.spread += coreRadius(scene.source.profile) / speed;
    return found;
}

double Environment::spreadOfArrivals(std::span<const Channel> channels, const ZoneBall& ball) const {
    double spread = 0;
    // Directions change slowly over a ball, so a dozen points show their range.
    for (const Probe& probe : probesOnSphere(ball.center, ball.radius, 12)) {
        const Vec3 fromSource = normalized(probe.position - channels.front().position);
        for (const Channel& channel : channels) {
            spread = std::max(spread, distance(normalized(probe.position - channel.position), fromSource));
        }
    }
    return std::min(1.0, spread);
}

const Environment& environmentOf(PathModel model) {
    static const Environment freeField;
    static const RoomEnvironment room;
    static const MeasuredEnvironment measured;
    return *std::array<const Environment*, 3>{&freeField, &room, &measured}.at(
        static_cast<std::size_t>(model));
}

} // namespace hushfield
