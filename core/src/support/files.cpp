#include <hushfield/support/files.h>

#include "support/lfs_pointer.h"

#include <hushfield/support/problem.h>

#include <array>
#include <cerrno>
#include <fstream>
#include <random>
#include <thread>

#include <fcntl.h>
#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace hushfield {

namespace fs = std::filesystem;

namespace {

InputError fileError(const fs::path& path, const std::string& message) {
    return InputError(Problem{"", message, toUtf8(path)});
}

std::string lastSystemError() {
    return std::generic_category().message(errno);
}

/// Of a file or a folder. One that cannot be opened or flushed at all, as Windows's folders, is no failure.
bool flushToDisk(const fs::path& path) {
#ifdef _WIN32
    const int file = _wopen(path.c_str(), _O_WRONLY | _O_BINARY | _O_NOINHERIT);
    const bool failed = file >= 0 && _commit(file) != 0;
    if (file >= 0) {
        _close(file);
    }
#else
    const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const bool failed = file >= 0 && ::fsync(file) != 0 && errno != EINVAL;
#ifdef F_FULLFSYNC
    ::fcntl(file, F_FULLFSYNC); // on macOS, fsync() leaves the data in the drive's own cache
#endif
    if (file >= 0) {
        ::close(file);
    }
#endif
    return !failed;
}

/// On Windows it fails while another program, such as a virus scanner, has either file open for a moment.
void renameOver(const fs::path& from, const fs::path& to) {
#ifdef _WIN32
    for (int attempt = 0; attempt < 20; ++attempt) {
        std::error_code error;
        fs::rename(from, to, error);
        if (!error) {
            return;
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(25));
    }
#endif
    fs::rename(from, to);
}

} // namespace

fs::path pathFromUtf8(std::string_view text) {
    return std::u8string(text.begin(), text.end());
}

std::string toUtf8(const fs::path& path) {
    const std::u8string text = path.u8string();
    return {text.begin(), text.end()};
}

std::string readFile(const fs::path& path, std::size_t maxBytes) {
    std::error_code ignored;
    if (fs::is_directory(path, ignored)) {
        throw fileError(path, "is a folder; name a file");
    }
    std::ifstream stream(path, std::ios::binary);
    if (!stream) {
        throw fileError(path, "cannot be read (" + lastSystemError() + "); check the name and the folder");
    }
    // Read in pieces, since a pipe has no size to ask for.
    std::string bytes;
    std::array<char, 65536> piece{};
    while (stream.read(piece.data(), piece.size()) || stream.gcount() > 0) {
        bytes.append(piece.data(), stream.gcount());
        if (bytes.size() > maxBytes) {
            throw fileError(path, "is larger than the limit of " + std::to_string(maxBytes >> 20U) +
                                      " MB; check that it is the right file");
        }
    }
    if (stream.bad()) {
        throw fileError(path, "cannot be read to its end (" + lastSystemError() + "); copy it again");
    }
    refuseLfsPointer(bytes, toUtf8(path));
    return bytes;
}

AtomicFile::AtomicFile(fs::path path) : destination(std::move(path)) {
    std::error_code ignored;
    const fs::file_status status = fs::status(destination, ignored);
    if (fs::is_directory(status) || !destination.has_filename()) {
        throw fileError(destination, "is a folder; name a file to write");
    }
    if (fs::is_other(status)) { // a device or a pipe must be written to, not replaced
        temporary = destination;
        return;
    }
    if (fs::exists(status)) {
        if (!std::ofstream(destination, std::ios::app)) {
            throw fileError(destination,
                            "cannot be written (" + lastSystemError() + "); choose another name");
        }
        destination = fs::canonical(destination); // a link stays a link
    }
    temporary =
        destination.parent_path() / (".hushfield-" + std::to_string(std::random_device()()) + ".part");
    if (!std::ofstream(temporary, std::ios::binary)) {
        throw fileError(destination, "cannot be written (" + lastSystemError() + "); choose another folder");
    }
    if (fs::exists(status)) {
        fs::permissions(temporary, status.permissions(), ignored);
    }
}

AtomicFile::~AtomicFile() {
    if (temporary != destination) {
        std::error_code ignored;
        fs::remove(temporary, ignored);
    }
}

void AtomicFile::write(std::string_view bytes) {
    std::ofstream stream(temporary, std::ios::binary | std::ios::app);
    stream.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
    stream.close();
    if (!stream) {
        throw std::runtime_error(toUtf8(destination) + ": cannot be written (" + lastSystemError() + ")");
    }
}

void AtomicFile::commit() {
    if (temporary != destination) {
        if (!flushToDisk(temporary)) {
            throw std::runtime_error(toUtf8(destination) + ": cannot be written (" + lastSystemError() + ")");
        }
        renameOver(temporary, destination);
        temporary = destination;
        flushToDisk(destination.has_parent_path() ? destination.parent_path() : ".");
    }
}

void writeFile(const fs::path& path, std::string_view bytes) {
    AtomicFile file(path);
    file.write(bytes);
    file.commit();
}

} // namespace hushfield
