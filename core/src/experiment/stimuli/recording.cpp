#include "experiment/stimuli/recording.h"

#include <hushfield/support/fft.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/units.h>
#include <hushfield/support/wav.h>

#include <numeric>

namespace hushfield {

namespace {

constexpr double longestRecordingSeconds = 10;
constexpr double recordingFadeSeconds = 0.005;

/// By padding or cutting the spectrum, which is exact up to the top twentieth of the narrower band.
std::vector<float> resampledRecording(const std::vector<float>& samples, std::size_t from, std::size_t to) {
    const std::size_t common = std::gcd(from, to);
    // A tenth of a second more keeps the two ends from wrapping into each other.
    const std::size_t units = (samples.size() + from / 10) / (from / common) + 1;
    RealFft<double> before(units * (from / common));
    RealFft<double> after(units * (to / common));
    std::fill(std::ranges::copy(samples, before.samples().begin()).out, before.samples().end(), 0.0);
    before.forward();
    std::ranges::fill(after.spectrum(), Complex());
    const std::size_t bins = std::min(before.spectrum().size(), after.spectrum().size());
    for (std::size_t bin = 0; bin < bins; ++bin) {
        const double edge =
            std::min(1.0, 20 * (1 - static_cast<double>(bin + 1) / static_cast<double>(bins)));
        after.spectrum()[bin] = before.spectrum()[bin] * (1 - std::cos(pi * edge)) /
                                (2 * static_cast<double>(before.samples().size()));
    }
    after.inverse();
    const std::span<double> made = after.samples().first(samples.size() * to / from);
    return {made.begin(), made.end()};
}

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
        const auto gain = static_cast<float>(
            (1 - std::cos(pi * static_cast<double>(frame) / static_cast<double>(fade))) / 2);
        samples[frame] *= gain;
        samples[samples.size() - 1 - frame] *= gain;
    }
    const auto from = static_cast<std::size_t>(std::lround(sound.clip->sampleRate));
    const auto to = static_cast<std::size_t>(std::lround(sampleRate));
    return from == to ? samples : resampledRecording(samples, from, to);
}

} // namespace hushfield
