#include "experiment/stimuli/stimulus.h"

#include "experiment/stimuli/recording.h"

#include <hushfield/engine/audition.h>
#include <hushfield/engine/engine.h>
#include <hushfield/engine/filter_player.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/limits.h>

namespace hushfield {

namespace {

/// The engine renders this far down, where its limiter never acts, and the result is scaled back up.
constexpr double renderLevelDb = -60;
constexpr double mostStimulusSamples = 1 << 26; // 256 MB

template <typename Samples>
std::ptrdiff_t strongestSample(const Samples& samples) {
    return std::ranges::max_element(samples, {}, [](auto value) { return std::abs(value); }) -
           samples.begin();
}

/// What an engine plays, with its fade-in over.
AudioClip playSteadily(const Playback& playback, Controls controls, int frames, const float* input,
                       const Job& job) {
    checkStimulusSize(static_cast<double>(frames) * playback.outputCount());
    controls.play = true;
    controls.level = renderLevelDb;
    const int settling = static_cast<int>(2 * rampSeconds * playback.sampleRate);
    Engine engine(playback.sampleRate);
    engine.load(playback);

    AudioClip clip{playback.sampleRate,
                   std::vector(playback.outputCount(), std::vector<float>(std::max(frames, settling)))};
    std::vector<float*> outputs(clip.channels.size());
    const auto play = [&](const float* from, int at, int count) {
        job.check();
        std::ranges::transform(clip.channels, outputs.begin(),
                               [&](auto& channel) { return channel.data() + at; });
        engine.process(controls, from, outputs, count);
    };
    play(nullptr, 0, settling);
    constexpr int block = 4096;
    for (int at = 0; at < frames; at += block) {
        play(input == nullptr ? nullptr : input + at, at, std::min(block, frames - at));
    }
    const double scale = fromDb(-renderLevelDb);
    for (std::vector<float>& channel : clip.channels) {
        channel.resize(frames);
        std::ranges::transform(channel, channel.begin(), [&](float sample) { return sample * scale; });
    }
    return clip;
}

/// The steady tones, with each output's ramps moved by its own number of frames.
Stimulus gatedTones(const Playback& playback, const Controls& controls, const TrialFrames& frames,
                    const std::vector<double>& shifts, const Job& job) {
    const int margin = static_cast<int>(longestRampShift * playback.sampleRate);
    Stimulus stimulus{playSteadily(playback, controls, frames.interval + 2 * margin, nullptr, job), margin};
    for (std::size_t output = 0; output < shifts.size(); ++output) {
        double frame = -margin - std::clamp<double>(shifts[output], -margin, margin);
        for (float& sample : stimulus.clip.channels[output]) {
            sample = static_cast<float>(sample * frames.gateAt(frame++));
        }
    }
    return stimulus;
}

/// The band's noise under the ramps. The same seed gives the same noise, whatever the shaping's length.
std::vector<float> gatedNoise(const Playback& playback, const TrialFrames& frames) {
    const std::vector<double>& shaping = playback.filters->shaping;
    const std::ptrdiff_t history = std::ssize(shaping) - 1;
    std::vector<double> white(frames.interval + history);
    std::int64_t position = strongestSample(shaping) - history;
    std::ranges::generate(white, [&] { return whiteNoise(playback.noise->seed, position++); });
    const std::vector<double> shaped = convolve(white, shaping);
    std::vector<float> noise(frames.interval);
    for (int frame = 0; frame < frames.interval; ++frame) {
        noise[frame] = static_cast<float>(shaped[frame + history] * frames.gateAt(frame));
    }
    return noise;
}

/// All that the filters make of `input`. `onset` counts from the input's first sample.
Stimulus filtered(const Playback& playback, const Controls& controls, std::vector<float> input, int onset,
                  const Job& job) {
    int first = onset;
    std::size_t last = 0;
    for (const ChannelFilter& lane : playback.filters->channels) {
        if (!lane.taps.empty()) {
            first = std::min(first, lane.delay);
            last = std::max(last, lane.delay + lane.taps.size());
        }
    }
    input.resize(input.size() + playback.filters->shaping.size() - 1 + last);
    Stimulus stimulus{playSteadily(playback, controls, static_cast<int>(input.size()), input.data(), job),
                      onset - first};
    for (std::vector<float>& channel : stimulus.clip.channels) {
        channel.erase(channel.begin(), channel.begin() + first);
    }
    return stimulus;
}

// The ramps go in before the channels' filters, which then cancel them like any other signal.
std::vector<Stimulus> bandSounds(Playback playback, const Controls& controls, const Plan& plan,
                                 const Job& job) {
    const ChannelFilter& source = playback.filters->channels.front();
    const int onset = source.delay + static_cast<int>(strongestSample(source.taps));
    if (playback.noise) {
        std::vector<float> noise = gatedNoise(playback, TrialFrames(plan, playback.sampleRate));
        playback.noise.reset();
        playback.filters->shaping = {1};
        return {filtered(playback, controls, std::move(noise), onset, job)};
    }
    const int shapingDelay = static_cast<int>(playback.filters->shaping.size() / 2);
    std::vector<Stimulus> stimuli;
    double samples = 0;
    for (const Sound& sound : plan.sounds) {
        stimuli.push_back(
            filtered(playback, controls, recordingAt(sound, playback.sampleRate), onset + shapingDelay, job));
        samples += static_cast<double>(stimuli.back().clip.frameCount()) * playback.outputCount();
        checkStimulusSize(samples);
    }
    return stimuli;
}

Stimulus burstAtEars(const Burst& burst, const Audition& ears, const Controls& controls, const Job& job) {
    const Setup& setup = burst.design.setup;
    const Playback playback = auditionPlayback(burst.design, ears, controls, job);
    const Probe left{headOf(setup.scene, ears).ears[0], ears.microphones[0] - 1};
    const auto travel = static_cast<int>(arrivalTime(setup, 0, left) * playback.sampleRate);
    return filtered(playback, controls, {1}, burst.onset + travel, job);
}

// The engine's lanes share transforms, and so their rounding. The source is rendered alone, so that neither
// masking nor a correction changes a bit of it.
Stimulus burstOnArray(const Burst& burst, const Controls& controls, const Job& job) {
    const auto render = [&](const Design& design) {
        const Playback playback = arrayPlayback(design);
        // An early loudspeaker's wiring can delay all the others, and that shows as latency.
        return filtered(playback, controls, {1}, burst.onset + playback.latencySamples(), job);
    };
    Stimulus stimulus = render(burst.design);
    if (controls.masking) {
        Design alone = burst.design;
        const int sources = alone.setup.sourceCount();
        for (ChannelFilter& masker : std::span(alone.filters->channels).subspan(sources)) {
            std::ranges::fill(masker.taps, 0.0);
        }
        const Stimulus source = render(alone);
        for (const Channel& channel : std::span(alone.setup.channels).first(sources)) {
            stimulus.clip.channels.at(channel.output - 1) = source.clip.channels.at(channel.output - 1);
        }
    }
    return stimulus;
}

/// False for what no lab plays: more channels than a trial could hold, or a listener many kilometres away.
bool canFollowBurst(const Setup& setup, const Audition& ears, const TrialFrames& frames) {
    const Probe head{headOf(setup.scene, ears).center};
    return static_cast<double>(setup.channels.size()) * frames.interval < mostStimulusSamples &&
           (setup.scene.measurement || arrivalTime(setup, 0, head) < limits::responseSeconds / 2);
}

Stimulus steadyTones(const Design& design, const std::optional<Audition>& ears, const Controls& controls,
                     const Plan& plan, const Job& job) {
    const TrialFrames frames(plan, design.sampleRate);
    const std::vector<double> seconds = rampShifts(design.setup, plan);
    if (!ears) {
        const Playback playback = arrayPlayback(design);
        std::vector<double> shifts(playback.outputCount());
        for (std::size_t index = 0; const Channel& channel : design.setup.channels) {
            shifts.at(channel.output - 1) = (seconds[index++] + channel.wiring.delay) * design.sampleRate;
        }
        return gatedTones(playback, controls, frames, shifts, job);
    }
    const bool steadyAtEars = plan.bursts == BurstDesign::steady && usesHeadphones(plan);
    if (steadyAtEars || !canFollowBurst(design.setup, *ears, frames)) {
        return gatedTones(auditionPlayback(design, *ears, controls, job), controls, frames, {0, 0}, job);
    }
    return burstAtEars(steadyBurst(design, frames, seconds, controls.maskerPhaseDeg), *ears, controls, job);
}

} // namespace

void checkStimulusSize(double samples) {
    if (samples > mostStimulusSamples) {
        throw InputError("", "the sounds would take more than the limit of 256 MB. "
                             "Shorten timing.interval, or use fewer conditions, sounds or outputs");
    }
}

SoundDesign designSound(std::shared_ptr<const Design> design, const Controls& controls, const Plan& plan,
                        const Job& job) {
    SoundDesign sound{std::move(design)};
    if (plan.bursts == BurstDesign::narrowBand && needsNarrowBandBurst(*sound.design)) {
        const TrialFrames frames(plan, sound.design->sampleRate);
        checkStimulusSize(static_cast<double>(sound.design->setup.channels.size()) * frames.interval);
        sound.burst = std::make_shared<const Burst>(narrowBandBurst(*sound.design, frames, controls, job));
    }
    return sound;
}

std::vector<Stimulus> renderSounds(const SoundDesign& sound, const std::optional<Audition>& ears,
                                   const Controls& controls, const Plan& plan, const Job& job) {
    const Design& design = *sound.design;
    if (design.filters) {
        return bandSounds(ears ? auditionPlayback(design, *ears, controls, job) : arrayPlayback(design),
                          controls, plan, job);
    }
    if (!sound.burst) {
        return {steadyTones(design, ears, controls, plan, job)};
    }
    const Burst& burst = *sound.burst;
    if (ears) {
        return {burstAtEars(burst, *ears, controls, job)};
    }
    return {burstOnArray(burst, controls, job)};
}

} // namespace hushfield
