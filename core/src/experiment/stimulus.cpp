#include "experiment/stimulus.h"

#include "experiment/plan_json.h"

#include <hushfield/engine/engine.h>
#include <hushfield/engine/filter_player.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

/// The engine renders this far down, where its limiter never acts, and the result is scaled back up.
constexpr double renderLevelDb = -60;
/// A masker's ramp is moved by no more than this, which is half the shortest gap.
constexpr double longestRampShift = 0.05;
constexpr double mostStimulusSamples = 1 << 26; // 256 MB

/// Raised-cosine ramps at both ends of the interval. `frame` may be fractional.
double gateAt(double frame, const TrialFrames& frames) {
    const double rise = std::clamp(std::min(frame, frames.interval - frame) / frames.ramp, 0.0, 1.0);
    return rise >= 1 ? 1 : (1 - std::cos(pi * rise)) / 2;
}

template <typename Samples>
std::ptrdiff_t strongestSample(const Samples& samples) {
    return std::ranges::max_element(samples, {}, [](auto value) { return std::abs(value); }) -
           samples.begin();
}

void checkStimulusSize(double samples) {
    if (samples > mostStimulusSamples) {
        throw InputError("", "the sounds would take more than the limit of 256 MB. "
                             "Shorten timing.interval, or use fewer conditions or outputs");
    }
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

/// When a channel's direct sound reaches the listener, in seconds.
double arrivalTime(const Setup& setup, std::size_t channel, const Plan& plan) {
    if (const auto& measurement = setup.scene.measurement) {
        const AudioClip& response = *measurement->responses.at(channel).clip;
        const int microphone = designMicrophones(*measurement).front().microphone;
        return static_cast<double>(strongestSample(response.channels.at(microphone))) / response.sampleRate;
    }
    const Vec3 listener = plan.position.value_or(setup.scene.targets.front().center);
    return distance(listener, setup.channels[channel].position) / setup.speed;
}

// Ramps that left all loudspeakers at once would reach the listener apart, and the tone would be heard while
// they last, however deep the cancellation between them. So each output's ramps are timed to arrive together.
Stimulus toneStimulus(const Design& design, const Playback& playback, const Controls& controls,
                      const Plan& plan, const Job& job) {
    const TrialFrames frames(plan.timing, playback.sampleRate);
    const int margin = static_cast<int>(longestRampShift * playback.sampleRate);
    std::vector<double> shifts(playback.outputCount());
    for (std::size_t index = 0; !playback.audition && index < design.setup.channels.size(); ++index) {
        const Channel& channel = design.setup.channels[index];
        const double seconds = arrivalTime(design.setup, 0, plan) - arrivalTime(design.setup, index, plan) +
                               channel.wiring.delay;
        shifts.at(channel.output - 1) = std::clamp<double>(seconds * playback.sampleRate, -margin, margin);
    }
    Stimulus stimulus{playSteadily(playback, controls, frames.interval + 2 * margin, nullptr, job), margin};
    for (std::size_t output = 0; output < shifts.size(); ++output) {
        double frame = -margin - shifts[output];
        for (float& sample : stimulus.clip.channels[output]) {
            sample = static_cast<float>(sample * gateAt(frame++, frames));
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
        noise[frame] = static_cast<float>(shaped[frame + history] * gateAt(frame, frames));
    }
    return noise;
}

// The ramps go in before the channels' filters, which then cancel them like any other signal.
Stimulus noiseStimulus(Playback playback, const Controls& controls, const Plan& plan, const Job& job) {
    std::vector<float> input = gatedNoise(playback, TrialFrames(plan.timing, playback.sampleRate));
    playback.noise.reset();
    playback.filters->shaping = {1};

    const std::vector<ChannelFilter>& lanes = playback.filters->channels;
    int first = std::numeric_limits<int>::max();
    std::size_t last = 0;
    for (const ChannelFilter& lane : lanes) {
        first = std::min(first, lane.delay);
        last = std::max(last, lane.delay + lane.taps.size());
    }
    input.resize(input.size() + last);
    Stimulus stimulus{playSteadily(playback, controls, static_cast<int>(input.size()), input.data(), job)};
    for (std::vector<float>& channel : stimulus.clip.channels) {
        channel.erase(channel.begin(), channel.begin() + first);
    }
    stimulus.onset = lanes.front().delay + static_cast<int>(strongestSample(lanes.front().taps)) - first;
    return stimulus;
}

/// A bound on any sample of a trial at 0 dBFS, in which the neighbouring intervals may ring on.
double trialPeak(const Stimulus& stimulus, const Plan& plan) {
    const TrialFrames frames(plan.timing, stimulus.clip.sampleRate);
    float peak = 0;
    float spill = 0;
    for (const std::vector<float>& channel : stimulus.clip.channels) {
        int frame = -stimulus.onset;
        for (const float sample : channel) {
            peak = std::max(peak, std::abs(sample));
            if (frame < -frames.gap / 2 || frame > frames.interval + frames.gap / 2) {
                spill = std::max(spill, std::abs(sample));
            }
            ++frame;
        }
    }
    return plan.type == TestType::abx ? peak + 2 * spill : peak;
}

/// In whole tenths of a dB below the plan's ceiling, so that it rarely depends on the sample rate.
double conditionCeiling(const Stimulus& stimulus, const Plan& plan) {
    constexpr double roundingDb = 1e-5;
    const double tenths = std::ceil(10 * std::max(0.0, toDb(trialPeak(stimulus, plan)) - roundingDb));
    return std::round(1000 * plan.ceilingDb - 100 * tenths) / 1000;
}

std::shared_ptr<const Design> designOnce(const Scene& scene, PreparedConditions& prepared, double sampleRate,
                                         const Job& job) {
    for (const auto& earlier : prepared.designs) {
        if (needSameSolution(earlier->setup.scene, scene)) {
            return earlier;
        }
    }
    auto made = std::make_shared<const Design>(design(scene, sampleRate, job));
    for (const Problem& warning : made->warnings) {
        prepared.warnings.push_back(aboutCondition(static_cast<int>(prepared.designs.size()), warning));
    }
    return made;
}

} // namespace

TrialFrames::TrialFrames(const TrialTiming& timing, double sampleRate)
    : wait(static_cast<int>(std::lround(timing.wait * sampleRate))),
      interval(static_cast<int>(std::lround(timing.interval * sampleRate))),
      ramp(static_cast<int>(std::lround(timing.ramp * sampleRate))),
      gap(static_cast<int>(std::lround(timing.gap * sampleRate))) {}

Stimulus renderStimulus(const Design& design, const Playback& playback, const Controls& controls,
                        const Plan& plan, const Job& job) {
    return playback.noise ? noiseStimulus(playback, controls, plan, job)
                          : toneStimulus(design, playback, controls, plan, job);
}

PreparedConditions prepareConditions(const Plan& plan, double sampleRate, const Job& job) {
    validate(plan);
    PreparedConditions prepared;
    const auto count = static_cast<double>(plan.conditions.size());
    double samples = 0;
    for (int index = 0; index < count; ++index) {
        const Job part = job.part(index / count, (index + 1) / count);
        const Scene scene = conditionScene(plan, index);
        inCondition(index, [&] {
            prepared.designs.push_back(designOnce(scene, prepared, sampleRate, part.part(0, 0.9)));
            const Playback playback = makePlayback(*prepared.designs.back(), scene, part.part(0.9, 1));
            prepared.stimuli.push_back(
                renderStimulus(*prepared.designs.back(), playback, scene.controls, plan, part));
            prepared.outputsNeeded = std::max(prepared.outputsNeeded, playback.outputCount());
            samples +=
                static_cast<double>(prepared.stimuli.back().clip.frameCount()) * playback.outputCount();
            checkStimulusSize(samples);
        });
        const double ceiling = conditionCeiling(prepared.stimuli.back(), plan);
        if (plan.type == TestType::abx && conditionLevel(plan, index) > ceiling) {
            throw InputError("conditions[" + std::to_string(index) + "].level",
                             "would drive an output past the plan's ceiling. Give a level of " +
                                 formatRounded(ceiling) + " dBFS or less, or raise ceilingDb");
        }
        prepared.ceilingsDb.push_back(ceiling);
    }
    return prepared;
}

} // namespace hushfield
