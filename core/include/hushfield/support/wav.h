#pragma once

#include <hushfield/support/audio_clip.h>

#include <cstdint>
#include <filesystem>
#include <memory>

namespace hushfield {

/// Streams an audio file of any bit depth. A missing, unreadable or truncated one throws an InputError
/// that names it.
class WavReader {
public:
    explicit WavReader(const std::filesystem::path& path);
    ~WavReader();

    double sampleRate() const;
    int channelCount() const;
    std::int64_t frameCount() const;
    /// Fills one array for each channel, and returns how many frames there were.
    int read(float* const* channels, int frames);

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

/// Reads a whole file. It also refuses one longer than `maxSeconds`, or with a sample that is not finite.
AudioClip readWav(const std::filesystem::path& path, double maxSeconds);
void writeWav(const std::filesystem::path& path, const AudioClip& clip);

} // namespace hushfield
