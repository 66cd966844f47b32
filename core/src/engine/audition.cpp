#include <hushfield/engine/audition.h>

#include "analysis/tone_field.h"

#include <hushfield/support/fft.h>
#include <hushfield/support/limits.h>

#include <bit>

namespace hushfield {

namespace {

/// No ear comes nearer to a loudspeaker than this, in metres: a point source has no finite pressure there.
constexpr double nearestEar = 0.05;

// Paths are cut off above the band by a Gaussian edge, which spreads each arrival as a Gaussian of this
// many samples. By the guard, that has fallen below -170 dB.
constexpr double edgeSpread = 20;
constexpr int edgeGuard = 128;

/// An ear's source lane, then its maskers' lane.
template <typename Value>
using ByRole = std::array<Value, 2>;

std::size_t roleIndex(const Channel& channel) {
    return channel.role == Role::source ? 0 : 1;
}

bool isHeard(const Channel& channel, const Controls& controls) {
    const std::uint64_t bit =
        channel.output <= limits::outputs ? std::uint64_t{1} << (channel.output - 1) : 0;
    return (controls.mute & bit) == 0 && (controls.solo == 0 || (controls.solo & bit) != 0);
}

Vec3 reachablePoint(const Setup& setup, Vec3 ear) {
    for (const Channel& channel : setup.channels) {
        const double away = distance(ear, channel.position);
        if (away < channel.shellRadius) {
            throw InputError("audition.position", "is inside the ideal shell, whose sound is known only "
                                                  "outside it. Move the listener, or give design.count");
        }
        if (away < nearestEar) {
            const Vec3 outwards = away > 0 ? (ear - channel.position) / away : Vec3{0, 0, 1};
            ear = channel.position + nearestEar * outwards;
        }
    }
    for (int axis = 0; setup.scene.room && axis < 3; ++axis) {
        ear[axis] = std::clamp(ear[axis], 0.0, setup.scene.room->size[axis]);
    }
    return ear;
}

std::array<Probe, 2> earProbes(const Setup& setup, const Audition& audition) {
    if (setup.paths->model() == PathModel::measured) {
        return {Probe{.microphone = audition.microphones[0] - 1},
                Probe{.microphone = audition.microphones[1] - 1}};
    }
    const Head head = headOf(setup.scene, audition);
    return {Probe{reachablePoint(setup, head.ears[0])}, Probe{reachablePoint(setup, head.ears[1])}};
}

/// `paths` lead from each channel to the ear, at the tone's frequency.
ByRole<Complex> sumByRole(const Setup& setup, const Tone& tone, std::span<const Complex> paths,
                          const Controls& controls) {
    ByRole<Complex> sums{};
    for (std::size_t index = 0; index < paths.size(); ++index) {
        if (isHeard(setup.channels[index], controls)) {
            sums.at(roleIndex(setup.channels[index])) += tone.amplitude * tone.weights[index] * paths[index];
        }
    }
    return sums;
}

ByRole<Complex> toneAtEar(const Setup& setup, const Tone& tone, const Probe& ear, const Controls& controls) {
    std::vector<Complex> paths(setup.channels.size());
    setup.paths->transfer(tone.frequency, {&ear, 1}, paths);
    return sumByRole(setup, tone, paths, controls);
}

/// The phasors of all partials may line up.
EarGains gainsOfTones(const Design& design, const Probe& ear, const Controls& controls) {
    const Complex trim = std::polar(fromDb(controls.maskerGainDb), toRadians(controls.maskerPhaseDeg));
    EarGains gains;
    for (const Tone& tone : design.tones) {
        const auto [source, maskers] = toneAtEar(design.setup, tone, ear, controls);
        gains.unmasked += std::abs(source);
        gains.masked += std::abs(source + trim * maskers);
    }
    return gains;
}

EarGains gainsOfBand(const Design& design, const Probe& ear, const Controls& controls) {
    constexpr int count = 32;
    const Band band = bandOf(design.setup.scene.signal).value_or(Band{});
    const double step = (band.high - band.low) / count;
    const FrequencyGrid grid{band.low + step / 2, step, count};
    const std::size_t channels = design.setup.channels.size();
    // One spectrum, since in a room each frequency on its own would sum all the images again.
    std::vector<Complex> paths(count * channels);
    design.setup.paths->spectrum(grid, ear, paths);
    EarGains gains;
    for (int i = 0; i < count; ++i) {
        const auto [source, maskers] = sumByRole(design.setup, toneOfFilters(design, grid.first + i * step),
                                                 std::span(paths).subspan(i * channels, channels), controls);
        gains.unmasked = std::max(gains.unmasked, std::abs(source));
        gains.masked = std::max(gains.masked, std::abs(source + fromDb(controls.maskerGainDb) * maskers));
    }
    return gains;
}

/// The samples in which anything that the filters play arrives at an ear.
struct ArrivalWindow {
    int first = 0;
    int length = 0;
};

ArrivalWindow arrivalWindow(const Setup& setup, const Filters& filters, const Probe& ear) {
    double first = std::numeric_limits<double>::max();
    double last = 0;
    for (std::size_t index = 0; index < setup.channels.size(); ++index) {
        const ChannelFilter& filter = filters.channels[index];
        const bool measured = setup.paths->model() == PathModel::measured;
        const double direct =
            measured ? 0 : distance(ear.position, setup.channels[index].position) / setup.speed;
        if (direct > limits::responseSeconds) {
            throw InputError("audition.position", "is more than 10 s of sound from a loudspeaker. "
                                                  "Move the listener nearer, or use a tone");
        }
        const double ringing = std::max(direct, setup.paths->duration());
        first = std::min(first, filter.delay + direct * filters.sampleRate);
        last = std::max(last, filter.delay + ringing * filters.sampleRate + std::ssize(filter.taps));
    }
    const int start = static_cast<int>(first) - edgeGuard;
    return {start, static_cast<int>(last) + 1 + edgeGuard - start};
}

/// The gain of each bin up to the last that is needed. It is flat wherever the band's own filter lets sound
/// through, and it spares a room or a measurement the frequencies far above.
std::vector<double> bandEdge(const Setup& setup, double sampleRate, std::size_t fftSize) {
    const double width = 1 / (2 * pi * edgeSpread);
    const bool everyBin = setup.paths->model() == PathModel::freeField;
    const double flatUpTo =
        everyBin ? 0.5 : 1.5 * bandOf(setup.scene.signal).value_or(Band{}).high / sampleRate;
    const double middle = std::min(flatUpTo + 3 * width, 0.5 - 5 * width);
    const auto size = static_cast<double>(fftSize);
    std::vector<double> gains(static_cast<std::size_t>(std::min(middle + 6 * width, 0.5) * size));
    for (std::size_t bin = 0; bin < gains.size(); ++bin) {
        gains[bin] =
            std::erfc((static_cast<double>(bin) / size - middle) / (width * std::numbers::sqrt2)) / 2;
    }
    return gains;
}

/// The filter's spectrum, with sample `origin` as time 0. What wraps round comes back with the path's delay.
std::span<Complex> filterSpectrum(RealFft<double>& fft, const ChannelFilter& filter, int origin) {
    const std::span<double> samples = fft.samples();
    std::ranges::fill(samples, 0.0);
    for (std::size_t tap = 0; tap < filter.taps.size(); ++tap) {
        samples[(tap + static_cast<std::size_t>(filter.delay - origin)) % samples.size()] = filter.taps[tap];
    }
    fft.forward();
    return fft.spectrum();
}

ByRole<ChannelFilter> filtersAtEar(const Design& design, const Probe& ear, const Controls& controls,
                                   const Job& job) {
    const Setup& setup = design.setup;
    const Filters& filters = *design.filters;
    const ArrivalWindow window = arrivalWindow(setup, filters, ear);
    const std::size_t size = std::bit_ceil(static_cast<std::size_t>(window.length));
    const std::vector<double> edge = bandEdge(setup, filters.sampleRate, size);
    const std::size_t count = setup.channels.size();

    std::vector<Complex> paths(edge.size() * count);
    setup.paths->spectrum({0, filters.sampleRate / static_cast<double>(size), static_cast<int>(edge.size())},
                          ear, paths);
    RealFft<double> fft(size);
    ByRole<std::vector<Complex>> sums;
    sums.fill(std::vector<Complex>(size / 2 + 1));
    for (std::size_t index = 0; index < count; ++index) {
        job.report(static_cast<double>(index) / static_cast<double>(count));
        if (isHeard(setup.channels[index], controls)) {
            const std::span<Complex> drive = filterSpectrum(fft, filters.channels[index], window.first);
            std::vector<Complex>& sum = sums.at(roleIndex(setup.channels[index]));
            for (std::size_t bin = 0; bin < edge.size(); ++bin) {
                sum[bin] += drive[bin] * paths[bin * count + index] * (edge[bin] / static_cast<double>(size));
            }
        }
    }
    ByRole<ChannelFilter> lanes;
    for (std::size_t role = 0; role < lanes.size(); ++role) {
        std::ranges::copy(sums.at(role), fft.spectrum().begin());
        fft.inverse();
        const std::span<double> taps = fft.samples().first(window.length);
        lanes.at(role) = {window.first, {taps.begin(), taps.end()}};
    }
    return lanes;
}

} // namespace

Head headOf(const Scene& scene, const Audition& audition) {
    const Vec3 source = scene.source.position;
    const Vec3 seat = scene.targets.empty() ? source + Vec3{1, 0, 0} : scene.targets.front().center;
    Head head{.center = audition.position.value_or(seat)};
    head.facingDeg = audition.facingDeg.value_or(
        toDegrees(std::atan2(source.y - head.center.y, source.x - head.center.x)));
    const double facing = toRadians(head.facingDeg);
    const Vec3 left = audition.earDistance / 2 * Vec3{-std::sin(facing), std::cos(facing), 0};
    head.ears = {head.center + left, head.center - left};
    return head;
}

EarGains earGains(const Design& design, const Audition& audition, const Controls& controls) {
    EarGains loudest;
    for (const Probe& ear : earProbes(design.setup, audition)) {
        const EarGains here = (design.filters ? gainsOfBand : gainsOfTones)(design, ear, controls);
        loudest = {std::max(loudest.unmasked, here.unmasked), std::max(loudest.masked, here.masked)};
    }
    return loudest;
}

Playback auditionPlayback(const Design& design, const Audition& audition, const Controls& controls,
                          const Job& job) {
    Playback playback{.sampleRate = design.sampleRate, .audition = true};
    for (const Tone& tone : design.tones) {
        playback.frequencies.push_back(tone.frequency);
    }
    if (design.filters) {
        playback.filters = Filters{.sampleRate = design.filters->sampleRate,
                                   .shaping = design.filters->shaping,
                                   .latencySamples = design.filters->latencySamples};
    }
    if (const auto* noise = std::get_if<NoiseSignal>(&design.setup.scene.signal)) {
        playback.noise = *noise;
    }
    const std::array<Probe, 2> ears = earProbes(design.setup, audition);
    for (int side = 0; side < 2; ++side) {
        ByRole<Lane> lanes{Lane{side + 1, Role::source}, Lane{side + 1, Role::masker}};
        for (const Tone& tone : design.tones) {
            job.check();
            const ByRole<Complex> heard = toneAtEar(design.setup, tone, ears.at(side), controls);
            lanes[0].weights.push_back(heard[0]);
            lanes[1].weights.push_back(heard[1]);
        }
        playback.lanes.insert(playback.lanes.end(), lanes.begin(), lanes.end());
        if (design.filters) {
            const Job part = job.part(side / 2.0, (side + 1) / 2.0);
            for (ChannelFilter& filter : filtersAtEar(design, ears.at(side), controls, part)) {
                playback.filters->channels.push_back(std::move(filter));
            }
        }
    }
    return playback;
}

} // namespace hushfield
