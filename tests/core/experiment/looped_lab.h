#pragma once

#include "core/experiment/heard_trials.h"

namespace hushfield::test {

inline constexpr int loopBlock = 1024;

/// The room from as it was measured to 2 K warmer. A kelvin makes sound 0.175 % faster.
inline std::vector<RoomResponses> warmingStates(const RoomResponses& room, int steps = 8) {
    std::vector<RoomResponses> states;
    for (int state = 0; state <= steps; ++state) {
        states.push_back(resampled(room, labRate, 1 + 0.00175 * 2 * state / steps));
    }
    return states;
}

/// Each loudspeaker gets a latency of up to 3 ms and a treble roll-off of its own, which the air does not
/// stretch.
inline std::vector<RoomResponses> withOwnLoudspeakers(std::vector<RoomResponses> states) {
    for (RoomResponses& state : states) {
        Random random(4);
        for (AudioClip& clip : state) {
            const int latency = random.below(24);
            const double share = random.uniform(0.3, 0.9);
            for (std::vector<float>& samples : clip.channels) {
                samples.insert(samples.begin(), latency, 0);
                samples.resize(samples.size() + 24 - latency);
                for (double smooth = 0; float& sample : samples) {
                    smooth += share * (sample - smooth);
                    sample = static_cast<float>(smooth);
                }
            }
        }
    }
    return states;
}

inline const std::vector<RoomResponses>& warmingShoebox() {
    static const std::vector<RoomResponses> states = warmingStates(shoeboxLab());
    return states;
}

/// Six digits by espeak-ng, if the signal is the input.
inline std::vector<Sound> soundsFor(const Signal& signal) {
    const TemporaryFolder folder;
    std::vector<Sound> sounds;
    for (int digit = 1; digit <= 6 && std::holds_alternative<InputSignal>(signal); ++digit) {
        const std::filesystem::path file = folder / (std::to_string(digit) + ".wav");
        outputOf(runProgram({"espeak-ng", "-v", "en", "-z", "-w", file.string(), std::to_string(digit)}));
        sounds.push_back(loadSound(file));
    }
    return sounds;
}

/// A run in a room whose even microphones are live, with a listener's ears at the odd ones between them.
class LoopedLab {
public:
    LoopedLab(const std::vector<RoomResponses>& states, int source, const Signal& signal)
        : measured(someMicrophones(withSource(states[0], source), 0, 2)),
          ears(someMicrophones(withSource(states[0], source), 1, 2)),
          plan(pairedPlan(measuredSceneFor(measured, signal))),
          room(withSource(states[0], source), loopBlock), steps(static_cast<double>(states.size() - 1)),
          inputs(5, std::vector<float>(loopBlock)) {
        for (const RoomResponses& state : std::span(states).subspan(1)) {
            room.addState(withSource(state, source));
        }
        plan.intervals = 2;
        plan.sounds = soundsFor(signal);
        player.prepare(audio);
        booth.blockFrames = loopBlock;
    }

    void start() { booth.start(std::make_shared<Experiment>(plan, "simulated", folder.path())); }

    /// Plays a trial and its echoes, and returns their energy at the ears. Nothing once the run is over.
    std::optional<double> hearTrial() {
        atEars = atMicrophones = 0;
        lastTrial = booth.playTrial();
        if (lastTrial.empty()) {
            return std::nullopt;
        }
        append(lastTrial, booth.idle(6 * loopBlock));
        return atEars;
    }

    /// An energy detector whose criterion wavers by 1 dB round the unmasked sound at `thresholdDb`. Below, it
    /// guesses.
    Findings runListener(double thresholdDb, std::uint64_t seed) {
        const std::vector<double> unmasked = unmaskedAtEars();
        const int choices = choiceCount(plan);
        start();
        Random noise(seed);
        while (const std::optional<double> energy = hearTrial()) {
            const Trial trial = booth.trial();
            const double heardDb = powerToDb(*energy / unmasked.at(trial.sound));
            residualsDb.at(trial.condition).push_back(heardDb - trial.levelDb);
            booth.answer(heardDb > thresholdDb + noise.normal() ? trial.rightAnswer
                                                                : 1 + noise.below(choices));
            if (const std::optional<Problem> problem = booth.run->zone().problem) {
                lastProblem = problem->text();
            }
        }
        booth.idle(16000);
        REQUIRE(booth.run->view().stage == ListenerView::Stage::finished);
        return findingsOf(results().procedure());
    }

    Results results() const { return Results::open(booth.run->results()->folder()); }

    RoomResponses measured;
    RoomResponses ears;
    Plan plan;
    /// The air warms by 2 K in this many seconds.
    double warmingSeconds = HUGE_VAL;
    double microphoneGain = 1;
    /// Changes what the microphones hear, as when they are moved.
    std::function<void(const Channels& played, Channels& heard)> atInputs = [](const Channels&, Channels&) {};
    /// From 0.
    std::optional<std::size_t> unpluggedOutput;
    /// As it left the outputs.
    Channels lastTrial;
    /// Of the last trial, without the microphones' noise.
    double atMicrophones = 0;
    /// For each condition, what each trial of runListener() left at the ears.
    std::array<std::vector<double>, 2> residualsDb;
    /// What the experimenter was last told during it.
    std::string lastProblem;
    TemporaryFolder folder;
    Player player;
    AudioSetup audio{labRate, 5, static_cast<int>(measured.size())};
    Booth booth{player, audio, [this](std::span<float* const> outputs, int) { carry(outputs); }};

private:
    /// For each sound, its energy at 0 dBFS in the room as it was measured.
    std::vector<double> unmaskedAtEars() const {
        Plan alone = plan;
        alone.conditions.resize(1);
        std::vector<double> energies;
        for (const Channels& sound : exportedSounds(alone)) {
            double& energy = energies.emplace_back();
            for (std::size_t ear = 0; ear < ears.front().channels.size(); ++ear) {
                energy += energyOf(soundInRoom(sound, {ears.front()}, ear));
            }
        }
        return energies;
    }

    void carry(std::span<float* const> outputs) {
        std::vector<const float*> pointers(inputs.size());
        std::ranges::transform(inputs, pointers.begin(), [](const auto& input) { return input.data(); });
        player.process(pointers, outputs, loopBlock);
        Channels played;
        for (const float* output : outputs) {
            played.emplace_back(output, output + loopBlock);
        }
        if (unpluggedOutput) {
            std::ranges::fill(played[*unpluggedOutput], 0.0F);
        }
        seconds += loopBlock / labRate;
        room.drift = steps * std::min(1.0, seconds / warmingSeconds);
        Channels heard = room.carry(played);
        atInputs(played, heard);
        for (std::size_t place = 0; place < heard.size(); ++place) {
            (place % 2 == 0 ? atMicrophones : atEars) += energyOf(heard[place]);
            if (place % 2 == 0) {
                std::ranges::transform(heard[place], inputs[1 + place / 2].begin(), [this](float sample) {
                    return microphoneGain * sample + fromDb(-90) * hiss.normal();
                });
            }
        }
    }

    SimulatedRoom room;
    double steps;
    Channels inputs;
    Random hiss{3};
    double seconds = 0;
    double atEars = 0;
};

} // namespace hushfield::test
