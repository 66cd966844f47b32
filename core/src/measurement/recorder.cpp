#include "measurement/recorder.h"

#include <hushfield/measurement/calibration.h>
#include <hushfield/scene/passes.h>

namespace hushfield {

Recorder::Recorder(std::vector<int> inputNumbers, std::vector<int> outputNumbers, double sampleRate,
                   std::int64_t frames)
    : inputs(std::move(inputNumbers)), outputs(std::move(outputNumbers)), recorded{sampleRate},
      length(frames), next(frames) {
    if (frames * (std::ssize(inputs) + std::ssize(outputs)) > mostRecordedSamples) {
        throw InputError("microphones",
                         "the recording would pass the limit of " + std::to_string(mostRecordedSamples) +
                             " samples. Use fewer microphones, shorter sweeps or a lower sample rate.");
    }
    recorded.channels.resize(inputs.size() + outputs.size());
    for (std::vector<float>& channel : recorded.channels) {
        channel.resize(frames);
    }
}

void Recorder::startAfter(std::int64_t frames) {
    next.store(-frames, std::memory_order_release);
}

void Recorder::record(const ActivityBlock& block) noexcept {
    const std::int64_t first = next.load(std::memory_order_acquire);
    if (first >= length) {
        return;
    }
    const std::int64_t from = std::max<std::int64_t>(first, 0);
    const std::int64_t to = std::min(first + block.frames, length);
    for (std::size_t i = 0; i < recorded.channels.size() && from < to; ++i) {
        const float* samples =
            i < inputs.size() ? block.inputs[inputs[i] - 1] : block.outputs[outputs[i - inputs.size()] - 1];
        std::copy_n(samples + (from - first), to - from, recorded.channels[i].begin() + from);
    }
    next.store(to, std::memory_order_release);
}

double Recorder::progress() const noexcept {
    return std::max(0.0,
                    static_cast<double>(next.load(std::memory_order_relaxed)) / static_cast<double>(length));
}

std::vector<int> microphoneInputs(const Scene& scene, const AudioSetup& audio) {
    if (scene.microphones.empty()) {
        throw InputError("microphones",
                         "there are no live microphones. Add them, each with the input that it is "
                         "plugged into.");
    }
    std::vector<int> inputs;
    for (const Microphone& microphone : scene.microphones) {
        if (microphone.input > audio.inputCount) {
            throw InputError("microphones[" + std::to_string(inputs.size()) + "].input",
                             "is input " + std::to_string(microphone.input) + ", but the host gives only " +
                                 std::to_string(audio.inputCount) + ". Give the plugin more inputs.");
        }
        inputs.push_back(microphone.input);
    }
    return inputs;
}

void checkOutputs(int needed, const AudioSetup& audio) {
    if (needed > audio.outputCount) {
        throw InputError("", "the scene needs " + std::to_string(needed) +
                                 " outputs, but the host gives only " + std::to_string(audio.outputCount) +
                                 ". Give the plugin more outputs.");
    }
}

std::vector<std::optional<Probe>> liveProbes(const Scene& scene) {
    std::vector<std::optional<Probe>> probes(scene.microphones.size());
    if (!scene.measurement) {
        std::ranges::transform(scene.microphones, probes.begin(), [](const Microphone& microphone) {
            return microphone.position ? std::optional(Probe{*microphone.position}) : std::nullopt;
        });
        return probes;
    }
    const Measurement& measurement = *scene.measurement;
    const std::optional<int> pass = standingPass(measurement);
    if (!pass) {
        return probes;
    }
    const std::vector<Probe> all = allMicrophones(measurement);
    const auto first = all.begin() + firstPlaceOf(measurement, *pass);
    const std::vector<Probe> standing(first, first + passesOf(measurement)[*pass].places);
    for (const std::vector<Probe>& measured : {standing, all, designMicrophones(measurement)}) {
        if (measured.size() == probes.size()) {
            return {measured.begin(), measured.end()};
        }
    }
    return probes;
}

} // namespace hushfield
