#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace hushfield {

/// Paths cross the interfaces as UTF-8, whatever the locale.
std::filesystem::path pathFromUtf8(std::string_view text);
std::string toUtf8(const std::filesystem::path& path);

/// Throws an InputError that names the file if it is missing, unreadable or larger than `maxBytes`.
std::string readFile(const std::filesystem::path& path, std::size_t maxBytes);

/// A file that appears whole or not at all: write to temporaryPath(), then commit().
class AtomicFile {
public:
    /// Throws an InputError that names the file if nothing can be written there.
    explicit AtomicFile(std::filesystem::path path);
    /// Removes the temporary file unless it was committed.
    ~AtomicFile();
    AtomicFile(const AtomicFile&) = delete;
    AtomicFile& operator=(const AtomicFile&) = delete;

    const std::filesystem::path& temporaryPath() const { return temporary; }
    void write(std::string_view bytes);
    void commit();

private:
    std::filesystem::path destination;
    std::filesystem::path temporary;
};

/// Writes through an AtomicFile.
void writeFile(const std::filesystem::path& path, std::string_view bytes);

} // namespace hushfield
