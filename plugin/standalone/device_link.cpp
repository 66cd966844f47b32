#include "standalone/device_link.h"

namespace hushfield::standalone {

namespace {

/// JUCE hands over the active channels only, packed together.
template <typename Sample>
std::array<Sample*, limits::outputs> inDeviceOrder(Sample* const* packed, int packedCount,
                                                   const juce::BigInteger& active, int offset,
                                                   Sample* standIn) {
    std::array<Sample*, limits::outputs> channels{};
    int next = 0;
    for (int channel = 0; channel < limits::outputs; ++channel) {
        channels[channel] = active[channel] && next < packedCount ? packed[next++] + offset : standIn;
    }
    return channels;
}

} // namespace

int channelsSpanned(const juce::BigInteger& active) {
    return std::min(active.getHighestBit() + 1, limits::outputs);
}

void DeviceLink::audioDeviceAboutToStart(juce::AudioIODevice* device) {
    activeInputs = device->getActiveInputChannels();
    activeOutputs = device->getActiveOutputChannels();
    setup = {device->getCurrentSampleRate(), channelsSpanned(activeInputs), channelsSpanned(activeOutputs)};
    // Other loudspeakers may be listening now.
    player.editControls([](Controls& controls) { controls.play = false; });
    soundFile.prepare(setup.sampleRate);
    player.prepare(setup);
}

void DeviceLink::audioDeviceStopped() {
    player.release();
}

void DeviceLink::audioDeviceIOCallbackWithContext(const float* const* inputs, int inputCount,
                                                  float* const* outputs, int outputCount, int frames,
                                                  const juce::AudioIODeviceCallbackContext& /*context*/) {
    const juce::ScopedNoDenormals noDenormals;
    ++blocks;
    for (int n = 0; n < outputCount; ++n) {
        std::fill_n(outputs[n], frames, 0.0F);
    }
    for (int done = 0; done < frames; done += sliceFrames) {
        const auto heard = inDeviceOrder<const float>(inputs, inputCount, activeInputs, done, silence.data());
        const auto played = inDeviceOrder<float>(outputs, outputCount, activeOutputs, done, discarded.data());
        soundFile.feedPlayer(std::span(heard).first(setup.inputCount),
                             std::span(played).first(setup.outputCount),
                             std::min(sliceFrames, frames - done));
    }
}

} // namespace hushfield::standalone
