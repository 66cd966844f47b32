#include "editor/widgets/form_view.h"

#include "support/fonts.h"

namespace hushfield::editor {

ExactField::ExactField() {
    setFont(theme::font());
    setJustification(juce::Justification::centredLeft);
    setIndents(6, 0);
    setSelectAllWhenFocused(true);
}

void ExactField::show(const juce::String& value) {
    if (value == shown) {
        return;
    }
    const bool typing = hasKeyboardFocus(false) && isEdited();
    shown = value;
    if (!typing) {
        revert();
    }
}

void ExactField::setPrefix(const juce::String& name) {
    prefix = name;
    setIndents(name.isEmpty() ? 6 : 9 + wholeTextWidth(theme::font(theme::smallSize), name), 0);
}

void ExactField::setFaulty(bool faulty) {
    setColour(outlineColourId, faulty ? theme::error : theme::outline);
    setColour(focusedOutlineColourId, faulty ? theme::error : theme::accent);
}

bool ExactField::keyPressed(const juce::KeyPress& key) {
    if (key == juce::KeyPress::returnKey) {
        commit();
        selectAll();
        return true;
    }
    if (key == juce::KeyPress::escapeKey) {
        revert();
        return false; // so that it stops the sound too
    }
    // With nothing typed, undo and redo belong to the scene.
    const auto letter = juce::CharacterFunctions::toLowerCase(key.getKeyCode());
    if (key.getModifiers().isCommandDown() &&
        (letter == 's' || (!isEdited() && (letter == 'z' || letter == 'y')))) {
        commit();
        return false;
    }
    return TextEditor::keyPressed(key);
}

void ExactField::focusLost(FocusChangeType cause) {
    TextEditor::focusLost(cause);
    // Half-typed text must not change the scene when its row or its window goes away.
    if (isShowing()) {
        commit();
    } else {
        revert();
    }
    showStart();
}

void ExactField::paintOverChildren(juce::Graphics& g) {
    TextEditor::paintOverChildren(g);
    if (prefix.isEmpty()) {
        return;
    }
    const auto area = getLocalBounds().reduced(2).withWidth(getLeftIndent() - 2);
    g.setColour(theme::sunken); // long numbers scroll under the prefix
    g.fillRect(area);
    g.setColour(theme::dimText);
    g.setFont(theme::font(theme::smallSize));
    g.drawText(prefix, area.withTrimmedLeft(4).withWidth(getWidth()), juce::Justification::centredLeft);
}

void ExactField::commit() {
    if (!isEdited() || !onCommit) {
        return;
    }
    const juce::String before = std::exchange(shown, getText());
    if (!onCommit(shown.toStdString())) {
        shown = before;
    }
}

void ExactField::revert() {
    setText(shown, false);
    if (hasKeyboardFocus(false)) {
        selectAll();
    } else {
        showStart();
    }
    if (onRevert) {
        onRevert();
    }
}

void ExactField::showStart() {
    moveCaretToTop(false);
}

} // namespace hushfield::editor
