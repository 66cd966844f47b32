#include "editor/forms/wording.h"
#include "editor/outputs/dock.h"

#include <hushfield/player/identify.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

constexpr int lineHeight = 24;
constexpr int headerHeight = 22;
constexpr double meterRangeDb = 72;

struct TableColumn {
    const char* title;
    /// The columns share the width in these proportions.
    int weight;
};

constexpr std::array<TableColumn, 12> tableColumns{{{"Out", 30},
                                                    {"Name", 84},
                                                    {"x (m)", 54},
                                                    {"y (m)", 54},
                                                    {"z (m)", 54},
                                                    {"Gain (dB)", 62},
                                                    {"Phase (\u00b0)", 60},
                                                    {"Delay (ms)", 70},
                                                    {"Meter", 72},
                                                    {"Mute", 34},
                                                    {"Solo", 32},
                                                    {"Identify", 50}}};
constexpr std::size_t nameColumn = 1;
constexpr std::size_t meterColumn = 8;

juce::Rectangle<int> columnArea(std::size_t column, int width, int height) {
    int before = 0;
    int total = 0;
    for (std::size_t i = 0; i < tableColumns.size(); ++i) {
        before += i < column ? tableColumns.at(i).weight : 0;
        total += tableColumns.at(i).weight;
    }
    const int inner = width - 2 * theme::margin;
    return {theme::margin + inner * before / total, 0, inner * tableColumns.at(column).weight / total,
            height};
}

void drawCell(juce::Graphics& g, std::size_t column, const juce::String& text, int width, int height) {
    const auto justification = column <= nameColumn   ? juce::Justification::centredLeft
                               : column < meterColumn ? juce::Justification::centredRight
                                                      : juce::Justification::centred;
    g.drawFittedText(text, columnArea(column, width, height), justification, 1, 0.75F);
}

std::array<std::string, meterColumn> cellTexts(const OutputLine& line) {
    const std::string none = "\u2014";
    const auto coordinate = [&](int axis) {
        return line.position ? displayNumber((*line.position)[axis], length(*line.position) < 100 ? 3 : 1)
                             : none;
    };
    if (line.isEar) {
        return {std::to_string(line.output), line.name};
    }
    const bool sounds = toDb(line.gain) > -200;
    return {std::to_string(line.output),
            line.name,
            coordinate(0),
            coordinate(1),
            coordinate(2),
            sounds ? displayNumber(toDb(line.gain), 2) : "silent",
            sounds ? displayNumber(line.phaseDeg, 1) : none,
            sounds ? (line.inverted ? "\u00f8 " : "") + displayNumber(1000 * line.delay, 3) : none};
}

} // namespace

class OutputsTable::LineView : public juce::Component, public juce::SettableTooltipClient {
public:
    explicit LineView(Workspace& edited) : workspace(edited) {
        addButton(*this, mute, "M", "Silence this output.", [this] { flip(&Controls::mute); });
        addButton(*this, solo, "S", "Hear only the outputs that are solo.",
                  [this] { flip(&Controls::solo); });
        addButton(*this, identify, "Ping", "Play a quiet burst on this output alone.",
                  [this] { workspace.identify({line.output}); });
        mute.setColour(juce::TextButton::buttonOnColourId, theme::error);
        solo.setColour(juce::TextButton::buttonOnColourId, theme::warning);
        for (juce::TextButton* button : {&mute, &solo, &identify}) {
            button->setToggleable(true);
            button->setColour(juce::TextButton::textColourOnId, theme::window);
        }
        setTooltip(
            std::string("Gain and phase are relative to a point source, before the loudspeaker's own "
                        "corrections. The delay is another way to say the phase: \u00f8 means with the "
                        "polarity inverted."));
    }

    void show(const OutputLine& next) {
        line = next;
        const juce::String output = " output " + juce::String(line.output);
        mute.setTitle("Mute" + output);
        solo.setTitle("Solo" + output);
        identify.setTitle("Identify" + output);
        for (juce::TextButton* button : {&mute, &solo, &identify}) {
            button->setVisible(!line.isEar);
        }
        refresh();
        repaint();
    }

    void refresh() {
        const Status& status = workspace.status();
        const Controls& controls = workspace.scene().controls;
        const bool playable = bit() != 0;
        // In a headphone simulation, the outputs are ears and not these loudspeakers.
        const bool wired = playable && !workspace.scene().audition;
        const auto* burst = dynamic_cast<const Identify*>(status.activity.activity.get());
        mute.setEnabled(playable);
        solo.setEnabled(playable);
        identify.setEnabled(wired && status.audio && line.output <= status.audio->outputCount);
        mute.setToggleState((controls.mute & bit()) != 0, juce::dontSendNotification);
        solo.setToggleState((controls.solo & bit()) != 0, juce::dontSendNotification);
        identify.setToggleState(burst != nullptr && burst->currentOutput() == line.output,
                                juce::dontSendNotification);

        const double peakDb = wired || line.isEar ? toDb(status.outputPeaks.at(line.output - 1)) : floorDb;
        const int filled =
            juce::roundToInt(meterArea().getWidth() * std::clamp(1 + peakDb / meterRangeDb, 0.0, 1.0));
        if (std::exchange(meterWidth, filled) != filled) {
            repaint(meterArea());
        }
    }

    void paint(juce::Graphics& g) override {
        g.setColour(theme::outline.withAlpha(0.5F));
        g.fillRect(theme::margin, 0, getWidth() - 2 * theme::margin, 1);
        g.setColour(theme::text);
        g.setFont(theme::font(theme::smallSize + 0.5F));
        const auto texts = cellTexts(line);
        for (std::size_t column = 0; column < texts.size(); ++column) {
            drawCell(g, column, texts.at(column), getWidth(), getHeight());
        }
        const auto meter = meterArea();
        g.setColour(theme::raised);
        g.fillRect(meter);
        g.setColour(meterWidth > meter.getWidth() * (1 - 6 / meterRangeDb) ? theme::warning : theme::good);
        g.fillRect(meter.withWidth(meterWidth));
    }

    void resized() override {
        std::size_t column = meterColumn;
        for (juce::TextButton* button : {&mute, &solo, &identify}) {
            const auto area = columnArea(++column, getWidth(), getHeight());
            button->setBounds(
                area.withSizeKeepingCentre(button == &identify ? 42 : 24, lineHeight - 5).translated(0, 1));
        }
    }

    void mouseDown(const juce::MouseEvent& /*event*/) override {
        const int masker = line.channel - workspace.solution().setup.sourceCount();
        const auto kind = usesFixedMaskers(workspace.scene()) ? Item::Kind::masker : Item::Kind::placedMasker;
        workspace.select(line.isEar   ? Item{Item::Kind::listener}
                         : masker < 0 ? Item{Item::Kind::source}
                                      : Item{kind, masker});
    }

private:
    std::uint64_t bit() const {
        return line.output <= limits::outputs ? std::uint64_t{1} << (line.output - 1) : 0;
    }

    void flip(std::uint64_t Controls::* outputs) {
        workspace.player().editControls([&](Controls& controls) { controls.*outputs ^= bit(); });
    }

    juce::Rectangle<int> meterArea() const {
        return columnArea(meterColumn, getWidth(), getHeight())
            .withTrimmedLeft(14)
            .withTrimmedRight(6)
            .reduced(0, 9);
    }

    Workspace& workspace;
    OutputLine line;
    int meterWidth = 0;
    juce::TextButton mute;
    juce::TextButton solo;
    juce::TextButton identify;
};

OutputsTable::OutputsTable(Workspace& edited) : workspace(edited), list("Outputs", this) {
    list.setRowHeight(lineHeight);
    list.setTitle("Outputs");
    list.setColour(juce::ListBox::backgroundColourId, juce::Colours::transparentBlack);
    addAndMakeVisible(list);
}

OutputsTable::~OutputsTable() = default;

void OutputsTable::refresh() {
    const bool hasEars = workspace.scene().audition.has_value();
    if (playing != workspace.status().playing || partial != workspace.shown.partial ||
        hasEars != std::ranges::any_of(table.lines, &OutputLine::isEar)) {
        playing = workspace.status().playing;
        partial = workspace.shown.partial;
        table = outputLinesOf(*playing, partial);
        if (hasEars) {
            table.lines.insert(table.lines.begin(), {{.output = 1, .name = "Left ear", .isEar = true},
                                                     {.output = 2, .name = "Right ear", .isEar = true}});
        }
        list.updateContent();
        repaint();
    }
    const int first = list.getViewport()->getViewPositionY() / lineHeight;
    for (int row = first; row <= first + list.getNumRowsOnScreen() + 1; ++row) {
        if (auto* view = dynamic_cast<LineView*>(list.getComponentForRowNumber(row))) {
            view->refresh();
        }
    }
    setAlpha(workspace.document.problem() ? 0.5F : 1.0F);
}

std::string OutputsTable::caption() const {
    return counted(std::ranges::count(table.lines, false, &OutputLine::isEar), "output") + " at " +
           formatRounded(table.frequency, 5) + " Hz" +
           (std::ranges::any_of(table.lines, &OutputLine::inverted) ? "; \u00f8 is inverted" : "");
}

juce::String OutputsTable::getNameForRow(int row) {
    juce::String name;
    if (row < getNumRows()) {
        const auto texts = cellTexts(table.lines[row]);
        for (std::size_t column = 0; column < texts.size(); ++column) {
            name += juce::String(std::string(tableColumns.at(column).title) + " " + texts.at(column) + ", ");
        }
    }
    return name;
}

juce::Component* OutputsTable::refreshComponentForRow(int row, bool /*selected*/, Component* existing) {
    std::unique_ptr<LineView> view(dynamic_cast<LineView*>(existing));
    if (row >= getNumRows()) {
        return nullptr;
    }
    if (!view) {
        view = std::make_unique<LineView>(workspace);
    }
    view->show(table.lines[row]);
    return view.release();
}

void OutputsTable::paint(juce::Graphics& g) {
    g.setColour(theme::dimText);
    g.setFont(theme::font(theme::smallSize));
    for (std::size_t column = 0; column < tableColumns.size(); ++column) {
        drawCell(g, column, std::string(tableColumns.at(column).title), list.getVisibleRowWidth(),
                 headerHeight);
    }
}

void OutputsTable::resized() {
    list.setBounds(getLocalBounds().withTrimmedTop(headerHeight));
}

} // namespace hushfield::editor
