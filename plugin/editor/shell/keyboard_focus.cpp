#include "editor/shell/keyboard_focus.h"

namespace hushfield::editor {

namespace {

bool isButton(const juce::Component* component) {
    return dynamic_cast<const juce::Button*>(component) != nullptr;
}

/// JUCE hands the keyboard to a view's first control when the view is clicked, or when a field in it goes.
class NoDefaultButton final : public juce::KeyboardFocusTraverser {
public:
    juce::Component* getDefaultComponent(juce::Component* parent) override {
        juce::Component* first = KeyboardFocusTraverser::getDefaultComponent(parent);
        return isButton(first) ? nullptr : first;
    }
};

} // namespace

KeyboardFocus::KeyboardFocus(juce::Component& window) : home(window) {
    home.setWantsKeyboardFocus(true);
    home.addMouseListener(this, true);
}

KeyboardFocus::~KeyboardFocus() {
    home.removeMouseListener(this);
}

std::unique_ptr<juce::ComponentTraverser> KeyboardFocus::makeTraverser() {
    return std::make_unique<NoDefaultButton>();
}

bool KeyboardFocus::reaches(const juce::Component& view) {
    return view.getPeer() != nullptr && view.getPeer()->isFocused();
}

void KeyboardFocus::leaveButton() {
    const juce::Component* focused = juce::Component::getCurrentlyFocusedComponent();
    if (isButton(focused) && home.isParentOf(focused) && !home.isCurrentlyBlockedByAnotherModalComponent()) {
        home.grabKeyboardFocus();
    }
}

void KeyboardFocus::claimIfIdle(juce::Component& wanted) const {
    if (!home.isShowing() || !reaches(home) || home.isCurrentlyBlockedByAnotherModalComponent()) {
        return;
    }
    const juce::Component* focused = juce::Component::getCurrentlyFocusedComponent();
    if (focused == nullptr || focused->isParentOf(&wanted)) {
        wanted.grabKeyboardFocus();
    }
}

void KeyboardFocus::mouseDown(const juce::MouseEvent& event) {
    leaveButton();
    // On each click some window managers focus the host's window, and JUCE takes the focus back. That notice
    // arrives after the click, and JUCE then returns the keyboard to the control that lost it last. Losing
    // and regaining it here makes that control the one just clicked.
    juce::ComponentPeer* peer = home.getPeer();
    if (peer != nullptr && home.hasKeyboardFocus(true) &&
        peer->getLastFocusedSubcomponent() != juce::Component::getCurrentlyFocusedComponent()) {
        peer->handleFocusLoss();
        peer->handleFocusGain();
    }
    // A button that loses the keyboard asks where the pointer is now, not where it was pressed. On a busy
    // machine it may have moved on, and the click would be lost.
    if (auto* button = dynamic_cast<juce::Button*>(event.eventComponent);
        button != nullptr && button->isEnabled()) {
        button->setState(juce::Button::buttonDown);
    }
}

} // namespace hushfield::editor
