#include "standalone/settings.h"

#include <hushfield/support/files.h>

#include <iostream>

namespace hushfield::standalone {

namespace {

constexpr const char* lastSceneName = "last-scene.json";

} // namespace

juce::File settingsFile(const char* name) {
    return juce::File::getSpecialLocation(juce::File::userApplicationDataDirectory)
        .getChildFile("Hushfield")
        .getChildFile(name);
}

void saveSetting(const char* name, std::string_view bytes) {
    const juce::File file = settingsFile(name);
    file.getParentDirectory().createDirectory();
    try {
        writeFile(pathFromUtf8(file.getFullPathName().toStdString()), bytes);
    } catch (const std::exception& error) {
        std::cerr << "Hushfield: " << error.what() << '\n';
    }
}

void restoreLastScene(Processor& processor) {
    juce::MemoryBlock last;
    if (!settingsFile(lastSceneName).loadFileAsData(last)) {
        return;
    }
    const std::string_view bytes(static_cast<const char*>(last.getData()), last.getSize());
    if (const auto refusal = processor.restoreState(bytes)) {
        constexpr const char* copyName = "unread-scene.json";
        saveSetting(copyName, bytes);
        std::cerr << "Hushfield: the last scene cannot be used, and is kept as "
                  << settingsFile(copyName).getFullPathName() << ": " << refusal->text() << '\n';
    }
}

LastSceneSaver::LastSceneSaver(Processor& saved) : Thread("Hushfield saver"), processor(saved) {
    startThread();
}

LastSceneSaver::~LastSceneSaver() {
    stopThread(-1);
    saveIfChanged();
}

void LastSceneSaver::run() {
    while (!threadShouldExit()) {
        const juce::uint32 start = juce::Time::getMillisecondCounter();
        saveIfChanged();
        // A large measurement is slow to write, and must not keep a core busy through a drag.
        wait(250 + 3 * static_cast<int>(juce::Time::getMillisecondCounter() - start));
    }
}

void LastSceneSaver::saveIfChanged() {
    const std::uint64_t revision = processor.player().status().revision + processor.instanceRevision();
    const Controls controls = processor.player().controls();
    if (revision != savedRevision || controls != savedControls) {
        savedRevision = revision;
        savedControls = controls;
        saveSetting(lastSceneName, processor.saveState());
    }
}

} // namespace hushfield::standalone
