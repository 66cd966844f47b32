#include "editor/experiment/run_memory.h"

#include <hushfield/support/files.h>

#include <juce_core/juce_core.h>

namespace hushfield::editor {

namespace {

juce::File runMemoryFile() {
    return juce::File::getSpecialLocation(juce::File::userApplicationDataDirectory)
        .getChildFile("Hushfield/listening-tests.xml");
}

} // namespace

RunMemory RunMemory::load() {
    const std::unique_ptr<juce::XmlElement> stored = juce::parseXML(runMemoryFile());
    const auto folderOf = [&](const char* key) {
        const std::filesystem::path folder =
            pathFromUtf8(stored ? stored->getStringAttribute(key).toStdString() : "");
        std::error_code ignored;
        return std::filesystem::is_directory(folder, ignored) ? folder : std::filesystem::path();
    };
    return {folderOf("resultsFolder"), folderOf("unfinishedRun")};
}

void RunMemory::save() const {
    juce::XmlElement stored("ListeningTests");
    stored.setAttribute("resultsFolder", juce::String(toUtf8(resultsFolder)));
    stored.setAttribute("unfinishedRun", juce::String(toUtf8(unfinishedRun)));
    if (const juce::File file = runMemoryFile(); file.getParentDirectory().createDirectory()) {
        stored.writeTo(file);
    }
}

} // namespace hushfield::editor
