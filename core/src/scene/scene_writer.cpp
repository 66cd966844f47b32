#include "scene/attachments.h"
#include "scene/json_text.h"
#include "scene/listening_json.h"
#include "scene/measured/records.h"
#include "scene/names.h"
#include "support/overloaded.h"

#include <hushfield/scene/layout.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>
#include <hushfield/support/wav.h>

#include <algorithm>
#include <cstdint>
#include <span>

namespace hushfield {

namespace {

template <typename Enum, std::size_t Count>
JsonText choiceText(const names::List<Count>& options, Enum value) {
    return options.at(static_cast<std::size_t>(value));
}

JsonText mediumText(const Medium& medium) {
    return std::visit(
        Overloaded{[](const GivenSpeed& given) { return JsonText::object({{"speed", given.speed}}); },
                   [](const Air& air) {
                       return JsonText::object(
                           {{"type", "air"}, {"temperature", air.temperature}, {"humidity", air.humidity}});
                   },
                   [](const Water& water) {
                       return JsonText::object({{"type", "water"},
                                                {"temperature", water.temperature},
                                                {"salinity", water.salinity},
                                                {"depth", water.depth}});
                   }},
        medium);
}

JsonText partialText(const Partial& partial) {
    return JsonText::object(
        {{"frequency", partial.frequency}, {"gain", partial.gain}, {"phase", partial.phase}});
}

JsonText signalText(const Signal& signal) {
    const JsonText type = choiceText(names::signals, signal.index());
    const auto band = [](const Band& edges) { return JsonText::list({edges.low, edges.high}); };
    return std::visit(
        Overloaded{[&](const ToneSignal& tone) {
                       return JsonText::object({{"type", type}, {"frequency", tone.frequency}});
                   },
                   [&](const TonesSignal& tones) {
                       return JsonText::object(
                           {{"type", type}, {"partials", listText(tones.partials, partialText)}});
                   },
                   [&](const NoiseSignal& noise) {
                       return JsonText::object({{"type", type},
                                                {"band", band(noise.band)},
                                                {"color", choiceText(names::colors, noise.color)},
                                                {"seed", noise.seed}});
                   },
                   [&](const InputSignal& input) {
                       return JsonText::object({{"type", type}, {"band", band(input.band)}});
                   }},
        signal);
}

JsonText kernelText(const WeightedPoint& point) {
    return JsonText::object({{"position", point.position}, {"weight", point.weight}});
}

JsonText sampleText(const WeightedPoint& sample) {
    return JsonText::list({sample.position.x, sample.position.y, sample.position.z, sample.weight});
}

JsonText profileText(const Profile& profile) {
    const JsonText type = choiceText(names::profiles, profile.index());
    return std::visit(
        Overloaded{
            [&](const PointProfile&) { return JsonText::omitted(); },
            [&](const GaussianProfile& gaussian) {
                return JsonText::object({{"type", type}, {"width", gaussian.width}});
            },
            [&](const SincProfile& sinc) {
                return JsonText::object({{"type", type}, {"radius", sinc.radius}});
            },
            [&](const ShellProfile& shell) {
                return JsonText::object({{"type", type}, {"radius", shell.radius}, {"count", shell.count}});
            },
            [&](const RadialProfile& radial) {
                return JsonText::object(
                    {{"type", type}, {"radii", listText(radial.radii)}, {"values", listText(radial.values)}});
            },
            [&](const KernelsProfile& sum) {
                return JsonText::object({{"type", type},
                                         {"kernel", choiceText(names::kernels, sum.kernel)},
                                         {"width", sum.width},
                                         {"points", listText(sum.points, kernelText)}});
            },
            [&](const SampledProfile& shape) {
                return JsonText::object({{"type", type},
                                         {"file", shape.file},
                                         {"kernel", choiceText(names::kernels, shape.kernel)},
                                         {"width", shape.width},
                                         {"samples", shape.samples ? listText(*shape.samples, sampleText)
                                                                   : JsonText::omitted()}});
            }},
        profile);
}

JsonText targetText(const Target& target) {
    return JsonText::object({{"center", target.center}, {"radius", target.radius}});
}

JsonText maskerText(const Masker& masker) {
    const Wiring& wiring = masker.wiring;
    return JsonText::object({{"position", masker.position},
                             {"name", onlyIf(!masker.name.empty(), masker.name)},
                             {"output", masker.output},
                             {"gainDb", onlyIf(wiring.gainDb != 0, wiring.gainDb)},
                             {"delay", onlyIf(wiring.delay != 0, wiring.delay)},
                             {"invert", onlyIf(wiring.invert, true)}});
}

JsonText designText(const DesignSettings& design) {
    const bool sided = design.method == Method::onePoint || design.side != Side::front;
    return JsonText::object(
        {{"method", methodName(design.method)},
         {"side", onlyIf(sided, choiceText(names::sides, design.side))},
         {"radius", design.radius},
         {"count", design.count},
         {"maxGain", design.maxGain},
         {"loudspeakerWidth", design.loudspeakerWidth},
         {"regularization", design.regularization},
         {"taps", design.taps},
         {"maxChangeDb", onlyIf(design.maxChangeDb != DesignSettings{}.maxChangeDb, design.maxChangeDb)}});
}

JsonText roomText(const Room& room) {
    if (room.reverberationTime) {
        return JsonText::object({{"size", room.size}, {"reverberationTime", room.reverberationTime}});
    }
    const bool uniform = std::ranges::count(room.reflection, room.reflection[0]) == 6;
    return JsonText::object(
        {{"size", room.size}, {"reflection", uniform ? room.reflection[0] : listText(room.reflection)}});
}

JsonText responseText(const Response& response) {
    if (!response.clip) {
        return response.file;
    }
    return JsonText::object({{"file", response.file},
                             {"sampleRate", response.clip->sampleRate},
                             {"channels", channelsText(*response.clip)}});
}

JsonText measurementText(const Measurement& measurement) {
    return JsonText::object(
        {{"responses", listText(measurement.responses, responseText)},
         {"microphones", onlyIf(!measurement.microphones.empty(), listText(measurement.microphones))},
         {"keep", onlyIf(!measurement.keep.empty(), listText(measurement.keep))},
         {"passes", passesText(measurement)},
         {"standing", measurement.standing},
         {"errors", errorsText(measurement)}});
}

JsonText microphoneText(const Microphone& microphone) {
    return JsonText::object({{"input", microphone.input}, {"position", microphone.position}});
}

JsonText auditionText(const Audition& audition) {
    return JsonText::object({{"position", audition.position},
                             {"facingDeg", audition.facingDeg},
                             {"earDistance", audition.earDistance},
                             {"microphones", listText(audition.microphones)}});
}

JsonText outputSetText(std::uint64_t bits) {
    std::vector<int> outputs;
    for (int bit = 0; bit < limits::outputs; ++bit) {
        if ((bits >> bit & 1U) != 0) {
            outputs.push_back(bit + 1);
        }
    }
    return onlyIf(bits != 0, listText(outputs));
}

JsonText controlsText(const Controls& controls) {
    return JsonText::object({{"play", controls.play},
                             {"level", controls.level},
                             {"masking", controls.masking},
                             {"maskerGainDb", controls.maskerGainDb},
                             {"maskerPhaseDeg", controls.maskerPhaseDeg},
                             {"tracking", onlyIf(controls.tracking, true)},
                             {"mute", outputSetText(controls.mute)},
                             {"solo", outputSetText(controls.solo)}});
}

template <typename Value, typename Write>
JsonText optionalText(const std::optional<Value>& value, Write write) {
    return value ? write(*value) : JsonText::omitted();
}

// Named after their contents, so that saving never overwrites files that an earlier scene still names.
std::string fingerprint(std::span<const std::byte> bytes, std::uint64_t& hash) {
    for (const std::byte byte : bytes) {
        hash = (hash ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3U; // FNV-1a
    }
    return std::to_string(hash % 1'000'000'000'000);
}

/// Writes the responses and the sampled shape beside `file`, and returns a scene that only names them.
Scene detachFiles(Scene scene, const std::filesystem::path& file) {
    const std::string folderName = toUtf8(file.stem()) + "-files";
    const auto pathOf = [&](const std::string& name) {
        std::filesystem::create_directory(file.parent_path() / pathFromUtf8(folderName));
        return file.parent_path() / pathFromUtf8(name);
    };
    std::uint64_t hash = 0xcbf29ce484222325U;
    if (auto* shape = std::get_if<SampledProfile>(&scene.source.profile);
        shape != nullptr && shape->samples) {
        const std::string csv = shapeToCsv(*shape->samples);
        shape->file = folderName + "/shape-" + fingerprint(std::as_bytes(std::span(csv)), hash) + ".csv";
        writeFile(pathOf(shape->file), csv);
        shape->samples.reset();
    }
    for (std::size_t i = 0; scene.measurement && i < scene.measurement->responses.size(); ++i) {
        Response& response = scene.measurement->responses[i];
        if (response.clip && response.clip->sampleRate == std::round(response.clip->sampleRate)) {
            std::string tag = fingerprint(std::as_bytes(std::span(&response.clip->sampleRate, 1)), hash);
            for (const std::vector<float>& channel : response.clip->channels) {
                tag = fingerprint(std::as_bytes(std::span(channel)), hash);
            }
            response.file = folderName + "/response-" + std::to_string(i + 1) + '-';
            response.file.append(tag).append(".wav");
            writeWav(pathOf(response.file), *response.clip);
            response.clip.reset();
        }
    }
    return scene;
}

} // namespace

std::string maskersToJson(const std::vector<Masker>& maskers) {
    return JsonText::object({{"maskers", listText(maskers, maskerText)}}).json + '\n';
}

std::string maskersToJson(const Masker& source, const std::vector<Masker>& maskers) {
    const JsonText place = JsonText::object({{"position", source.position}, {"output", source.output}});
    return JsonText::object({{"source", place}, {"maskers", listText(maskers, maskerText)}}).json + '\n';
}

std::string sceneToJson(const Scene& scene) {
    const Source& source = scene.source;
    const Tolerances& errors = scene.tolerances;
    const Remote& remote = scene.remote;
    const auto windowText = [](WindowSize size) {
        return JsonText::object({{"width", size.width}, {"height", size.height}});
    };
    const JsonText root = JsonText::object({
        {"version", sceneVersion},
        {"name", scene.name},
        {"description", onlyIf(!scene.description.empty(), scene.description)},
        {"medium", mediumText(scene.medium)},
        {"signal", signalText(scene.signal)},
        {"source", JsonText::object({{"position", source.position},
                                     {"clearance", source.clearance},
                                     {"profile", profileText(source.profile)},
                                     {"output", source.output}})},
        {"targets", listText(scene.targets, targetText)},
        {"keep", onlyIf(!scene.keep.empty(), listText(scene.keep, targetText))},
        {"maskers", onlyIf(!scene.maskers.empty(), listText(scene.maskers, maskerText))},
        {"design", designText(scene.design)},
        {"tolerances", JsonText::object({{"position", errors.position},
                                         {"gainDb", errors.gainDb},
                                         {"phaseDeg", errors.phaseDeg},
                                         {"speed", errors.speed}})},
        {"room", optionalText(scene.room, roomText)},
        {"measurement", optionalText(scene.measurement, measurementText)},
        {"microphones", onlyIf(!scene.microphones.empty(), listText(scene.microphones, microphoneText))},
        {"verified", optionalText(scene.verified, verifiedText)},
        {"audition", optionalText(scene.audition, auditionText)},
        {"listening", optionalText(scene.listening, listeningText)},
        {"controls", controlsText(scene.controls)},
        {"remote", onlyIf(remote != Remote{}, JsonText::object({{"enabled", remote.enabled},
                                                                {"port", remote.port},
                                                                {"network", remote.network}}))},
        {"window", optionalText(scene.window, windowText)},
        {"confirmedOutputs", scene.confirmedOutputs},
    });
    return root.json + '\n';
}

void saveScene(const Scene& scene, const std::filesystem::path& file) {
    AtomicFile target(file);
    target.write(sceneToJson(detachFiles(scene, file)));
    target.commit();
}

} // namespace hushfield
