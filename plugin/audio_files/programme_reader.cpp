#include "audio_files/programme_reader.h"

#include <hushfield/support/files.h>

#include <algorithm>
#include <cmath>
#include <samplerate.h>

namespace hushfield {

ProgrammeReader::ProgrammeReader(const std::filesystem::path& path, long long channel, double sampleRate,
                                 double seconds, const Job& job)
    // A second more, for the resampler, which reads ahead.
    : file(path, {.seconds = seconds + 1}, job), ratio(sampleRate / file.sampleRate()),
      channels(file.channelCount(), std::vector<float>(4096)), levels(channels.size()),
      resampler(nullptr, src_delete) {
    if (file.frameCount() == 0) {
        throw InputError({"", "is empty: it holds no samples; copy or record it again", toUtf8(path)});
    }
    if (channel < 1 || channel > channelCount()) {
        throw InputError({"--channel",
                          "there is no channel " + std::to_string(channel) + ": the file has " +
                              std::to_string(channelCount()) + ", counted from 1",
                          toUtf8(path)});
    }
    played = static_cast<int>(channel) - 1;
    if (src_is_valid_ratio(ratio) == 0) {
        throw InputError({"",
                          "its sample rate is more than 256 times from the one that plays; convert it first",
                          toUtf8(path)});
    }
    if (ratio != 1) {
        int error = 0;
        resampler.reset(src_new(SRC_SINC_BEST_QUALITY, 1, &error));
        if (!resampler) {
            throw std::runtime_error(src_strerror(error));
        }
    }
}

std::int64_t ProgrammeReader::frameCount() const {
    return std::llround(static_cast<double>(file.frameCount()) * ratio);
}

std::vector<Problem> ProgrammeReader::warnings(const std::string& channelOption) const {
    std::vector<Problem> found = levels[played].warnings(played + 1);
    const auto sounding = std::ranges::find_if_not(levels, &InputLevel::isSilent);
    if (levels[played].isSilent() && sounding != levels.end()) {
        found.front().message +=
            " There is sound on " + channelOption + ' ' + std::to_string(sounding - levels.begin() + 1) + '.';
    }
    found.insert(found.end(), file.warnings().begin(), file.warnings().end());
    return found;
}

void ProgrammeReader::refill() {
    std::vector<float*> pointers(channels.size());
    std::ranges::transform(channels, pointers.begin(), [](auto& channel) { return channel.data(); });
    std::vector<float>& samples = channels[played];
    const int count = file.read(pointers.data(), static_cast<int>(samples.size()));
    for (std::size_t i = 0; i < channels.size(); ++i) {
        levels[i].add(std::span(channels[i]).first(count));
    }
    std::fill(samples.begin() + count, samples.end(), 0.0F);
    // The resampler would spread one NaN over its neighbours.
    std::ranges::replace_if(samples, [](float sample) { return !std::isfinite(sample); }, 0.0F);
    unread = samples;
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
                  .input_frames = static_cast<long>(unread.size()),
                  .output_frames = static_cast<long>(samples.size()),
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

} // namespace hushfield
