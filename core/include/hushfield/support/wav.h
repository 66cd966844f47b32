#pragma once

#include <hushfield/support/audio_clip.h>
#include <hushfield/support/job.h>
#include <hushfield/support/problem.h>

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <memory>

namespace hushfield {

/// The most audio that a caller can use. A pipe, which may never end, is read only until it has given more.
struct ReadLimit {
    double seconds = HUGE_VAL;
    /// Over all channels.
    double samples = HUGE_VAL;
};

/// Streams an audio file or a pipe, of any format and bit depth, to the real end of its audio. A missing,
/// unreadable, damaged or truncated one throws an InputError that names it.
class WavReader {
public:
    explicit WavReader(const std::filesystem::path& path);
    /// Opening decodes a compressed file once, and copies a pipe to a temporary file, to find the length.
    WavReader(const std::filesystem::path& path, ReadLimit limit, const Job& job = {});
    ~WavReader();

    double sampleRate() const;
    int channelCount() const;
    std::int64_t frameCount() const;
    /// Fills one array for each channel, and returns how many frames there were.
    int read(float* const* channels, int frames);
    /// All that is left. It refuses an empty file, one past the limit, or a sample that is not finite.
    AudioClip readAll();
    const std::vector<Problem>& warnings() const;

private:
    struct File;
    std::unique_ptr<File> file;
};

/// Streams a 32-bit float WAV, which turns into RF64 past 4 GB. Nothing appears at `path` before commit().
class WavWriter {
public:
    WavWriter(const std::filesystem::path& path, double sampleRate, int channelCount,
              std::int64_t frameCount);
    ~WavWriter();

    void write(const float* const* channels, int frames);
    void commit();

private:
    struct File;
    std::unique_ptr<File> file;
};

/// As WavReader::readAll(), with a limit of `maxSeconds`.
AudioClip readWav(const std::filesystem::path& path, double maxSeconds);
void writeWav(const std::filesystem::path& path, const AudioClip& clip);

} // namespace hushfield
