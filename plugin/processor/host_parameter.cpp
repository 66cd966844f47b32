#include "processor/host_parameter.h"

#include <hushfield/support/text.h>

namespace hushfield {

namespace {

/// Hosts pass values through several conversions of floats, and that rounding is not a move.
bool isSameValue(float a, float b) {
    return std::abs(a - b) <= 1e-6F;
}

template <auto Field>
HostParameter::Definition controlParameter(const char* id, const char* name, const char* unit,
                                           juce::NormalisableRange<float> range) {
    return {id,
            name,
            unit,
            std::move(range),
            [](const Player& player) { return static_cast<double>(player.controls().*Field); },
            [](Player& player, double value) {
                player.editControls([value](Controls& controls) {
                    controls.*Field = static_cast<std::remove_reference_t<decltype(controls.*Field)>>(value);
                });
            }};
}

juce::NormalisableRange<float> logarithmicRange(float lowest, float highest) {
    return {
        lowest, highest,
        [](double low, double high, double part) { return low * std::pow(high / low, part); },
        [](double low, double high, double value) { return std::log(value / low) / std::log(high / low); }};
}

} // namespace

std::vector<HostParameter::Definition> HostParameter::definitions() {
    const juce::NormalisableRange<float> onOff(0, 1, 1);
    return {controlParameter<&Controls::play>("play", "Play", "", onOff),
            controlParameter<&Controls::level>("level", "Level", "dB", {-120, 24}),
            controlParameter<&Controls::masking>("masking", "Masking", "", onOff),
            {"frequency", "Frequency", "Hz", logarithmicRange(10, 20000),
             [](const Player& player) { return player.frequency(); },
             [](Player& player, double value) { player.setFrequency(value); }},
            controlParameter<&Controls::maskerGainDb>("maskerGain", "Masker gain", "dB", {-24, 24}),
            controlParameter<&Controls::maskerPhaseDeg>("maskerPhase", "Masker phase", "deg", {-180, 180})};
}

HostParameter::HostParameter(Player& owner, Definition what)
    : RangedAudioParameter({what.id, 1}, what.name,
                           juce::AudioProcessorParameterWithIDAttributes().withLabel(what.unit)),
      player(owner), definition(std::move(what)), initial(getValue()), known(initial) {}

float HostParameter::getValue() const {
    return convertTo0to1(static_cast<float>(definition.read(player)));
}

void HostParameter::setValue(float normalised) {
    const bool isEcho = isSameValue(normalised, echo.exchange(-1));
    if (isEcho || !std::isfinite(normalised)) {
        return;
    }
    // A value that was typed or loaded is more exact than any float, and stays until the host really moves
    // it.
    if (!isSameValue(normalised, getValue())) {
        definition.write(player, convertFrom0to1(normalised));
    }
    known = getValue();
}

void HostParameter::tellHost(bool asGesture) {
    const float now = getValue();
    if (isSameValue(now, known.exchange(now))) {
        return;
    }
    echo = asGesture ? now : -1;
    if (asGesture) {
        beginChangeGesture();
    }
    sendValueChangedMessageToListeners(now);
    if (asGesture) {
        endChangeGesture();
    }
}

juce::String HostParameter::getText(float normalised, int maximumLength) const {
    const double value = convertFrom0to1(normalised);
    const juce::String text = isBoolean() ? (value != 0 ? "On" : "Off") : formatFixed(value, 2);
    return maximumLength > 0 ? text.substring(0, maximumLength) : text;
}

float HostParameter::getValueForText(const juce::String& text) const {
    if (isBoolean()) {
        return juce::StringArray{"on", "yes", "true", "1"}.contains(text.trim(), true) ? 1 : 0;
    }
    const auto value =
        parseNumber(text.upToFirstOccurrenceOf(definition.unit, false, true).trim().toStdString());
    return value ? convertTo0to1(static_cast<float>(*value)) : getValue();
}

} // namespace hushfield
