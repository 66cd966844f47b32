#pragma once

#include "core/measurement/seeded_lab.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/design/tone_design.h>
#include <hushfield/measurement/calibration.h>

#include <catch2/catch.hpp>

namespace hushfield::test {

/// A loudspeaker's distortion, with `thd` at -20 dBFS: smooth, or with a kink that no polynomial has.
struct Distortion {
    double thd = 0;
    bool hasKink = false;

    double operator()(double x) const {
        return hasKink ? x - thd * 15 * pi / 8 / 0.1 * x * std::abs(x)
                       : x + thd / std::numbers::sqrt2 * x * x * (20 - 400 * x);
    }

    /// At the frequency of a sine with this peak.
    double gainAt(double peak) const {
        double sum = 0;
        for (int i = 0; i < 256; ++i) {
            const double sine = std::sin(2 * pi * i / 256);
            sum += (*this)(peak * sine) * sine;
        }
        return sum / 128 / peak;
    }
};

/// How the sweeps are played and recorded.
struct Take {
    double latency = 0.2;
    double drift = 0;
    double noise = 1e-5;
    Distortion distortion;

    Channels played(const SweepPlan& plan) const {
        const auto lead = std::llround(latency * SeededLab::rate);
        const std::int64_t frames = lead + plan.frameCount(SeededLab::rate);
        Channels outputs(plan.outputCount(), std::vector<float>(frames));
        std::vector<float*> pointers(outputs.size());
        std::ranges::transform(outputs, pointers.begin(),
                               [](std::vector<float>& samples) { return samples.data(); });
        renderSweeps(plan, SeededLab::rate * (1 + drift), -lead, pointers, static_cast<int>(frames));
        return outputs;
    }

    AudioClip heard(const Channels& outputs, const RoomResponses& room, Random& random) const {
        constexpr std::size_t block = 3200;
        SimulatedRoom air(room, block);
        AudioClip recording{SeededLab::rate};
        Channels piece(room.size(), std::vector<float>(block));
        for (std::size_t from = 0; from < outputs.front().size(); from += block) {
            for (std::size_t i = 0; i < outputs.size(); ++i) {
                for (std::size_t n = 0; n < block; ++n) {
                    piece[i][n] = from + n < outputs[i].size()
                                      ? static_cast<float>(distortion(outputs[i][from + n]))
                                      : 0;
                }
            }
            append(recording.channels, air.carry(piece));
        }
        for (std::vector<float>& samples : recording.channels) {
            for (float& sample : samples) {
                sample += static_cast<float>(noise * std::numbers::sqrt3 * random.uniform(-1, 1));
            }
        }
        return recording;
    }

    AudioClip record(const SweepPlan& plan, const RoomResponses& room, Random& random) const {
        return heard(played(plan), room, random);
    }
};

inline std::string allText(const std::vector<Problem>& problems) {
    std::string text;
    for (const Problem& problem : problems) {
        text += problem.text() + '\n';
    }
    return text;
}

/// Five loudspeakers, three microphones and a tone of 500 Hz.
struct SmallLab {
    SeededLab lab{1, 5};
    std::vector<Vec3> places = lab.placesInBall(3);
    RoomResponses room = lab.responsesAt(places);
    Setup setup = arrange(lab.scene(places, 500));
    SweepPlan plan = planSweeps(setup);
    Take take;

    AudioClip record() { return take.record(plan, room, lab.random); }

    /// The sample of a recording at which a turn's sweep passes the tone.
    std::ptrdiff_t atTone(std::size_t turn) const {
        const double rise =
            plan.sweepSeconds * std::log(500 / plan.range.low) / std::log(plan.range.high / plan.range.low);
        return std::lround((take.latency + plan.turns.at(turn).start + rise) * SeededLab::rate);
    }

    /// With the loudspeaker on output 3 moved by 2 cm before its second sweep.
    AudioClip recordWithMove() {
        AudioClip recording = record();
        SeededLab moved = lab;
        moved.loudspeakers[2].x += 0.02;
        room = moved.responsesAt(places);
        const AudioClip later = record();
        for (std::size_t i = 0; i < places.size(); ++i) {
            std::copy(later.channels[i].begin() + atTone(4), later.channels[i].end(),
                      recording.channels[i].begin() + atTone(4));
        }
        return recording;
    }
};

} // namespace hushfield::test
