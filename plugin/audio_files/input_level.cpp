#include "audio_files/input_level.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

namespace hushfield {

void InputLevel::add(std::span<const float> samples) {
    for (const float sample : samples) {
        if (std::isfinite(sample)) {
            peak = std::max(peak, std::abs(sample));
        } else {
            ++notFinite;
        }
    }
}

bool InputLevel::isSilent() const {
    return toDb(peak) < limits::silentRecordingDb;
}

std::vector<Problem> InputLevel::warnings(int channel) const {
    const std::string name = "channel " + std::to_string(channel);
    std::vector<Problem> found;
    if (isSilent()) {
        found.push_back({"", name + " is silent: it stays below " + formatNumber(limits::silentRecordingDb) +
                                 " dBFS. Check how it was recorded or exported."});
    }
    if (toDb(peak) > limits::recordingOvershootDb) {
        found.push_back({"", name + " peaks " + formatFixed(toDb(peak), 0) +
                                 " dB past full scale. Scale its samples to lie between -1 and 1."});
    }
    if (notFinite > 0) {
        found.push_back({"", name + " holds samples that are not numbers (" + std::to_string(notFinite) +
                                 " in all), which play as silence. Export it again."});
    }
    return found;
}

} // namespace hushfield
