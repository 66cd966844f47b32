#pragma once

namespace juce {
class AudioProcessorEditor;
}

namespace hushfield {
class Processor;
}

namespace hushfield::editor {

/// The caller owns the result. It needs no display, and changes neither the scene nor the sound.
juce::AudioProcessorEditor* createEditor(Processor& processor);

} // namespace hushfield::editor
