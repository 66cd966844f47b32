#pragma once

#include "core/measurement/simulated_room.h"

#include <hushfield/measurement/tracking.h>
#include <hushfield/player/player.h>
#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>

namespace hushfield::test {

/// Tones up to 500 Hz need no more, and a minute of it is quick.
inline constexpr double lowRate = 8000;

/// A Player whose outputs go through a room, with latency and noise, back into its inputs from 2 on.
class ClosedLoop {
public:
    /// Runs one block in place: the channels hold the inputs before, and the outputs after.
    using Process = std::function<void(std::span<float* const> channels, int frames)>;

    ClosedLoop(Player& looped, Process processBlock, const RoomResponses& responses)
        : player(looped), rate(responses.front().sampleRate), block(static_cast<std::size_t>(0.04 * rate)),
          room(responses, block), process(std::move(processBlock)), audio(audioFor(responses)),
          inFlight(responses.front().channels.size()) {
        setLatency(0.0653);
    }

    static AudioSetup audioFor(const RoomResponses& responses) {
        return {responses.front().sampleRate, static_cast<int>(responses.front().channels.size()) + 1,
                static_cast<int>(responses.size())};
    }

    /// At least one block.
    void setLatency(double seconds) {
        for (std::deque<float>& samples : inFlight) {
            samples.assign(static_cast<std::size_t>(seconds * rate), 0);
        }
    }

    void load(const Scene& scene) {
        const std::optional<Problem> problem = player.restoreState(sceneToJson(scene));
        REQUIRE_THAT(problem.value_or(Problem{}).text(), Catch::Equals(""));
    }

    /// Returns the sound at the microphones, without their noise or faults.
    Channels run(double seconds) {
        Channels truth;
        for (auto blocks = std::lround(seconds * rate / static_cast<double>(block)); blocks > 0; --blocks) {
            append(truth, step());
        }
        return truth;
    }

    /// Runs it to its end, and returns its problem if it had one.
    std::string perform(const std::shared_ptr<Activity>& activity) {
        if (const std::optional<Problem> refusal = player.startActivity(activity)) {
            return refusal->text();
        }
        for (int blocks = 0; blocks == 0 || player.status().activity.running; ++blocks) {
            if (blocks > 2000) {
                return "never ended";
            }
            step();
        }
        return player.status().activity.problem.value_or(Problem{}).text();
    }

    /// Plays with masking on or off, and returns a second of it once the room has settled.
    Channels listen(bool masking) {
        player.editControls([&](Controls& controls) {
            controls.play = true;
            controls.masking = masking;
        });
        run(0.8);
        return run(1);
    }

    double trueResidualDb(double frequency) {
        const double unmasked = toneEnergy(listen(false), frequency / rate);
        return powerToDb(toneEnergy(listen(true), frequency / rate) / unmasked);
    }

    TrackingReport tracking() const {
        const auto tracker = std::dynamic_pointer_cast<Tracking>(player.status().tracker.activity);
        return tracker ? tracker->report() : TrackingReport{};
    }

    Player& player;
    double rate;
    std::size_t block;
    SimulatedRoom room;
    /// RMS, added to each input.
    double noise = 0;
    /// Faults between the outputs and the loudspeakers, and between the microphones and the inputs.
    std::function<void(Channels&)> atLoudspeakers = [](Channels&) {};
    std::function<void(Channels&)> atMicrophones = [](Channels&) {};
    /// Gives the next sample of input 1.
    std::function<float()> programme = [] { return 0.0F; };
    float loudestOutput = 0;

private:
    Channels step() {
        Channels heard;
        for (std::deque<float>& samples : inFlight) {
            const auto end = samples.begin() + static_cast<std::ptrdiff_t>(block);
            heard.emplace_back(samples.begin(), end);
            samples.erase(samples.begin(), end);
        }
        atMicrophones(heard);
        Channels buffer(std::max(audio.inputCount, audio.outputCount), std::vector<float>(block));
        std::ranges::generate(buffer[0], std::ref(programme));
        for (std::size_t i = 0; i < heard.size(); ++i) {
            // Uniform noise is far cheaper than normal noise, and the same in any narrow band.
            std::ranges::transform(heard[i], buffer[i + 1].begin(), [&](float sample) {
                return sample + static_cast<float>(noise * std::numbers::sqrt3 * random.uniform(-1, 1));
            });
        }
        std::vector<float*> channels(buffer.size());
        std::ranges::transform(buffer, channels.begin(),
                               [](std::vector<float>& samples) { return samples.data(); });
        player.settle();
        process(channels, static_cast<int>(block));
        buffer.resize(audio.outputCount);
        for (const std::vector<float>& samples : buffer) {
            for (const float sample : samples) {
                loudestOutput = std::abs(sample) <= loudestOutput ? loudestOutput : std::abs(sample);
            }
        }
        atLoudspeakers(buffer);
        Channels truth = room.carry(buffer);
        for (std::size_t i = 0; i < truth.size(); ++i) {
            inFlight[i].insert(inFlight[i].end(), truth[i].begin(), truth[i].end());
        }
        return truth;
    }

    Process process;
    AudioSetup audio;
    std::vector<std::deque<float>> inFlight;
    Random random{7};
};

/// A ClosedLoop round a Player of its own.
struct PlayerInRoom {
    explicit PlayerInRoom(const RoomResponses& responses)
        : audio(ClosedLoop::audioFor(responses)),
          loop(
              player,
              [this](std::span<float* const> channels, int frames) {
                  const std::vector<const float*> inputs(channels.begin(),
                                                         channels.begin() + audio.inputCount);
                  player.process(inputs, channels.first(audio.outputCount), frames);
              },
              responses) {
        player.prepare(audio);
    }

    Player player{{.makeTracker = makeTracker}};
    AudioSetup audio;
    ClosedLoop loop;
};

inline void invert(std::vector<float>& samples) {
    std::ranges::transform(samples, samples.begin(), std::negate());
}

} // namespace hushfield::test
