#pragma once

#include <filesystem>

namespace hushfield::editor {

/// What the test page keeps from one start of the program to the next, in the user's settings.
struct RunMemory {
    /// Without the folders that are gone.
    static RunMemory load();
    /// A failure costs only the convenience, and is not reported.
    void save() const;

    std::filesystem::path resultsFolder;
    /// The folder of a run that began, and was not seen to finish.
    std::filesystem::path unfinishedRun;
};

} // namespace hushfield::editor
