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
/// A row with a problem is only marked, and the text goes into a strip at the foot, so that no row moves.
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

    /// The first row with a control that reaches below `y`: a key to find it by again, and its top.
    std::optional<std::pair<std::string, int>> rowAt(int y) const;
    /// The same for the row whose menu is open, or else that which was used since the last show().
    std::optional<std::pair<std::string, int>> rowInUse() const;
    std::optional<int> topOf(const std::string& key) const;
    /// The part that can be seen, within which the strip stays. By default, all.
    void setVisibleArea(juce::Rectangle<int> area);

    /// Blank space above the first row.
    int headroom = 0;

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    class RowView;
    class ProblemStrip;

    /// The row whose problem is the most urgent. Null if none has one.
    const RowView* faultiestRow() const;
    void placeStrip();

    std::unique_ptr<ProblemStrip> strip;
    std::optional<juce::Rectangle<int>> visibleArea;
    std::vector<std::unique_ptr<RowView>> rows;
    /// Rows that left the form. One may still be running its callback, so they go at the next show().
    std::vector<std::unique_ptr<RowView>> retired;
};

/// A FormView that scrolls. When rows come and go, the one under the pointer stays where it is. A menu leaves
/// the pointer anywhere, so then its own row stays, until the pointer moves.
class ScrollingForm : public juce::Viewport {
public:
    ScrollingForm();
    void show(Form form);
    /// With the pointer this far below the top, or elsewhere.
    void show(Form form, std::optional<int> pointerY);
    void scrollTo(const std::string& field);
    void resized() override;
    void visibleAreaChanged(const juce::Rectangle<int>& area) override;

private:
    FormView view;
    /// While the pointer is here, the form is at least this high, so that it need not scroll back.
    int heldHeight = 0;
    /// The row that was last used, and where the pointer was then.
    std::optional<std::string> usedRow;
    std::optional<int> usedPointerY;
};

} // namespace hushfield::editor
