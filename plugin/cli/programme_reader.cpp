#include "cli/programme_reader.h"

#include <hushfield/support/files.h>

#include <algorithm>
#include <cmath>
#include <samplerate.h>

namespace hushfield::cli {

ProgrammeReader::ProgrammeReader(const std::filesystem::path& path, double sampleRate)
    : file(path), ratio(sampleRate / file.sampleRate()), firstChannel(4096), otherChannels(firstChannel),
      resampler(nullptr, src_delete) {
    if (src_is_valid_ratio(ratio) == 0) {
        throw InputError(
            {"", "its sample rate is too far from the render's; convert it first", toUtf8(path)});
    }
    if (ratio != 1) {
        int error = 0;
        resampler.reset(src_new(SRC_SINC_BEST_QUALITY, 1, &error));
        if (!resampler) {
            throw std::runtime_error(src_strerror(error));
        }
    }
    if (file.channelCount() > 1) {
        remarks.push_back(
            {"", "only the first of its " + std::to_string(file.channelCount()) + " channels is played",
             toUtf8(path)});
    }
}

std::int64_t ProgrammeReader::frameCount() const {
    return std::llround(static_cast<double>(file.frameCount()) * ratio);
}

void ProgrammeReader::refill() {
    std::vector<float*> channels(file.channelCount(), otherChannels.data());
    channels.front() = firstChannel.data();
    const int count = file.read(channels.data(), static_cast<int>(firstChannel.size()));
    std::fill(firstChannel.begin() + count, firstChannel.end(), 0.0F);
    // The resampler would spread one NaN over its neighbours.
    std::ranges::replace_if(firstChannel, [](float sample) { return !std::isfinite(sample); }, 0.0F);
    unread = firstChannel;
}

std::size_t ProgrammeReader::convert(std::span<float> samples) {
    if (!resampler) {
        const std::size_t count = std::min(samples.size(), unread.size());
        std::ranges::copy(unread.first(count), samples.begin());
        unread = unread.subspan(count);
        return count;
    }
    SRC_DATA data{.data_in = unread.data(),
                  .data_out = samples.data(),
                  .input_frames = std::ssize(unread),
                  .output_frames = std::ssize(samples),
                  .src_ratio = ratio};
    if (const int error = src_process(resampler.get(), &data); error != 0) {
        throw std::runtime_error(src_strerror(error));
    }
    unread = unread.subspan(data.input_frames_used);
    return data.output_frames_gen;
}

void ProgrammeReader::read(std::span<float> samples) {
    while (!samples.empty()) {
        if (unread.empty()) {
            refill();
        }
        samples = samples.subspan(convert(samples));
    }
}

} // namespace hushfield::cli
