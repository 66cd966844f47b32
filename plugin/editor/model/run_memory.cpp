#include "editor/model/run_memory.h"

#include <hushfield/support/files.h>

#include <juce_core/juce_core.h>

#ifndef _WIN32
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#endif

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

#ifdef _WIN32 // which has no lock for a folder
RunClaim::RunClaim(const std::filesystem::path& /*folder*/) {}
RunClaim::~RunClaim() = default;
#else
// JUCE's lock is one for the whole process, and so would not tell two instances in a host apart.
RunClaim::RunClaim(const std::filesystem::path& folder)
    : descriptor(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)),
      held(descriptor < 0 || ::flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) {}

RunClaim::~RunClaim() {
    if (descriptor >= 0) {
        ::close(descriptor);
    }
}
#endif

} // namespace hushfield::editor
