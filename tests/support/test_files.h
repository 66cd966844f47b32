#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace hushfield::test {

/// A new empty folder, removed with all that it holds.
class TemporaryFolder {
public:
    TemporaryFolder();
    ~TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;

    const std::filesystem::path& path() const { return folder; }
    std::filesystem::path operator/(const std::string& name) const { return folder / name; }
    /// Returns the file's path.
    std::filesystem::path write(const std::string& name, const std::string& bytes) const;

private:
    std::filesystem::path folder;
};

std::string contentsOf(const std::filesystem::path& file);

/// $HUSHFIELD_BUILD_DIR, or build/ in the project's root, where tests run.
std::filesystem::path buildFolder();

/// Other people's data, such as "data/office-room", from $HUSHFIELD_REFERENCE_DIR or ../shared. If it is
/// missing, the program ends with the status that ctest counts as skipped. So tag the case [.reference],
/// which gives it a ctest entry of its own.
std::filesystem::path referencePath(const std::string& relative);

struct ProgramResult {
    int status = -1;
    std::string out;
    std::string err;
};

/// Runs a program, found on PATH, with no shell and no standard input.
ProgramResult runProgram(const std::vector<std::string>& arguments);
/// Runs the built `hushfield` command.
ProgramResult runHushfield(std::vector<std::string> arguments);
/// Its standard output. Throws its errors if it failed.
std::string outputOf(const ProgramResult& result);

} // namespace hushfield::test
