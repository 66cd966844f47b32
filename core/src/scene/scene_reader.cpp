#include "scene/attachments.h"
#include "scene/listening_json.h"
#include "scene/measured/records.h"
#include "scene/names.h"

#include <hushfield/scene/passes.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>

#include <algorithm>
#include <functional>

namespace hushfield {

namespace {

template <typename Enum>
void readChoice(const JsonNode& node, std::string_view key, std::span<const std::string_view> options,
                Enum& target) {
    if (const auto value = node.find(key)) {
        target = static_cast<Enum>(value->choice(options));
    }
}

template <typename Read>
auto readList(const std::optional<JsonNode>& list, std::size_t limit, Read read) {
    std::vector<std::invoke_result_t<Read, const JsonNode&>> values;
    if (list) {
        for (const JsonNode& item : list->items(limit)) {
            values.push_back(std::invoke(read, item));
        }
    }
    return values;
}

Medium readMedium(const JsonNode& node) {
    node.allowKeys({"speed", "type", "temperature", "humidity", "salinity", "depth"});
    if (node.find("speed") && node.find("type")) {
        node.fail("give either \"speed\" or \"type\", not both");
    }
    if (node.find("speed")) {
        node.allowKeys({"speed"});
        return GivenSpeed{node.at("speed").number()};
    }
    if (!node.find("type")) {
        node.fail("needs a \"speed\", or a \"type\" of air or water");
    }
    if (node.at("type").choice(names::media) == 0) {
        node.allowKeys({"type", "temperature", "humidity"});
        Air air;
        node.read("temperature", air.temperature);
        node.read("humidity", air.humidity);
        return air;
    }
    node.allowKeys({"type", "temperature", "salinity", "depth"});
    Water water;
    node.read("temperature", water.temperature);
    node.read("salinity", water.salinity);
    node.read("depth", water.depth);
    return water;
}

Band readBand(const JsonNode& node) {
    const std::vector<double> edges = node.numbers(2, "[low, high]");
    return {edges[0], edges[1]};
}

Partial readPartial(const JsonNode& node) {
    node.allowKeys({"frequency", "gain", "phase"});
    Partial partial{node.at("frequency").number()};
    node.read("gain", partial.gain);
    node.read("phase", partial.phase);
    return partial;
}

Signal readSignal(const JsonNode& node) {
    node.allowKeys({"type", "frequency", "partials", "band", "color", "seed"});
    const std::string_view type = names::signals[node.at("type").choice(names::signals)];
    if (type == "tone") {
        node.allowKeys({"type", "frequency"});
        return ToneSignal{node.at("frequency").number()};
    }
    if (type == "tones") {
        node.allowKeys({"type", "partials"});
        return TonesSignal{readList(node.at("partials"), limits::partials, readPartial)};
    }
    if (type == "noise") {
        node.allowKeys({"type", "band", "color", "seed"});
        NoiseSignal noise{readBand(node.at("band"))};
        readChoice(node, "color", names::colors, noise.color);
        if (const auto seed = node.find("seed")) {
            noise.seed = seed->seed();
        }
        return noise;
    }
    node.allowKeys({"type", "band"});
    return node.find("band") ? InputSignal{readBand(node.at("band"))} : InputSignal{};
}

WeightedPoint readKernel(const JsonNode& node) {
    node.allowKeys({"position", "weight"});
    WeightedPoint point{node.at("position").vec3()};
    node.read("weight", point.weight);
    return point;
}

Profile readProfile(const JsonNode& node, const std::filesystem::path& folder) {
    node.allowKeys(
        {"type", "width", "radius", "count", "radii", "values", "kernel", "points", "file", "samples"});
    const std::string_view type = names::profiles[node.at("type").choice(names::profiles)];
    if (type == "point") {
        node.allowKeys({"type"});
        return PointProfile{};
    }
    if (type == "gaussian") {
        node.allowKeys({"type", "width"});
        return GaussianProfile{node.at("width").number()};
    }
    if (type == "sinc") {
        node.allowKeys({"type", "radius"});
        return SincProfile{node.at("radius").number()};
    }
    if (type == "shell") {
        node.allowKeys({"type", "radius", "count"});
        ShellProfile shell{node.at("radius").number()};
        node.read("count", shell.count);
        return shell;
    }
    if (type == "radial") {
        node.allowKeys({"type", "radii", "values"});
        return RadialProfile{readList(node.at("radii"), limits::kernels, &JsonNode::number),
                             readList(node.at("values"), limits::kernels, &JsonNode::number)};
    }
    KernelShape kernel = KernelShape::gaussian;
    readChoice(node, "kernel", names::kernels, kernel);
    if (type == "kernels") {
        node.allowKeys({"type", "kernel", "width", "points"});
        return KernelsProfile{kernel, node.at("width").number(),
                              readList(node.at("points"), limits::kernels, readKernel)};
    }
    node.allowKeys({"type", "file", "kernel", "width", "samples"});
    SampledProfile shape{{}, kernel, node.at("width").number(), {}};
    node.read("file", shape.file);
    shape.samples = std::make_shared<const std::vector<WeightedPoint>>(readShapeSamples(node, folder));
    return shape;
}

Source readSource(const JsonNode& node, const std::filesystem::path& folder) {
    node.allowKeys({"position", "clearance", "profile", "output"});
    Source source;
    node.read("position", source.position);
    node.read("clearance", source.clearance);
    node.read("output", source.output);
    if (const auto profile = node.find("profile")) {
        source.profile = readProfile(*profile, folder);
    }
    return source;
}

Target readTarget(const JsonNode& node) {
    node.allowKeys({"center", "radius"});
    return {node.at("center").vec3(), node.at("radius").number()};
}

Masker readMasker(const JsonNode& node, bool measured) {
    node.allowKeys({"position", "name", "output", "gainDb", "delay", "invert"});
    Masker masker;
    if (!measured || node.find("position")) {
        masker.position = node.at("position").vec3();
    }
    node.read("name", masker.name);
    node.read("output", masker.output);
    node.read("gainDb", masker.wiring.gainDb);
    node.read("delay", masker.wiring.delay);
    node.read("invert", masker.wiring.invert);
    return masker;
}

void readDesign(const JsonNode& node, DesignSettings& design) {
    node.allowKeys({"method", "side", "radius", "count", "maxGain", "loudspeakerWidth", "regularization",
                    "taps", "maxChangeDb"});
    readChoice(node, "method", names::methods, design.method);
    readChoice(node, "side", names::sides, design.side);
    node.read("radius", design.radius);
    node.read("count", design.count);
    node.read("maxGain", design.maxGain);
    node.read("loudspeakerWidth", design.loudspeakerWidth);
    node.read("regularization", design.regularization);
    node.read("taps", design.taps);
    node.read("maxChangeDb", design.maxChangeDb);
}

Tolerances readTolerances(const JsonNode& node) {
    node.allowKeys({"position", "gainDb", "phaseDeg", "speed"});
    Tolerances tolerances;
    node.read("position", tolerances.position);
    node.read("gainDb", tolerances.gainDb);
    node.read("phaseDeg", tolerances.phaseDeg);
    node.read("speed", tolerances.speed);
    return tolerances;
}

Room readRoom(const JsonNode& node) {
    node.allowKeys({"size", "reflection", "reverberationTime"});
    Room room{node.at("size").vec3()};
    node.read("reverberationTime", room.reverberationTime);
    if (room.reverberationTime && node.find("reflection")) {
        node.at("reverberationTime").fail("takes the place of room.reflection; give only one of them");
    }
    if (room.reverberationTime) {
        return room;
    }
    if (!node.find("reflection")) {
        throw InputError(node.path() + ".reflection",
                         "is missing; give it, or room.reverberationTime in seconds");
    }
    const JsonNode reflection = node.at("reflection");
    if (reflection.isList()) {
        std::ranges::copy(reflection.numbers(6, "one number or a list of six"), room.reflection.begin());
    } else {
        room.reflection.fill(reflection.number());
    }
    return room;
}

/// True if the scene's file says where any loudspeaker stands.
bool placesLoudspeakers(const JsonNode& root) {
    std::vector<JsonNode> loudspeakers =
        readList(root.find("maskers"), limits::maskers, [](JsonNode node) { return node; });
    if (const auto source = root.find("source")) {
        loudspeakers.push_back(*source);
    }
    return std::ranges::any_of(loudspeakers,
                               [](const JsonNode& node) { return node.find("position").has_value(); });
}

/// The positions in the responses' files count where the scene gives none of its own.
void readMeasurement(const JsonNode& root, const std::filesystem::path& folder, Scene& scene) {
    const JsonNode node = root.at("measurement");
    node.allowKeys({"responses", "loudspeakers", "microphones", "passes", "standing", "errors", "keep"});
    std::vector<FiledLoudspeaker> listed = openResponses(node.at("responses"), folder);
    readErrors(node, listed);
    const ImportedResponses imported =
        readLoudspeakers(listed, readList(node.find("loudspeakers"), limits::outputs, &JsonNode::integer));
    Measurement& measurement = scene.measurement.emplace(Measurement{
        imported.responses, readList(node.find("microphones"), limits::microphones, &JsonNode::integer)});
    measurement.keep = readList(node.find("keep"), limits::microphones, &JsonNode::integer);
    readPasses(node, measurement);
    if (std::ranges::none_of(placePositions(scene),
                             [](const auto& position) { return position.has_value(); })) {
        setPlacePositions(measurement, imported.places);
    }
    if (!placesLoudspeakers(root)) {
        placeLoudspeakers(scene, imported.loudspeakers);
    }
}

Microphone readMicrophone(const JsonNode& node) {
    node.allowKeys({"input", "position"});
    Microphone microphone{node.at("input").integer()};
    node.read("position", microphone.position);
    return microphone;
}

Audition readAudition(const JsonNode& node) {
    node.allowKeys({"position", "facingDeg", "earDistance", "microphones"});
    Audition audition;
    node.read("position", audition.position);
    node.read("facingDeg", audition.facingDeg);
    node.read("earDistance", audition.earDistance);
    if (const auto ears = node.find("microphones")) {
        ears->numbers(2, "[left, right]");
        std::ranges::copy(readList(ears, 2, &JsonNode::integer), audition.microphones.begin());
    }
    return audition;
}

std::uint64_t readOutputSet(const std::optional<JsonNode>& list) {
    std::uint64_t bits = 0;
    for (const int output : readList(list, limits::outputs, &JsonNode::integer)) {
        if (output < 1 || output > limits::outputs) {
            list->fail("outputs run from 1 to " + std::to_string(limits::outputs) + ", so there is no " +
                       std::to_string(output));
        }
        bits |= std::uint64_t{1} << (output - 1);
    }
    return bits;
}

Controls readControls(const JsonNode& node) {
    node.allowKeys(
        {"play", "level", "masking", "maskerGainDb", "maskerPhaseDeg", "tracking", "mute", "solo"});
    Controls controls;
    node.read("play", controls.play);
    node.read("level", controls.level);
    node.read("masking", controls.masking);
    node.read("maskerGainDb", controls.maskerGainDb);
    node.read("maskerPhaseDeg", controls.maskerPhaseDeg);
    node.read("tracking", controls.tracking);
    controls.mute = readOutputSet(node.find("mute"));
    controls.solo = readOutputSet(node.find("solo"));
    return controls;
}

void readInstanceSettings(const JsonNode& root, Scene& scene) {
    if (const auto node = root.find("remote")) {
        node->allowKeys({"enabled", "port", "network"});
        node->read("enabled", scene.remote.enabled);
        node->read("port", scene.remote.port);
        node->read("network", scene.remote.network);
    }
    if (const auto node = root.find("window")) {
        node->allowKeys({"width", "height"});
        scene.window = WindowSize{node->at("width").integer(), node->at("height").integer()};
    }
    root.read("confirmedOutputs", scene.confirmedOutputs);
}

} // namespace

Scene uncheckedSceneFromJson(const JsonNode& root, const std::filesystem::path& folder) {
    root.checkVersion(sceneVersion);
    // The last two stand in a host's state, and are the plugin's to read.
    root.allowKeys({"version",   "name",        "description",      "medium",   "signal",
                    "source",    "targets",     "maskers",          "design",   "tolerances",
                    "room",      "measurement", "microphones",      "audition", "controls",
                    "remote",    "window",      "confirmedOutputs", "verified", "keep",
                    "listening", "soundFile",   "listeningTest"});
    const bool measured = root.find("measurement").has_value();
    const auto geometry = [&](std::string_view key) { return measured ? root.find(key) : root.at(key); };

    Scene scene;
    root.read("name", scene.name);
    root.read("description", scene.description);
    if (const auto node = geometry("medium")) {
        scene.medium = readMedium(*node);
    }
    scene.signal = readSignal(root.at("signal"));
    if (const auto node = geometry("source")) {
        scene.source = readSource(*node, folder);
    }
    scene.targets = readList(geometry("targets"), limits::targets, readTarget);
    scene.keep = readList(root.find("keep"), limits::targets, readTarget);
    scene.maskers = readList(root.find("maskers"), limits::maskers,
                             [&](const JsonNode& node) { return readMasker(node, measured); });
    if (measured || !scene.maskers.empty()) {
        scene.design.method = Method::leastSquares;
    }
    if (const auto node = root.find("design")) {
        readDesign(*node, scene.design);
    }
    if (const auto node = root.find("tolerances")) {
        scene.tolerances = readTolerances(*node);
    }
    if (const auto node = root.find("room")) {
        scene.room = readRoom(*node);
    }
    scene.microphones = readList(root.find("microphones"), limits::microphones, readMicrophone);
    if (measured) {
        readMeasurement(root, folder, scene);
    }
    if (const auto node = root.find("audition")) {
        scene.audition = readAudition(*node);
    }
    if (const auto node = root.find("listening")) {
        scene.listening = readListening(*node);
    }
    if (const auto node = root.find("controls")) {
        scene.controls = readControls(*node);
    }
    if (const auto node = root.find("verified")) {
        scene.verified = readVerified(*node);
    }
    readInstanceSettings(root, scene);
    return scene;
}

Masker maskerFromJson(const JsonNode& node) {
    return readMasker(node, false);
}

Scene sceneFromJson(const JsonNode& node, const std::filesystem::path& folder) {
    Scene scene = uncheckedSceneFromJson(node, folder);
    try {
        validate(scene);
    } catch (const InputError& error) {
        const Problem& problem = error.problem();
        throw InputError(node.path() + (node.path().empty() ? "" : ".") + problem.field, problem.message);
    }
    return scene;
}

Scene parseScene(std::string_view bytes, const std::filesystem::path& folder) {
    if (bytes.size() > limits::hostStateBytes) {
        throw InputError("", "the state is larger than the limit of " +
                                 std::to_string(limits::hostStateBytes >> 20U) +
                                 " MB; shorten its responses");
    }
    return sceneFromJson(JsonNode(*parseJson(bytes)), folder);
}

Scene loadScene(const std::filesystem::path& file) {
    return namingFile(toUtf8(file),
                      [&] { return parseScene(readFile(file, limits::sceneBytes), file.parent_path()); });
}

Scene loadSceneOrPreset(const std::string& fileOrPreset, const std::filesystem::path& folder) {
    const std::filesystem::path file = folder / pathFromUtf8(fileOrPreset);
    std::error_code ignored;
    const bool isFile =
        std::filesystem::exists(file, ignored) && !std::filesystem::is_directory(file, ignored);
    if (isFile || fileOrPreset.find_first_of("./\\") != std::string::npos) {
        return loadScene(file);
    }
    return presetScene(fileOrPreset);
}

} // namespace hushfield
