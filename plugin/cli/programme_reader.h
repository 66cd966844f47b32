#pragma once

#include <hushfield/support/problem.h>
#include <hushfield/support/wav.h>

#include <span>

struct SRC_STATE_tag;

namespace hushfield::cli {

/// Streams the first channel of an audio file at a chosen sample rate, and silence after its end.
class ProgrammeReader {
public:
    /// Throws an InputError that names the file if it cannot be used.
    ProgrammeReader(const std::filesystem::path& path, double sampleRate);

    /// The file's length at the chosen rate.
    std::int64_t frameCount() const;
    const std::vector<Problem>& warnings() const { return remarks; }
    void read(std::span<float> samples);

private:
    void refill();
    std::size_t convert(std::span<float> samples);

    WavReader file;
    double ratio;
    std::vector<Problem> remarks;
    std::vector<float> firstChannel;
    std::vector<float> otherChannels;
    std::span<const float> unread;
    /// Null if the file has the chosen rate, and its samples pass untouched.
    std::unique_ptr<SRC_STATE_tag, SRC_STATE_tag* (*)(SRC_STATE_tag*)> resampler;
};

} // namespace hushfield::cli
