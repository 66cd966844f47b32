#pragma once

#include "editor/widgets/theme.h"

namespace hushfield::editor {

/// A box for an exact value. Return or leaving it commits, and Escape takes the typing back.
class ExactField : public juce::TextEditor {
public:
    ExactField();

    /// Does not disturb typing that is under way.
    void show(const juce::String& value);
    /// A short name drawn inside the box, such as "x".
    void setPrefix(const juce::String& name);
    void setFaulty(bool faulty);

    /// Gets what was typed, if it differs from the value shown. If it returns false, the typing stays.
    std::function<bool(const std::string&)> onCommit;
    std::function<void()> onRevert;

    bool keyPressed(const juce::KeyPress& key) override;
    void focusLost(FocusChangeType cause) override;
    void paintOverChildren(juce::Graphics& g) override;

private:
    bool isEdited() const { return getText() != shown; }
    void commit();
    void revert();
    void showStart();

    juce::String shown;
    juce::String prefix;
};

/// Shows a Form. Rows that stay from one form to the next keep their widgets, and so the keyboard focus.
class FormView : public juce::Component {
public:
    FormView();
    ~FormView() override;

    /// Cheap when little has changed, and safe to call from a row's own callback.
    void show(Form form);
    /// Includes the margins.
    int heightFor(int width) const;
    /// Where the row that best matches `field` lies. Empty if there is none.
    juce::Rectangle<int> areaOf(const std::string& field) const;

    /// Called when heightFor() may have changed other than through show().
    std::function<void()> onHeightChange;

    void resized() override;

private:
    class RowView;
    std::vector<std::unique_ptr<RowView>> rows;
    /// Rows that left the form. One may still be running its callback, so they go at the next show().
    std::vector<std::unique_ptr<RowView>> retired;
};

/// A FormView that scrolls.
class ScrollingForm : public juce::Viewport {
public:
    ScrollingForm();
    void show(Form form);
    void scrollTo(const std::string& field);
    void resized() override;

private:
    FormView view;
};

} // namespace hushfield::editor
