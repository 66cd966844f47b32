#include "audio_files/playback_files.h"

#include <hushfield/engine/engine.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

/// How long the outputs go on after the input has ended.
std::int64_t ringingFrames(const Filters& filters) {
    std::int64_t longest = 0;
    for (const ChannelFilter& filter : filters.channels) {
        longest = std::max(longest, filter.delay + std::ssize(filter.taps));
    }
    return longest + std::ssize(filters.shaping);
}

/// Returns the lowest gain that the ceiling imposed.
double streamRender(const Playback& playback, const Controls& controls, ProgrammeReader* programme,
                    WavWriter& writer, std::int64_t frames, const Job& job) {
    constexpr int blockFrames = 4096;
    std::vector<float> input(blockFrames);
    std::vector<std::vector<float>> channels(playback.outputCount(), input);
    std::vector<float*> outputs(channels.size());
    std::ranges::transform(channels, outputs.begin(),
                           [](std::vector<float>& channel) { return channel.data(); });

    Engine engine(playback.sampleRate);
    engine.load(playback);
    double lowestGain = 1;
    for (std::int64_t done = 0; done < frames; done += blockFrames) {
        job.report(static_cast<double>(done) / static_cast<double>(frames));
        const auto count = static_cast<int>(std::min<std::int64_t>(blockFrames, frames - done));
        if (programme != nullptr) {
            programme->read(std::span(input).first(count));
        }
        engine.process(controls, input.data(), outputs, count);
        lowestGain = std::min(lowestGain, engine.ceilingGain());
        writer.write(outputs.data(), count);
    }
    return lowestGain;
}

} // namespace

std::vector<Problem> renderToFile(const std::filesystem::path& file, const Playback& playback,
                                  Controls controls, ProgrammeReader* programme,
                                  std::optional<double> seconds, const Job& job) {
    controls.play = true;
    const std::int64_t frames =
        programme != nullptr && playback.filters && !seconds
            ? programme->frameCount() + ringingFrames(*playback.filters)
            : std::llround(seconds.value_or(defaultRenderSeconds) * playback.sampleRate);
    WavWriter writer(file, playback.sampleRate, playback.outputCount(), frames);
    const double lowestDb = toDb(streamRender(playback, controls, programme, writer, frames, job));
    writer.commit();
    if (lowestDb >= -0.01) {
        return {};
    }
    return {{"controls.level", "all channels were lowered by up to " + formatFixed(-lowestDb, 2) +
                                   " dB to stay under the ceiling of -1 dBFS; lower the level"}};
}

AudioClip impulseResponses(const Playback& playback, const Job& job) {
    const Filters& filters = *playback.filters;
    std::size_t length = 0;
    for (const ChannelFilter& filter : filters.channels) {
        length = std::max(length, filter.delay + filter.taps.size() + filters.shaping.size() - 1);
    }
    AudioClip clip{filters.sampleRate, {}};
    clip.channels.assign(playback.outputCount(), std::vector<float>(length));
    for (std::size_t lane = 0; lane < playback.lanes.size(); ++lane) {
        job.check();
        const ChannelFilter& filter = filters.channels[lane];
        std::ranges::transform(convolve(filters.shaping, filter.taps),
                               clip.channels[playback.lanes[lane].output - 1].begin() + filter.delay,
                               [](double tap) { return static_cast<float>(tap); });
    }
    return clip;
}

} // namespace hushfield
