#include "editor/shell/main_editor.h"

#include "editor/create_editor.h"
#include "editor/experiment/experiment_panel.h"
#include "editor/measure/measure_panel.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {
namespace {

constexpr int topBarHeight = 52;
constexpr int messageBarHeight = 42;
constexpr int railWidth = 66;
constexpr int headlineHeight = 86;
constexpr int dockTabsHeight = 44;
constexpr int leastPlotHeight = 200;
constexpr WindowSize largestSize{7680, 4320};
// The map is polled for quickly while one is on its way, so that a drag waits for work and not for the timer.
constexpr int hurriedFrameMs = 2;
constexpr int idleFrameMs = 20;
constexpr std::chrono::milliseconds viewsInterval{55};

int browserFlags(FileRequest::Kind kind) {
    using Browser = juce::FileBrowserComponent;
    constexpr std::array flags{Browser::openMode | Browser::canSelectFiles,
                               Browser::openMode | Browser::canSelectFiles | Browser::canSelectMultipleItems,
                               Browser::saveMode | Browser::canSelectFiles | Browser::warnAboutOverwriting,
                               Browser::openMode | Browser::canSelectDirectories};
    return flags.at(static_cast<std::size_t>(kind));
}

/// In the order of their names, as people count: 2 before 10.
EditorContext::Files chosenPaths(juce::Array<juce::File> files, const FileRequest& request) {
    std::ranges::sort(files, [](const juce::File& a, const juce::File& b) {
        return a.getFileName().compareNatural(b.getFileName()) < 0;
    });
    EditorContext::Files paths;
    for (const juce::File& file : files) {
        const auto typed = pathFromUtf8(file.getFullPathName().toStdString());
        auto completed = typed;
        if (request.kind == FileRequest::Kind::save && !typed.has_extension()) {
            completed += pathFromUtf8(request.suggestedName).extension();
        }
        // The dialog has warned about the name as typed, and not about this one.
        if (std::error_code ignored; completed != typed && exists(completed, ignored)) {
            throw InputError("", toUtf8(completed) + " exists. Type that whole name to replace it.");
        }
        paths.push_back(completed);
    }
    return paths;
}

/// JUCE's own dialog starts with the keyboard on its list, where a name cannot be typed.
void focusFileName(const juce::Component& dialog) {
    for (auto* child : dialog.getChildren()) {
        if (auto* name = dynamic_cast<juce::TextEditor*>(child); name != nullptr && !name->isReadOnly()) {
            name->grabKeyboardFocus();
            name->selectAll();
        } else {
            focusFileName(*child);
        }
    }
}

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
      space(owner.document(),
            {[this](const FileRequest& request, auto then) { chooseFiles(request, std::move(then)); },
             [this](const std::string& field) {
                 showPage(pageOf(field));
                 form.scrollTo(field);
             },
             [&owner] { return owner.remoteStatus(); },
             owner.wrapperType == Processor::wrapperType_VST3 ||
                 owner.wrapperType == Processor::wrapperType_LV2,
             &owner.soundFile()}),
      sceneWindow(space.scene().window), topBar(space), measurePanel(makeMeasurePanel(space)),
      testPanel(makeExperimentPanel(space)), mapPane(space), dock(space), presetBrowser(space),
      folder(juce::File::getSpecialLocation(juce::File::userHomeDirectory)) {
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
             &figures[2], &mapPane, &dock, &presetBrowser, &messageBar}) {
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
    const bool mapIsComing = mapPane.isVisible() && map().update();
    const bool hurried = space.document.inGesture() || (mapIsComing && !map().looksStale());
    if (const int interval = hurried ? hurriedFrameMs : idleFrameMs; interval != getTimerInterval()) {
        startTimer(interval);
    }
    if (Clock::now() - refreshedAt > viewsInterval) {
        refreshViews();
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
    messageBar.show(space.messages());
    showViews();
    keepWindowSize();
    keyboard.claimIfIdle(cover != nullptr ? *cover : *this);
}

void MainEditor::showViews() {
    const auto& problem = space.document.problem();
    rail.show(page, problem ? std::optional(pageOf(problem->field)) : std::nullopt);
    form.setVisible(page != Page::measure && page != Page::test);
    measurePanel->setVisible(page == Page::measure);
    testPanel->setVisible(page == Page::test);
    for (auto* view :
         std::initializer_list<Component*>{&figures[0], &figures[1], &figures[2], &mapPane, &dock}) {
        view->setVisible(page != Page::test);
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
        chooser.reset();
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

void MainEditor::chooseFiles(const FileRequest& request,
                             std::function<void(const EditorContext::Files&)> then) {
#if JUCE_LINUX
    constexpr bool native = false; // there, a native dialog is another program, which may not be installed
#else
    constexpr bool native = true;
#endif
    chooser = std::make_unique<juce::FileChooser>(request.title,
                                                  folder.getChildFile(juce::String(request.suggestedName)),
                                                  request.patterns, native, false, native ? nullptr : this);
    chooser->launchAsync(browserFlags(request.kind),
                         [this, request, then = std::move(then)](const juce::FileChooser& done) {
                             if (!done.getResults().isEmpty()) {
                                 folder = done.getResults().getFirst().getParentDirectory();
                                 space.attempt([&] { then(chosenPaths(done.getResults(), request)); });
                             }
                         });
    if (const auto* dialog = getCurrentlyModalComponent(); isParentOf(dialog)) {
        focusFileName(*dialog);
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
    dock.setBounds(
        area.removeFromBottom(std::max(leastDock, juce::roundToInt(area.getHeight() * dockShare))));
    mapPane.setBounds(area);
}

bool MainEditor::keyPressed(const juce::KeyPress& key) {
    if (key.isKeyCode(juce::KeyPress::escapeKey)) {
        space.player().stopSound();
        space.offersToFixMaskers = false;
        presetBrowser.setVisible(false);
        keyboard.leaveButton();
        return true;
    }
    if (!key.getModifiers().isCommandDown() || cover != nullptr) {
        return false;
    }
    const auto letter = juce::CharacterFunctions::toLowerCase(key.getKeyCode());
    if (letter == 'y' || (letter == 'z' && key.getModifiers().isShiftDown())) {
        space.document.redo();
    } else if (letter == 'z') {
        space.document.undo();
    } else if (letter == 's') {
        space.askToSave();
    } else if (letter == 'o') {
        space.askToOpen();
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
