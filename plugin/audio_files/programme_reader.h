#pragma once

#include "audio_files/input_level.h"

#include <hushfield/support/wav.h>

#include <span>

struct SRC_STATE_tag;

namespace hushfield {

/// Streams one channel of an audio file at a chosen sample rate, and silence after its end.
class ProgrammeReader {
public:
    /// `channel` is from 1, and no more than `seconds` will be read. Throws an InputError that names the file
    /// if it cannot be used.
    ProgrammeReader(const std::filesystem::path& path, long long channel, double sampleRate, double seconds,
                    const Job& job);

    int channelCount() const { return file.channelCount(); }
    /// The file's length at the chosen rate.
    std::int64_t frameCount() const;
    void read(std::span<float> samples);
    /// About what has been read so far. They do not all name the file. `channelOption` is what the user
    /// chooses a channel with.
    std::vector<Problem> warnings(const std::string& channelOption) const;

private:
    void refill();
    std::size_t convert(std::span<float> samples);

    WavReader file;
    double ratio;
    int played = 0;
    std::vector<std::vector<float>> channels;
    std::vector<InputLevel> levels;
    std::span<const float> unread;
    /// Null if the file has the chosen rate, and its samples pass untouched.
    std::unique_ptr<SRC_STATE_tag, SRC_STATE_tag* (*)(SRC_STATE_tag*)> resampler;
};

} // namespace hushfield
