#pragma once

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// Every visible component inside `parent`, depth first.
inline std::vector<juce::Component*> visibleInside(const juce::Component& parent) {
    std::vector<juce::Component*> all;
    for (auto* child : parent.getChildren()) {
        if (child->isVisible()) {
            all.push_back(child);
            std::ranges::copy(visibleInside(*child), std::back_inserter(all));
        }
    }
    return all;
}

inline juce::String accessibleName(const juce::Component& control) {
    const auto* button = dynamic_cast<const juce::Button*>(&control);
    return control.getTitle().isEmpty() && button != nullptr ? button->getButtonText() : control.getTitle();
}

/// The visible widget with this component ID or accessible name.
template <typename Widget>
Widget& widgetNamed(const juce::Component& parent, const juce::String& name) {
    for (auto* component : visibleInside(parent)) {
        auto* widget = dynamic_cast<Widget*>(component);
        if (widget != nullptr && (widget->getComponentID() == name || accessibleName(*widget) == name)) {
            return *widget;
        }
    }
    throw std::runtime_error("no widget is called " + name.toStdString());
}

} // namespace hushfield::editor
