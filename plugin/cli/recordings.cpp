#include "cli/recordings.h"

#include "audio_files/input_level.h"
#include "cli/command.h"

#include <hushfield/measurement/calibration.h>
#include <hushfield/scene/passes.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <numeric>

namespace hushfield::cli {
namespace {

/// From 1.
std::vector<int> chosenChannels(const std::string& list, int count) {
    std::vector<int> numbers(list.empty() ? count : 0);
    std::iota(numbers.begin(), numbers.end(), 1);
    for (std::size_t from = 0; !list.empty() && from <= list.size();) {
        const std::size_t end = std::min(list.find(',', from), list.size());
        const double number = parseNumber(std::string_view(list).substr(from, end - from)).value_or(0);
        if (number < 1 || number > count || number != std::floor(number) ||
            std::ranges::count(numbers, number) > 0) {
            throw InputError("--channels", "must list channels from 1 to " + std::to_string(count) +
                                               ", each once, with commas between them, not \"" + list + '"');
        }
        numbers.push_back(static_cast<int>(number));
        from = end + 1;
    }
    return numbers;
}

} // namespace

AudioClip readRecording(const std::string& file, const std::string& channels, const Job& job) {
    WavReader reader(pathFromUtf8(file), {.samples = mostRecordedSamples}, job);
    const std::vector<int> chosen = chosenChannels(channels, reader.channelCount());
    AudioClip all = reader.readAll();
    printWarnings(reader.warnings());
    AudioClip recording{all.sampleRate};
    for (const int number : chosen) {
        InputLevel level;
        level.add(recording.channels.emplace_back(std::move(all.channels[number - 1])));
        printWarnings(level.warnings(number), file);
    }
    return recording;
}

std::string recordingDate(const std::string& file) {
    std::error_code error;
    const auto written = std::filesystem::last_write_time(pathFromUtf8(file), error);
    if (error || !std::filesystem::is_regular_file(pathFromUtf8(file), error)) {
        return dateText();
    }
    // No conversion between the two clocks is common to all standard libraries, but their epochs are whole
    // seconds apart.
    using namespace std::chrono;
    const seconds epoch = round<seconds>(duration<double>(system_clock::now().time_since_epoch()) -
                                         duration<double>(file_clock::now().time_since_epoch()));
    return dateText(system_clock::time_point(floor<seconds>(written.time_since_epoch()) + epoch));
}

} // namespace hushfield::cli
