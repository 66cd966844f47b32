#include "experiment/stimuli/recording.h"

#include "support/resampling.h"
#include "support/smooth_step.h"

#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/units.h>
#include <hushfield/support/wav.h>

namespace hushfield {

namespace {

constexpr double longestRecordingSeconds = 10;
constexpr double recordingFadeSeconds = 0.005;

} // namespace

bool Sound::operator==(const Sound& other) const {
    return file == other.file && label == other.label &&
           (clip == other.clip || (clip && other.clip && *clip == *other.clip));
}

Sound loadSound(const std::filesystem::path& file) {
    return namingFile(toUtf8(file), [&] {
        // Reading a pipe or a device could hang the host.
        if (std::error_code ignored; std::filesystem::is_other(file, ignored)) {
            throw InputError("", "is a pipe or a device. Name an ordinary file");
        }
        AudioClip clip = readWav(file, longestRecordingSeconds);
        if (std::ranges::all_of(clip.channels.front(), [](float sample) {
                return std::abs(sample) < fromDb(limits::silentRecordingDb);
            })) {
            throw InputError("", "is silent on its first channel, which is the one that plays. "
                                 "Export the recording again, in mono");
        }
        return Sound{toUtf8(std::filesystem::absolute(file).lexically_normal()), toUtf8(file.stem()),
                     std::make_shared<const AudioClip>(std::move(clip))};
    });
}

std::vector<float> recordingAt(const Sound& sound, double sampleRate) {
    std::vector<float> samples = sound.clip->channels.front();
    const auto fade =
        std::min(static_cast<std::size_t>(recordingFadeSeconds * sound.clip->sampleRate), samples.size() / 2);
    for (std::size_t frame = 0; frame < fade; ++frame) {
        const auto gain =
            static_cast<float>(smoothStep(0, static_cast<double>(fade), static_cast<double>(frame)));
        samples[frame] *= gain;
        samples[samples.size() - 1 - frame] *= gain;
    }
    const auto from = static_cast<std::size_t>(std::lround(sound.clip->sampleRate));
    const auto to = static_cast<std::size_t>(std::lround(sampleRate));
    return from == to ? samples : resampledByFft(samples, from, to);
}

} // namespace hushfield
