#pragma once

#include <hushfield/player/player.h>

#include <juce_audio_processors/juce_audio_processors.h>

namespace hushfield {

/// One of the Player's controls, as a host sees it. The value itself stays in the Player, as a double.
class HostParameter final : public juce::RangedAudioParameter {
public:
    struct Definition {
        const char* id;
        const char* name;
        /// Empty for a switch.
        const char* unit;
        juce::NormalisableRange<float> range;
        double (*read)(const Player&);
        void (*write)(Player&, double);
    };

    /// Play, level, masking, frequency and the maskers' trims. Saved sessions hold their order and IDs.
    static std::vector<Definition> definitions();

    /// What the player holds now is the default.
    HostParameter(Player& owner, Definition what);

    /// Tells the host of a change that it did not make, as a gesture if the user made it.
    void tellHost(bool asGesture);
    /// The next tellHost() speaks even if nothing has changed.
    void doubtHost() noexcept { known = -1; }

    float getValue() const override;
    void setValue(float normalised) override;
    float getDefaultValue() const override { return initial; }
    const juce::NormalisableRange<float>& getNormalisableRange() const override { return definition.range; }
    bool isBoolean() const override { return *definition.unit == 0; }
    bool isDiscrete() const override { return isBoolean(); }
    juce::String getText(float normalised, int maximumLength) const override;
    float getValueForText(const juce::String& text) const override;

private:
    Player& player;
    const Definition definition;
    const float initial;
    /// The value that the host believes in.
    std::atomic<float> known;
    /// The value that it was last told, until it sends one. Many hosts send it straight back.
    std::atomic<float> echo{-1};
};

} // namespace hushfield
