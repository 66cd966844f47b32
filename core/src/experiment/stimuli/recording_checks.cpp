#include <hushfield/experiment/plan.h>

#include "scene/checks.h"

#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

#include <algorithm>
#include <numeric>
#include <span>

namespace hushfield {
namespace {

/// The words of one talker differ by less.
constexpr double oddLevelDb = 10;

double productOf(std::span<const float> a, std::span<const float> b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0, std::plus(), std::multiplies<double>());
}

/// Of the loudest tenth of a second, so that silence round a word does not count.
double wordLevelDb(std::span<const float> samples, double sampleRate) {
    const auto window =
        std::min(samples.size(), static_cast<std::size_t>(std::clamp(0.1 * sampleRate, 4.0, 1e6)));
    double loudest = 0;
    for (std::size_t start = 0; window > 0 && start + window <= samples.size(); start += window / 4 + 1) {
        const auto part = samples.subspan(start, window);
        loudest = std::max(loudest, productOf(part, part) / static_cast<double>(window));
    }
    return powerToDb(loudest);
}

/// Also after a change of gain, of bit depth or of the silence at the end.
bool isSameRecording(std::span<const float> a, std::span<const float> b) {
    const std::size_t shared = std::min(a.size(), b.size());
    return std::pow(productOf(a.first(shared), b), 2) > 0.999 * productOf(a, a) * productOf(b, b);
}

/// What a wrong export leaves.
std::optional<std::string> exportFault(const AudioClip& clip) {
    std::vector<double> levels;
    levels.reserve(clip.channels.size());
    for (const std::vector<float>& channel : clip.channels) {
        levels.push_back(wordLevelDb(channel, clip.sampleRate));
    }
    if (const auto loudest = std::ranges::max_element(levels); *loudest > levels.front() + oddLevelDb) {
        return "is " + formatFixed(*loudest - levels.front(), 0) + " dB louder on channel " +
               std::to_string(loudest - levels.begin() + 1) +
               " than on channel 1, which is the one that plays. Export the right channel alone";
    }
    const auto [lowest, highest] = std::ranges::minmax(clip.channels.front());
    if (const double peakDb = toDb(std::max(-lowest, highest)); peakDb > limits::recordingOvershootDb) {
        return "peaks " + formatFixed(peakDb, 0) +
               " dB past full scale. Scale its samples to lie between -1 and 1";
    }
    return std::nullopt;
}

} // namespace

std::vector<Problem> recordingWarnings(const std::vector<Sound>& sounds) {
    if (std::ranges::any_of(sounds,
                            [](const Sound& one) { return !one.clip || one.clip->frameCount() == 0; })) {
        return {}; // validate() refuses those
    }
    std::vector<double> levels;
    levels.reserve(sounds.size());
    for (const Sound& sound : sounds) {
        levels.push_back(wordLevelDb(sound.clip->channels.front(), sound.clip->sampleRate));
    }
    std::vector<double> sorted = levels;
    std::ranges::sort(sorted);
    const auto nameOf = [](const Sound& sound) {
        return sound.file.empty() ? sound.label : toUtf8(pathFromUtf8(sound.file).filename());
    };
    std::vector<Problem> warnings;
    for (std::size_t i = 0; i < sounds.size(); ++i) {
        const Sound& sound = sounds[i];
        const auto warn = [&](const std::string& message) {
            warnings.push_back({entry("sounds", i), nameOf(sound) + ' ' + message});
        };
        const double offDb = levels[i] - sorted[sorted.size() / 2];
        if (const std::optional<std::string> fault = exportFault(*sound.clip)) {
            warn(*fault);
        } else if (std::abs(offDb) > oddLevelDb) {
            warn("is " + formatFixed(std::abs(offDb), 0) + (offDb > 0 ? " dB louder" : " dB quieter") +
                 " than the median recording, and nothing is normalised. Match their levels");
        }
        const auto earlier = std::span(sounds).first(i);
        const auto twin = std::ranges::find_if(earlier, [&](const Sound& other) {
            return isSameRecording(other.clip->channels.front(), sound.clip->channels.front());
        });
        if (twin != earlier.end()) {
            warn("holds the same recording as the one labelled \"" + twin->label +
                 "\". Give each label its own");
        }
    }
    return warnings;
}

} // namespace hushfield
