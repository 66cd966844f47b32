#include "audio_files/playback_files.h"
#include "cli/command.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>

namespace hushfield::cli {

namespace {

struct RenderOptions {
    std::string scene;
    std::string output;
    std::string input;
    std::optional<long long> channel;
    std::optional<double> seconds;
    std::optional<double> rate;
};

constexpr double defaultRenderRate = 48000;
constexpr double longestRenderSeconds = 7 * 24 * 3600;

void checkRenderOptions(const RenderOptions& options, const Scene& scene) {
    const double seconds = options.seconds.value_or(defaultRenderSeconds);
    if (std::isnan(seconds) || seconds <= 0 || seconds > longestRenderSeconds) {
        throw InputError("--seconds", "must be above 0, and at most a week");
    }
    const double rate = options.rate.value_or(defaultRenderRate);
    if (rate < limits::lowestSampleRate || rate > limits::highestSampleRate || rate != std::round(rate)) {
        throw InputError("--rate", "must be a whole number of hertz, within the limits of 8000 to 384000");
    }
    const bool playsInput = std::holds_alternative<InputSignal>(scene.signal);
    if (playsInput && options.input.empty()) {
        throw InputError("--input", "must be given, because this scene plays its input");
    }
    if (!playsInput && !options.input.empty()) {
        throw InputError("--input", "would not be heard; set the scene's signal.type to \"input\"");
    }
    if (options.channel && options.input.empty()) {
        throw InputError("--channel", "chooses a channel of --input, which is not given; leave it out");
    }
}

void renderScene(const RenderOptions& options, const Job& job) {
    const Scene scene = loadSceneOrPreset(options.scene);
    checkRenderOptions(options, scene);
    const double rate = options.rate.value_or(defaultRenderRate);
    std::unique_ptr<ProgrammeReader> programme;
    if (!options.input.empty()) {
        programme =
            std::make_unique<ProgrammeReader>(pathFromUtf8(options.input), options.channel.value_or(1), rate,
                                              options.seconds.value_or(HUGE_VAL), job);
        if (!options.channel && programme->channelCount() > 1) {
            printNote({"",
                       "only the first of its " + std::to_string(programme->channelCount()) +
                           " channels is played; --channel chooses another",
                       options.input});
        }
    }
    const Playback playback = namingFile(options.scene, [&] {
        refuseTooManyLoudspeakers(scene);
        const Design designed = design(scene, rate, job.part(0, 0.3));
        printWarnings(designed.warnings);
        return makePlayback(designed, scene, job.part(0.3, 0.3));
    });

    const std::vector<Problem> warnings = renderToFile(pathFromUtf8(options.output), playback, scene.controls,
                                                       programme.get(), options.seconds, job.part(0.3, 1));
    if (programme) {
        printWarnings(programme->warnings("--channel"), options.input);
    }
    printWarnings(warnings);
    if (playback.audition) {
        printNote({"audition", "the file holds a simulated listener's two ears, not the loudspeakers"});
    }
}

void defineRender(Command& command) {
    const auto options = std::make_shared<RenderOptions>();
    command.required("scene", options->scene, "A scene file or a preset's name");
    command.required("-o,--output", options->output, "The 32-bit float WAV to write, one channel an output");
    command.option("--seconds", options->seconds,
                   "The length (5, or with --input, until its sound has ended)");
    command.option("--rate", options->rate, "The sample rate in hertz (48000)");
    command.option("--input", options->input, "For an input scene: an audio file or a pipe, at any rate");
    command.option("--channel", options->channel, "The channel of --input that plays (1)");
    command.action([options](const Job& job) { renderScene(*options, job); });
}

const Registration renderCommand("render", "Write what the plugin would play to a WAV file", defineRender);

} // namespace

} // namespace hushfield::cli
