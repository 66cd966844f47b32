#include "scene/measured/response_files.h"

#include "scene/attachments.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <algorithm>
#include <fstream>
#include <mysofa.h>

namespace hushfield {
namespace {

const std::string saveAsWav = "save each loudspeaker's responses as a 32-bit float WAV, a channel for each "
                              "microphone, without normalising them";

void countResponses(std::size_t channels, double frames, std::size_t& samplesSoFar) {
    if (channels > limits::microphones) {
        throw InputError("", "has " + std::to_string(channels) + " channels, and the limit is " +
                                 std::to_string(limits::microphones) + " microphones; leave some out");
    }
    const double total = static_cast<double>(samplesSoFar) + frames * static_cast<double>(channels);
    if (total > maxResponseSamples) {
        throw InputError("", "takes the responses past the limit of " + std::to_string(maxResponseSamples) +
                                 " samples in all, which is what a host state of 256 MB holds; shorten them");
    }
    samplesSoFar = static_cast<std::size_t>(total);
}

std::string firstBytesOf(const std::filesystem::path& path) {
    std::string bytes(16, '\0');
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored)) {
        return {};
    }
    bytes.resize(std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes)).gcount());
    return bytes;
}

/// Arrays and tables say neither their sample rate nor which axis is which.
void refuseExports(const std::string& start, const std::string& extension) {
    const bool isTable =
        start.size() == 16 && start.find_first_not_of("0123456789+-.,;eE \t\r\n") == std::string::npos;
    const char* kind = nullptr;
    if (start.starts_with("MATLAB") || (extension == ".mat" && !start.empty())) {
        kind = "a MAT file";
    } else if (start.starts_with("\x93NUMPY") || (extension == ".npz" && !start.empty())) {
        kind = "a NumPy file";
    } else if (isTable ||
               (!start.empty() && (extension == ".txt" || extension == ".csv" || extension == ".tsv"))) {
        kind = "a text export";
    }
    if (kind != nullptr) {
        throw InputError("", std::string("is ") + kind + ", which is not read; " + saveAsWav);
    }
}

std::string sofaAttribute(const MYSOFA_HRTF& sofa, std::string_view name) {
    for (const MYSOFA_ATTRIBUTE* entry = sofa.attributes; entry != nullptr; entry = entry->next) {
        if (entry->name != nullptr && entry->value != nullptr && entry->name == name) {
            return entry->value;
        }
    }
    return {};
}

std::span<const float> valuesOf(const MYSOFA_ARRAY& array) {
    return {array.values, array.values == nullptr ? 0 : array.elements};
}

void checkSofa(const MYSOFA_HRTF& sofa) {
    // libmysofa reports success for any data type, and gives samples only for FIR.
    if (const std::string type = sofaAttribute(sofa, "DataType"); type != "FIR") {
        throw InputError("", "is a SOFA file of the data type " + inQuotes(type) +
                                 ", and only \"FIR\" is read; save it as SingleRoomSRIR, or " + saveAsWav);
    }
    const std::span<const float> samples = valuesOf(sofa.DataIR);
    const std::span<const float> rates = valuesOf(sofa.DataSamplingRate);
    const std::size_t delays = valuesOf(sofa.DataDelay).size();
    const double paths = static_cast<double>(sofa.M) * sofa.R;
    if (samples.empty() || static_cast<double>(samples.size()) != paths * sofa.N || rates.empty() ||
        (delays != 0 && delays != sofa.R && static_cast<double>(delays) != paths) ||
        !std::ranges::all_of(samples, [](float sample) { return std::isfinite(sample); })) {
        throw InputError("",
                         "is a SOFA file whose samples, rate or delays are missing or damaged; " + saveAsWav);
    }
    if (std::ranges::count(rates, rates.front()) != std::ssize(rates)) {
        throw InputError("", "is a SOFA file with several sample rates; resample it to one");
    }
    for (const float delay : valuesOf(sofa.DataDelay)) {
        if (!(delay >= 0 && delay < 1e7F) || delay != std::round(delay)) {
            throw InputError("",
                             "is a SOFA file whose Data.Delay is not a whole number of samples from 0 on; "
                             "put the delays into the responses");
        }
    }
}

/// The measurements of each source position, in the order in which the positions first appear.
std::vector<std::vector<std::size_t>> measurementsBySource(const MYSOFA_HRTF& sofa) {
    const std::span<const float> positions = valuesOf(sofa.SourcePosition);
    const bool moves = positions.size() == std::size_t{3} * sofa.M;
    std::vector<std::vector<std::size_t>> groups;
    for (std::size_t m = 0; m < sofa.M; ++m) {
        const auto group = std::ranges::find_if(groups, [&](const std::vector<std::size_t>& members) {
            return !moves ||
                   std::ranges::equal(positions.subspan(3 * members.front(), 3), positions.subspan(3 * m, 3));
        });
        (group == groups.end() ? groups.emplace_back() : *group).push_back(m);
        if (groups.size() > limits::outputs) {
            throw InputError("", "has more source positions than the limit of " +
                                     std::to_string(limits::outputs) + " loudspeakers; leave some out");
        }
    }
    return groups;
}

std::vector<AudioClip> readSofa(const std::filesystem::path& path, std::size_t& samplesSoFar) {
    // libmysofa cannot open a name with accents on Windows.
    const std::string bytes = readFile(path, std::size_t{1} << 30);
    int error = 0;
    const std::unique_ptr<MYSOFA_HRTF, decltype(&mysofa_free)> sofa(
        mysofa_load_data(bytes.data(), bytes.size(), &error), mysofa_free);
    if (!sofa || error != MYSOFA_OK) {
        throw InputError("", "is not a SOFA file that libmysofa can read (its error " +
                                 std::to_string(error) + "); " + saveAsWav);
    }
    checkSofa(*sofa);
    const std::span<const float> delays = valuesOf(sofa->DataDelay);
    const std::size_t frames =
        sofa->N + (delays.empty() ? 0 : static_cast<std::size_t>(std::ranges::max(delays)));
    std::vector<AudioClip> clips;
    for (const std::vector<std::size_t>& measurements : measurementsBySource(*sofa)) {
        countResponses(measurements.size() * sofa->R, static_cast<double>(frames), samplesSoFar);
        AudioClip& clip = clips.emplace_back(AudioClip{sofa->DataSamplingRate.values[0]});
        for (const std::size_t m : measurements) {
            for (std::size_t row = m * sofa->R; row < (m + 1) * sofa->R; ++row) {
                const auto delay =
                    static_cast<std::ptrdiff_t>(delays.empty() ? 0 : delays[row % delays.size()]);
                std::ranges::copy(valuesOf(sofa->DataIR).subspan(row * sofa->N, sofa->N),
                                  clip.channels.emplace_back(frames).begin() + delay);
            }
        }
    }
    return clips;
}

} // namespace

std::vector<AudioClip> readResponseFile(const std::filesystem::path& path, std::size_t& samplesSoFar) {
    const std::string start = firstBytesOf(path);
    refuseExports(start, lowercase(toUtf8(path.extension())));
    if (start.starts_with("\x89HDF")) {
        return readSofa(path, samplesSoFar);
    }
    // The size is checked first, so that an oversized file is refused before it fills the memory.
    WavReader reader(path, {.seconds = limits::responseSeconds});
    const auto frames = static_cast<double>(reader.frameCount());
    countResponses(reader.channelCount(),
                   frames <= limits::responseSeconds * reader.sampleRate() ? frames : 0, samplesSoFar);
    std::vector<AudioClip> clips;
    clips.push_back(reader.readAll());
    return clips;
}

std::vector<Response> loadResponses(const std::filesystem::path& file) {
    return namingFile(toUtf8(file), [&] {
        std::size_t samples = 0;
        std::vector<Response> responses;
        for (AudioClip& clip : readResponseFile(file, samples)) {
            responses.push_back(
                {toUtf8(file.filename()), std::make_shared<const AudioClip>(std::move(clip))});
        }
        return responses;
    });
}

} // namespace hushfield
