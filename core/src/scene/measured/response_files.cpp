#include "scene/measured/response_files.h"

#include "scene/attachments.h"
#include "scene/checks.h"
#include "scene/layouts/formats.h"
#include "scene/measured/sofa_file.h"

#include <hushfield/scene/passes.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <algorithm>
#include <fstream>
#include <numeric>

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
    } else if (start.starts_with("CDF")) {
        kind = "a classic netCDF file, where SOFA asks for netCDF-4";
    } else if (isTable ||
               (!start.empty() && (extension == ".txt" || extension == ".csv" || extension == ".tsv"))) {
        kind = "a text export";
    }
    if (kind != nullptr) {
        throw InputError("", std::string("is ") + kind + ", which is not read; " + saveAsWav);
    }
}

FiledLoudspeaker audioLoudspeaker(const std::filesystem::path& path, const std::string& name) {
    return {.file = name, .read = [path, name](std::size_t& samplesSoFar) {
                // The size is checked first, so that an oversized file is refused before it fills the memory.
                WavReader reader(path, {.seconds = limits::responseSeconds});
                const auto frames = static_cast<double>(reader.frameCount());
                countResponses(reader.channelCount(),
                               frames <= limits::responseSeconds * reader.sampleRate() ? frames : 0,
                               samplesSoFar);
                return Response{name, std::make_shared<const AudioClip>(reader.readAll())};
            }};
}

std::vector<FiledLoudspeaker> sofaLoudspeakers(const std::filesystem::path& path, const std::string& name) {
    const auto sofa = std::make_shared<const SofaFile>(path);
    std::vector<FiledLoudspeaker> loudspeakers;
    for (const SofaFile::Loudspeaker& own : sofa->loudspeakers()) {
        const auto read = [sofa, &own, name](std::size_t& samplesSoFar) {
            countResponses(sofa->placeCount(own), static_cast<double>(sofa->frameCount()), samplesSoFar);
            return Response{name, std::make_shared<const AudioClip>(sofa->responsesOf(own))};
        };
        loudspeakers.push_back({name, own.pose, sofa->placesOf(own), read});
    }
    return loudspeakers;
}

std::vector<Pose> posesOf(const std::vector<FiledLoudspeaker>& loudspeakers) {
    std::vector<Pose> poses;
    for (const FiledLoudspeaker& loudspeaker : loudspeakers) {
        if (loudspeaker.pose) {
            poses.push_back(*loudspeaker.pose);
        }
    }
    return poses;
}

/// None unless there are `count`, each in a place of its own: writers leave what they do not know at zero.
std::vector<Vec3> distinctPositions(const std::vector<Pose>& poses, std::size_t count) {
    std::vector<Vec3> positions;
    for (const Pose& pose : poses) {
        const Vec3 position = roundedPosition(pose.position);
        if (length(position) < largestLength && std::ranges::count(positions, position) == 0) {
            positions.push_back(position);
        }
    }
    return positions.size() == count ? positions : std::vector<Vec3>{};
}

void checkChoice(const std::vector<int>& chosen, std::size_t listed) {
    const std::string field = "measurement.loudspeakers";
    if (chosen.size() > limits::outputs) {
        throw InputError(field, "the responses have " + std::to_string(listed) +
                                    " loudspeakers, and the limit is " + std::to_string(limits::outputs) +
                                    "; choose those to use");
    }
    for (const int number : chosen) {
        if (number < 1 || number > static_cast<int>(listed)) {
            throw InputError(field, "there is no loudspeaker " + std::to_string(number) +
                                        ": the responses have 1 to " + std::to_string(listed));
        }
        if (std::ranges::count(chosen, number) > 1) {
            throw InputError(field, "names loudspeaker " + std::to_string(number) + " twice; keep one");
        }
    }
}

/// The loudspeaker whose order of places the others take: the first that shares them, so that their numbers
/// do not depend on the choice. Null if no chosen one has positions.
const FiledLoudspeaker* leaderOf(const std::vector<FiledLoudspeaker>& listed,
                                 const std::vector<int>& chosen) {
    const auto placed =
        std::ranges::find_if(chosen, [&](int number) { return !listed[number - 1].places.empty(); });
    return placed == chosen.end() ? nullptr
                                  : &*std::ranges::find_if(listed, [&](const FiledLoudspeaker& one) {
                                        return pairPoses(one.places, listed[*placed - 1].places).has_value();
                                    });
}

[[noreturn]] void refuseOtherPlaces(const std::vector<FiledLoudspeaker>& listed,
                                    const FiledLoudspeaker& leader, const FiledLoudspeaker& odd) {
    const auto nameOf = [&](const FiledLoudspeaker& one) {
        return "loudspeaker " + std::to_string(&one - listed.data() + 1) + " (" + one.file + ", " +
               std::to_string(one.places.size()) + " places)";
    };
    throw InputError("measurement.responses",
                     nameOf(odd) + " was not measured at the places of " + nameOf(leader) + ", to within " +
                         formatNumber(1000 * samePoseMetres) + " mm and " + formatNumber(samePoseDegrees) +
                         " degrees; measure what is missing, or leave one out of measurement.loudspeakers");
}

Response withChannelsInOrder(Response response, const std::vector<int>& order) {
    AudioClip clip{response.clip->sampleRate};
    for (const int channel : order) {
        clip.channels.push_back(response.clip->channels[channel]);
    }
    response.clip = std::make_shared<const AudioClip>(std::move(clip));
    return response;
}

/// True if each receiver stood in one place, so that there is no order to get wrong.
bool isOneTake(const std::vector<Pose>& places) {
    return std::ranges::count(places, 0, &Pose::number) == 1;
}

} // namespace

std::vector<FiledLoudspeaker> openResponseFile(const std::filesystem::path& path, const std::string& name) {
    const std::string start = firstBytesOf(path);
    refuseExports(start, lowercase(toUtf8(path.extension())));
    return start.starts_with("\x89HDF") ? sofaLoudspeakers(path, name)
                                        : std::vector{audioLoudspeaker(path, name)};
}

void addPlaces(std::vector<FiledLoudspeaker>& loudspeakers, const std::vector<FiledLoudspeaker>& more) {
    if (more.size() != loudspeakers.size()) {
        throw InputError("",
                         "holds another number of loudspeakers than the file before it; list only files of "
                         "the same loudspeakers together");
    }
    const auto partners = pairPoses(posesOf(loudspeakers), posesOf(more));
    if (!partners && more.size() > 1) {
        throw InputError("",
                         "has its loudspeakers in other positions than the file before it; list only files "
                         "of the same loudspeakers together");
    }
    for (std::size_t i = 0; i < loudspeakers.size(); ++i) {
        FiledLoudspeaker& own = loudspeakers[i];
        const FiledLoudspeaker& added = more[more.size() > 1 ? partners->at(i) : 0];
        if (own.places.empty() || added.places.empty()) {
            own.places.clear();
        } else {
            own.places.insert(own.places.end(), added.places.begin(), added.places.end());
        }
        own.read = [first = own.read, second = added.read, file = added.file](std::size_t& samplesSoFar) {
            const Response earlier = first(samplesSoFar);
            const Response later = second(samplesSoFar);
            return namingFile(file, [&] { return joinResponses(earlier, later); });
        };
    }
}

ImportedResponses readLoudspeakers(const std::vector<FiledLoudspeaker>& listed, std::vector<int> chosen) {
    if (chosen.empty()) {
        chosen.resize(listed.size());
        std::iota(chosen.begin(), chosen.end(), 1);
    }
    checkChoice(chosen, listed.size());
    ImportedResponses imported;
    std::vector<FiledLoudspeaker> used;
    for (std::size_t samples = 0; const int number : chosen) {
        imported.responses.push_back(used.emplace_back(listed[number - 1]).read(samples));
    }
    const FiledLoudspeaker* leader = leaderOf(listed, chosen);
    bool shareFrame = leader != nullptr;
    for (std::size_t i = 0; i < used.size(); ++i) {
        if (used[i].places.empty()) {
            continue;
        }
        if (const auto order = pairPoses(leader->places, used[i].places)) {
            imported.responses[i] = withChannelsInOrder(imported.responses[i], *order);
        } else if (used[i].file != leader->file && isOneTake(used[i].places) && isOneTake(leader->places)) {
            shareFrame = false; // each file may have its own origin
        } else {
            refuseOtherPlaces(listed, *leader, listed[chosen[i] - 1]);
        }
    }
    if (shareFrame) {
        imported.loudspeakers = distinctPositions(posesOf(used), used.size());
        imported.places = distinctPositions(leader->places, imported.responses.front().clip->channels.size());
    }
    return imported;
}

ImportedResponses importResponses(const std::vector<std::filesystem::path>& files,
                                  const std::vector<int>& loudspeakers) {
    std::vector<FiledLoudspeaker> listed;
    for (const std::filesystem::path& path : files) {
        const std::string file = toUtf8(path);
        for (FiledLoudspeaker& one :
             namingFile(file, [&] { return openResponseFile(path, toUtf8(path.filename())); })) {
            one.read = [file, read = one.read](std::size_t& samples) {
                return namingFile(file, [&] { return read(samples); });
            };
            listed.push_back(std::move(one));
        }
    }
    return readLoudspeakers(listed, loudspeakers);
}

std::vector<Response> loadResponses(const std::filesystem::path& file) {
    return importResponses({file}).responses;
}

void placeLoudspeakers(Scene& scene, const std::vector<Vec3>& positions) {
    const bool fits = scene.maskers.empty() || scene.maskers.size() + 1 == positions.size();
    if (positions.empty() || !fits || !usesFixedMaskers(scene)) {
        return;
    }
    scene.source.position = positions.front();
    scene.maskers.resize(positions.size() - 1);
    for (std::size_t i = 0; i < scene.maskers.size(); ++i) {
        scene.maskers[i].position = positions[i + 1];
    }
}

} // namespace hushfield
