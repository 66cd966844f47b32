// How long a host waits for a new instance, from nothing to its first block.

#include "processor/processor.h"

#include <chrono>
#include <cstdio>

int main() {
    const juce::ScopedJuceInitialiser_GUI framework;
    for (const char* which : {"the first instance", "a second instance"}) {
        const auto start = std::chrono::steady_clock::now();
        hushfield::Processor processor;
        processor.prepareToPlay(48000, 256);
        juce::AudioBuffer<float> buffer(64, 256);
        juce::MidiBuffer midi;
        processor.processBlock(buffer, midi);
        const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
        std::printf("Loading %s, to the end of its first block: %.1f ms\n", which, elapsed.count());
    }
}
