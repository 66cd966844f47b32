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
    /// A run that began, and that no saved state names yet. After a crash, this is the only trace of it.
    std::filesystem::path unfinishedRun;
};

/// Marks a run's folder as one instance's, towards all others in any process, until it or its process ends.
class RunClaim {
public:
    explicit RunClaim(const std::filesystem::path& folder);
    ~RunClaim();
    RunClaim(const RunClaim&) = delete;
    RunClaim& operator=(const RunClaim&) = delete;

    /// False if another instance has the run.
    bool isHeld() const { return held; }

private:
    int descriptor = -1;
    bool held = true;
};

} // namespace hushfield::editor
