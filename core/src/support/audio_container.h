#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

// libsndfile reads what it can of a cut or damaged file, and says nothing. These look at the container.
namespace hushfield {

inline constexpr const char* truncatedAudio =
    "is truncated: it stops before the end of its audio; copy or record it again";

/// Where the audio of a WAV, RF64, Wave64, AIFF, CAF or AU file really ends.
struct AudioExtent {
    enum class Header {
        right,
        /// It gives no length, as when the file was written to a pipe.
        unfinished,
        /// The audio goes on past the length that it gives, as after a recorder's crash.
        tooShort,
        tooLong
    };
    Header header = Header::right;
    /// The bytes of the file that hold one header and all the audio.
    std::int64_t begin = 0;
    std::int64_t end = 0;
    /// What the header's length field should hold, and its offset in the file.
    std::string lengthField;
    std::int64_t lengthFieldAt = 0;
};

/// Nothing if the file can be read as it is. Throws an InputError if it is a Git LFS pointer, or if its
/// format cannot hold that much audio.
std::optional<AudioExtent> findAudioExtent(const std::filesystem::path& path);

/// Throws an InputError if an Ogg file has a damaged page or a second stream, or, unless `mayBeCut`, lacks
/// its last page.
void checkOggPages(const std::filesystem::path& path, bool mayBeCut);

/// Where the audio begins, if the file starts as an MP3 does.
std::optional<std::int64_t> firstMpegFrame(const std::filesystem::path& path);

} // namespace hushfield
