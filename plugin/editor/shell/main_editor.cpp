#include "editor/shell/main_editor.h"

#include "editor/create_editor.h"
#include "editor/experiment/experiment_panel.h"
#include "editor/experiment/plan_files.h"
#include "editor/measure/measure_panel.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {
namespace {

constexpr int topBarHeight = 52;
constexpr int messageBarHeight = 42;
constexpr int railWidth = 66;
constexpr int headlineHeight = 86;
constexpr int dockTabsHeight = 44;
constexpr int leastPlotHeight = 180;
constexpr int leastMapHeight = 346;
constexpr WindowSize largestSize{7680, 4320};
// The map is polled for quickly while one is on its way, so that a drag waits for work and not for the timer.
constexpr int hurriedFrameMs = 2;
constexpr int idleFrameMs = 20;
constexpr std::chrono::milliseconds viewsInterval{55};

WindowSize withinLimits(WindowSize size) {
    return {std::clamp(size.width, MainEditor::smallestSize.width, largestSize.width),
            std::clamp(size.height, MainEditor::smallestSize.height, largestSize.height)};
}

} // namespace

juce::AudioProcessorEditor* createEditor(Processor& processor) {
    return new MainEditor(processor);
}

MainEditor::MainEditor(Processor& owner)
    : AudioProcessorEditor(owner),
      space(owner.document(), {[this](const FileRequest& request, auto then) {
                                   presetBrowser.setVisible(false);
                                   fileDialog.open(request, std::move(then));
                               },
                               [this](const std::string& field) {
                                   presetBrowser.setVisible(false);
                                   showPage(pageOf(field));
                                   form.scrollTo(field);
                               },
                               [&owner] { return owner.remoteStatus(); },
                               owner.wrapperType != Processor::wrapperType_Standalone &&
                                   owner.wrapperType != Processor::wrapperType_Undefined,
                               &owner.soundFile()}),
      plan(owner.plan()), sceneWindow(space.scene().window), topBar(space),
      measurePanel(makeMeasurePanel(space)), testPanel(makeExperimentPanel(space, plan)), mapPane(space),
      dock(space), presetBrowser(space), importView(space) {
    topBar.onPresets = [this] {
        presetBrowser.isVisible() ? presetBrowser.setVisible(false) : presetBrowser.open();
    };
    topBar.exportActions = [this] {
        std::vector<Action> actions = mapPane.exportActions();
        std::ranges::move(dock.exportActions(), std::back_inserter(actions));
        return actions;
    };
    rail.onSelect = [this](Page chosen) { showPage(chosen); };
    dock.onHeightChosen = [this](int height) {
        dockShare = std::clamp(height / static_cast<double>(dock.getBottom() - mapPane.getY()), 0.0, 0.5);
        resized();
    };

    dock.onTabChange = [this] { resized(); };

    addAndMakeVisible(content);
    for (auto* view : std::initializer_list<Component*>{
             &topBar, &rail, &form, measurePanel.get(), testPanel.get(), &figures[0], &figures[1],
             &figures[2], &mapPane, &dock, &importView, &presetBrowser, &messageBar}) {
        content.addAndMakeVisible(view);
        view->setExplicitFocusOrder(content.getNumChildComponents());
    }
    presetBrowser.setVisible(false);
    setOpaque(true);
    setTitle("Hushfield");

    settledSize = withinLimits(sceneWindow.value_or(defaultSize));
    setSize(settledSize.width, settledSize.height);
    // Ardour's window cannot shrink below the size that a VST3 opened with, nor that which an LV2 last asked
    // for. An LV2 that asks for less than the window has is given the whole window again.
    if (juce::PluginHostType().isArdour()) {
        const bool isVst3 = owner.wrapperType == Processor::wrapperType_VST3;
        sizeOnceShown = isVst3 ? settledSize : smallestSize;
        if (isVst3) {
            setSize(smallestSize.width, smallestSize.height);
        }
    }
    setResizable(true, true);
    setResizeLimits(smallestSize.width, smallestSize.height, largestSize.width, largestSize.height);
    refresh();
    startTimer(idleFrameMs);
}

MainEditor::~MainEditor() {
    stopTimer();
    // Half-typed text is dropped with the window: a field commits only while it shows.
    content.setVisible(false);
    space.document.endGesture();
}

void MainEditor::showPage(Page next) {
    if (std::exchange(page, next) != next) {
        form.setViewPosition(0, 0);
        repaint();
    }
    showViews();
}

void MainEditor::refresh() {
    space.update();
    refreshViews();
    map().update();
}

void MainEditor::timerCallback() {
    space.update();
    fileDialog.keepKeyboard();
    const bool mapIsComing = mapPane.isVisible() && map().update();
    const bool hurried = space.document.inGesture() || (mapIsComing && !map().looksStale());
    if (const int interval = hurried ? hurriedFrameMs : idleFrameMs; interval != getTimerInterval()) {
        startTimer(interval);
    }
    if (Clock::now() - refreshedAt > viewsInterval) {
        refreshViews();
    }
    // On Linux, JUCE frees a window's image after 3 s without painting, and closes any open menu as it makes
    // a new one.
    if (Clock::now() - paintedAt > std::chrono::seconds(1)) {
        paintedAt = Clock::now();
        repaint(0, 0, 1, 1);
    }
}

void MainEditor::refreshViews() {
    refreshedAt = Clock::now();
    measurePanel->refresh();
    testPanel->refresh();
    setCover(testPanel->cover() != nullptr ? testPanel->cover() : measurePanel->cover());
    topBar.refresh();
    const auto headline = headlineOf(space.document, space.analysis, space.measured);
    for (std::size_t i = 0; i < figures.size(); ++i) {
        figures.at(i).show(headline.at(i));
    }
    mapPane.refresh();
    dock.refresh();
    space.hasKeyboard = KeyboardFocus::reaches(*this);
    messageBar.show(space.messages());
    showViews();
    keepWindowSize();
    keyboard.claimIfIdle(cover != nullptr ? *cover : *this);
}

void MainEditor::showViews() {
    const auto& problem = space.document.problem();
    rail.show(page, problem ? std::optional(pageOf(problem->field)) : std::nullopt);
    importView.refresh();
    const bool isOpen = !importView.isVisible();
    rail.setVisible(isOpen);
    form.setVisible(isOpen && page != Page::measure && page != Page::test);
    measurePanel->setVisible(isOpen && page == Page::measure);
    testPanel->setVisible(isOpen && page == Page::test);
    space.shownPlan = testPanel->isVisible() ? &plan : nullptr;
    for (auto* view :
         std::initializer_list<Component*>{&figures[0], &figures[1], &figures[2], &mapPane, &dock}) {
        view->setVisible(isOpen && page != Page::test);
    }
    form.show(describePage(space, page));
}

void MainEditor::setCover(Component* next) {
    if (next == cover && content.isVisible() == (next == nullptr)) {
        return;
    }
    removeChildComponent(cover);
    cover = next;
    content.setVisible(next == nullptr);
    if (next != nullptr) {
        fileDialog.close();
        tooltips.hideTip();
        addAndMakeVisible(next);
        next->setBounds(getLocalBounds());
    }
}

void MainEditor::keepWindowSize() {
    const WindowSize size{getWidth(), getHeight()};
    const bool isAtRest = Clock::now() - resizedAt > std::chrono::milliseconds(200);
    if (sizeOnceShown) {
        if (isShowing() && isAtRest) {
            setSize(sizeOnceShown->width, sizeOnceShown->height);
            sizeOnceShown.reset();
        }
    } else if (std::exchange(sceneWindow, space.scene().window) != space.scene().window && sceneWindow) {
        settledSize = withinLimits(*sceneWindow);
        setSize(settledSize.width, settledSize.height);
    } else if (size != settledSize && isAtRest) {
        settledSize = size;
        space.attempt([&] { space.edit("Resize", [&](Scene& scene) { scene.window = size; }); });
        sceneWindow = space.scene().window;
    }
}

void MainEditor::paint(juce::Graphics& g) {
    g.fillAll(theme::window);
    if (page != Page::test) {
        g.setColour(theme::panel);
        g.fillRect(form.getBounds());
    }
}

void MainEditor::paintOverChildren(juce::Graphics& g) {
    if (fileHovers) {
        g.fillAll(theme::window.withAlpha(0.8F));
        g.setColour(theme::accent);
        g.drawRoundedRectangle(getLocalBounds().reduced(16).toFloat(), 10, 2);
        g.setFont(theme::boldFont(24));
        g.drawText("Drop a scene to open it, or a layout to import it", getLocalBounds(),
                   juce::Justification::centred);
    }
}

void MainEditor::resized() {
    resizedAt = Clock::now();
    auto area = getLocalBounds();
    content.setBounds(area);
    if (cover != nullptr) {
        cover->setBounds(area);
    }
    topBar.setBounds(area.removeFromTop(topBarHeight));
    messageBar.setBounds(area.removeFromBottom(messageBarHeight));
    presetBrowser.setBounds(area);
    importView.setBounds(area);
    fileDialog.layOut();
    rail.setBounds(area.removeFromLeft(railWidth));
    testPanel->setBounds(area);
    form.setBounds(area.removeFromLeft(std::clamp(getWidth() / 4, 300, 350)));
    measurePanel->setBounds(form.getBounds());

    auto headline = area.removeFromTop(headlineHeight)
                        .withTrimmedLeft(theme::margin)
                        .withTrimmedRight(4)
                        .withTrimmedTop(10);
    const int figureWidth = headline.getWidth() / static_cast<int>(figures.size());
    for (FigureView& figure : figures) {
        figure.setBounds(headline.removeFromLeft(figureWidth).withTrimmedRight(8));
    }
    const int leastDock = space.plot ? leastPlotHeight : dockTabsHeight;
    // In a short window it is the dock that gives way, until the user sizes it.
    const int dockHeight = dockShare
                               ? juce::roundToInt(area.getHeight() * *dockShare)
                               : std::min(area.getHeight() * 32 / 100, area.getHeight() - leastMapHeight);
    dock.setBounds(area.removeFromBottom(std::max(leastDock, dockHeight)));
    mapPane.setBounds(area);
}

bool MainEditor::keyPressed(const juce::KeyPress& key) {
    if (key.isKeyCode(juce::KeyPress::escapeKey)) {
        space.player().stopSound();
        space.offersToFixMaskers = false;
        space.importing.reset();
        presetBrowser.setVisible(false);
        keyboard.leaveButton();
        return true;
    }
    if (!key.getModifiers().isCommandDown() || cover != nullptr) {
        return false;
    }
    const auto letter = juce::CharacterFunctions::toLowerCase(key.getKeyCode());
    if (letter == 'y' || (letter == 'z' && key.getModifiers().isShiftDown())) {
        space.redo();
    } else if (letter == 'z') {
        space.undo();
    } else if (letter == 's') {
        space.shownPlan != nullptr ? askToSavePlan(plan, space) : space.askToSave();
    } else if (letter == 'o') {
        space.shownPlan != nullptr ? askToOpenPlan(plan, space) : space.askToOpen();
    } else if (letter == 'n' && space.shownPlan != nullptr) {
        plan.asksToDiscard = false; // a key that repeats must not answer its own question
        startNewPlan(plan);
    } else if (letter == 'n') {
        space.newScene();
    } else {
        return false;
    }
    return true;
}

std::unique_ptr<juce::ComponentTraverser> MainEditor::createKeyboardFocusTraverser() {
    return KeyboardFocus::makeTraverser();
}

bool MainEditor::isInterestedInFileDrag(const juce::StringArray& files) {
    return files.size() == 1 && cover == nullptr;
}

void MainEditor::fileDragEnter(const juce::StringArray& /*files*/, int /*x*/, int /*y*/) {
    repaintIfChanged(*this, fileHovers, true);
}

void MainEditor::fileDragExit(const juce::StringArray& /*files*/) {
    repaintIfChanged(*this, fileHovers, false);
}

void MainEditor::filesDropped(const juce::StringArray& files, int /*x*/, int /*y*/) {
    fileDragExit(files);
    presetBrowser.setVisible(false);
    space.attempt([&] { space.openFile(pathFromUtf8(files[0].toStdString())); });
}

} // namespace hushfield::editor
