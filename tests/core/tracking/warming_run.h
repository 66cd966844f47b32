#pragma once

// One run of tracking through the Player, scored at the microphones between the live ones.

#include "core/tracking/warming_room.h"

namespace hushfield::test {

inline const NoiseSignal lowNoise{{100, 1000}};

struct Warming {
    std::string name;
    WarmingRoom room;
    Signal signal;
    std::vector<int> live = everyOther(13, 19);
    double kelvins = 2;
    /// With 0, the air has changed before tracking starts, and tracking gets 5 s to find that.
    double seconds = 30;
    /// What measuring the room gives, if that is not the truth.
    WarmingRoom measured;
    std::string voice = "en";
    int statesPerKelvin = 4;
};

struct WarmingResult {
    double fixedDb = 0;
    double freshDb = 0;
    /// Just before the drift stops, just after, and some 3 s later.
    double movingDb = 0;
    double stoppingDb = 0;
    double trackedDb = 0;
    /// The maskers' power, over the fresh design's.
    double driveDb = 0;
    double kelvins = 0;
    /// For a tone: all else on the outputs, in the worst second.
    double elseDb = floorDb;
    /// For a tone: the fraction by which the maskers' amplitude varies.
    double swing = 0;
    std::string fault;
};

/// The energy more than 5 Hz from the tone, over all, in the worst second.
inline double besideToneDb(const Channels& outputs, double frequency) {
    RealFft<double> fft(static_cast<std::size_t>(lowRate));
    double worst = floorDb;
    for (std::size_t start = 0; start + fft.samples().size() <= outputs[0].size(); start += 1000) {
        std::array<double, 2> energy{};
        for (const std::vector<float>& samples : outputs) {
            for (std::size_t n = 0; n < fft.samples().size(); ++n) {
                fft.samples()[n] =
                    samples[start + n] * std::pow(std::sin(pi * static_cast<double>(n) / lowRate), 4);
            }
            fft.forward();
            for (std::size_t hertz = 0; hertz < fft.spectrum().size(); ++hertz) {
                energy.at(std::abs(static_cast<double>(hertz) - frequency) > 5 ? 1 : 0) +=
                    std::norm(fft.spectrum()[hertz]);
            }
        }
        worst = std::max(worst, powerToDb(energy[1] / energy[0]));
    }
    return worst;
}

inline Channels partOf(Channels channels, std::size_t first, std::size_t count) {
    for (std::vector<float>& samples : channels) {
        std::shift_left(samples.begin(), samples.end(), static_cast<std::ptrdiff_t>(first));
        samples.resize(count);
    }
    return channels;
}

inline double swingOf(const Channels& outputs, double frequency) {
    constexpr std::size_t length = 800;
    const Channels masker{outputs[1]};
    std::vector<double> energies;
    for (std::size_t first = 0; first + length <= masker[0].size(); first += length) {
        energies.push_back(toneEnergy(partOf(masker, first, length), frequency / lowRate));
    }
    return 1 - std::sqrt(std::ranges::min(energies) / std::ranges::max(energies));
}

inline WarmingResult runWarming(const Warming& warming) {
    const WarmingRoom& room = warming.room;
    const WarmingRoom& measured = warming.measured ? warming.measured : room;
    const std::vector<int> unseen =
        everyOther(warming.live.front() + 1, std::max(warming.live.back(), warming.live.front() + 1));
    const RoomResponses warm = room(unseen, warming.kelvins);
    TrackedRoom lab(room(warming.live, 0), measuredSceneFor(measured(warming.live, 0), warming.signal),
                    warming.voice);
    lab.statesPerKelvin = warming.statesPerKelvin;

    // Speech is scored over one whole sentence, so that it does not matter where that starts.
    const bool isInput = std::holds_alternative<InputSignal>(warming.signal);
    const double filling = 0.04 * std::ceil(static_cast<double>(warm.front().frameCount()) / lowRate / 0.04);
    const double seconds = filling + (isInput ? Speech::period : bandOf(warming.signal) ? 1.8 : 0.6);
    const auto frames = static_cast<std::size_t>(std::lround(seconds * lowRate));
    std::vector<float> programme(frames + static_cast<std::size_t>(lowRate));
    if (isInput) {
        std::ranges::generate(programme, Speech(warming.voice));
    }

    WarmingResult result;
    Channels played;
    if (warming.seconds > 0) {
        lab.track();
        played = lab.warm(room, warming.live, warming.kelvins, warming.seconds);
        result.movingDb = Outcome(partOf(played, played[0].size() - frames, frames),
                                  room(unseen, warming.kelvins * (1 - seconds / warming.seconds)), warm)
                              .residualDb;
    } else {
        lab.warm(room, warming.live, warming.kelvins, 0);
        lab.track();
        played = lab.outputs(5);
    }
    const auto playOn = [&](double forSeconds) {
        const Channels outputs = lab.outputs(forSeconds);
        append(played, outputs);
        return outputs;
    };
    result.stoppingDb = Outcome(playOn(seconds), warm).residualDb;
    playOn(std::max(0.04, 3 - seconds));
    const Outcome tracked(playOn(seconds), warm);

    const Design& designed = *lab.player.status().solution;
    const Outcome fresh(
        outputsOf(freshDesign(designed, measured(warming.live, warming.kelvins)), seconds, programme), warm);
    result.fixedDb = Outcome(outputsOf(designed, seconds, programme), warm).residualDb;
    result.freshDb = fresh.residualDb;
    result.trackedDb = tracked.residualDb;
    result.driveDb = tracked.driveDb - fresh.driveDb;
    result.kelvins = lab.loop.tracking().temperatureChange.value_or(NAN);
    if (const auto* tone = std::get_if<ToneSignal>(&warming.signal)) {
        result.elseDb = besideToneDb(played, tone->frequency);
        result.swing = swingOf(played, tone->frequency);
    }
    result.fault = lab.fault();
    return result;
}

enum class QuietFault { allSilent, oneSilent, swapped };

struct FailureResult {
    double freshDb = 0;
    double fixedDb = 0;
    /// In the worst 0.8 s.
    double trackedDb = floorDb;
    /// The maskers' highest power, over the design's.
    double driveDb = floorDb;
    std::string fault;
};

/// Microphones fail in a null that is deeper than their noise, at the end of 0.5 K of warming or 4 s later.
inline FailureResult runQuietFault(std::uint64_t seed, QuietFault fault, bool whileWarming) {
    const WarmingRoom room = echoRoom(7, seed, 0);
    const std::vector<int> live = everyOther(13, 19);
    Scene scene = measuredSceneFor(room(live, 0), ToneSignal{300});
    scene.design.regularization = 1e-8;
    TrackedRoom lab(room(live, 0), scene);
    lab.statesPerKelvin = 16;
    lab.track();
    lab.warm(room, live, 0.5, 7.6);
    lab.loop.run(whileWarming ? 0 : 4);
    lab.loop.atMicrophones = [=](Channels& inputs) {
        if (fault == QuietFault::swapped) {
            std::swap(inputs[0], inputs[3]);
        } else {
            std::fill_n(inputs.begin(), fault == QuietFault::allSilent ? 4 : 1,
                        std::vector<float>(inputs[0].size()));
        }
    };
    const RoomResponses unseen = room({14, 16, 18}, 0.5);
    const Design& designed = *lab.player.status().solution;
    const Outcome fixed(outputsOf(designed, 0.8), unseen);
    FailureResult result{Outcome(outputsOf(freshDesign(designed, room(live, 0.5)), 0.8), unseen).residualDb,
                         fixed.residualDb};
    for (int part = 0; part < 12; ++part) {
        const Outcome tracked(lab.outputs(0.8), unseen);
        result.trackedDb = std::max(result.trackedDb, tracked.residualDb);
        result.driveDb = std::max(result.driveDb, tracked.driveDb - fixed.driveDb);
    }
    result.fault = lab.fault();
    return result;
}

/// A tone in a made-up room that was measured poorly, and has not changed since.
inline Warming poorlyMeasured(std::uint64_t seed) {
    const WarmingRoom room = echoRoom(6, seed);
    const std::vector<int> live = seed % 2 == 0 ? everyOther(13, 19) : std::vector{15, 17};
    return {"poorly measured", room, ToneSignal{400}, live, 0, 0, withErrors(room, seed)};
}

} // namespace hushfield::test
