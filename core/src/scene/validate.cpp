#include "scene/attachments.h"
#include "scene/checks.h"
#include "scene/listening_json.h"
#include "scene/measured/records.h"
#include "support/overloaded.h"

#include <hushfield/scene/validate.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <algorithm>
#include <map>

namespace hushfield {

namespace {

// Far beyond any real use. They keep later steps from overflowing, and catch typing errors.
constexpr double lowestFrequency = 0.01;
constexpr double largestWeight = 1e30;
constexpr double lowestResponseRate = 100;
constexpr int highestOutputNumber = 1024;

void checkMedium(const Medium& medium) {
    std::visit(
        Overloaded{[](const GivenSpeed& given) { checkRange("medium.speed", given.speed, 1, 1e5, "m/s"); },
                   [](const Air& air) {
                       checkRange("medium.temperature", air.temperature, -30, 50, "degrees Celsius");
                       checkRange("medium.humidity", air.humidity, 0, 100, "%");
                   },
                   [](const Water& water) {
                       checkRange("medium.temperature", water.temperature, -2, 40, "degrees Celsius");
                       checkRange("medium.salinity", water.salinity, 0, 45, "parts per thousand");
                       checkRange("medium.depth", water.depth, 0, 4000, "m");
                   }},
        medium);
}

/// Calls `check` with the field and the value of each frequency that the signal names.
template <typename Check>
void forEachFrequency(const Signal& signal, Check check) {
    if (const auto band = bandOf(signal)) {
        check("signal.band", band->low);
        check("signal.band", band->high);
    }
    const std::vector<Partial> partials = partialsOf(signal);
    for (std::size_t i = 0; i < partials.size(); ++i) {
        check(std::holds_alternative<ToneSignal>(signal) ? "signal.frequency"
                                                         : entry("signal.partials", i, ".frequency"),
              partials[i].frequency);
    }
}

void checkSignal(const Signal& signal) {
    forEachFrequency(signal, [](const std::string& field, double frequency) {
        checkRange(field, frequency, lowestFrequency, limits::highestSampleRate / 2, "Hz");
    });
    if (const auto band = bandOf(signal); band && band->high <= band->low) {
        throw InputError("signal.band", "must be [low, high], with the low edge below the high one");
    }
    if (const auto* tones = std::get_if<TonesSignal>(&signal)) {
        checkCount("signal.partials", tones->partials.size(), 1, limits::partials);
        for (std::size_t i = 0; i < tones->partials.size(); ++i) {
            checkRange(entry("signal.partials", i, ".gain"), tones->partials[i].gain, -1e6, 1e6);
            checkRange(entry("signal.partials", i, ".phase"), tones->partials[i].phase, -1e6, 1e6, "radians");
        }
        if (std::ranges::all_of(tones->partials, [](const Partial& partial) { return partial.gain == 0; })) {
            throw InputError("signal.partials", "every gain is 0, so there is nothing to play; raise one");
        }
    }
}

void checkRadial(const RadialProfile& radial) {
    checkCount("source.profile.radii", radial.radii.size(), 2, limits::kernels);
    if (radial.values.size() != radial.radii.size()) {
        throw InputError("source.profile.values", "has " + std::to_string(radial.values.size()) +
                                                      " entries for " + std::to_string(radial.radii.size()) +
                                                      " radii; give one for each");
    }
    for (std::size_t i = 0; i < radial.radii.size(); ++i) {
        checkRange(entry("source.profile.radii", i), radial.radii[i], 0, largestLength, "m");
        checkRange(entry("source.profile.values", i), radial.values[i], -largestWeight, largestWeight);
        if (i > 0 && radial.radii[i] <= radial.radii[i - 1]) {
            throw InputError(entry("source.profile.radii", i),
                             "row " + std::to_string(i + 1) +
                                 " is out of order: " + formatNumber(radial.radii[i]) + " follows " +
                                 formatNumber(radial.radii[i - 1]) + "; the radii must rise");
        }
    }
    checkSize("source.profile.radii", radial.radii.back());
}

void checkWeightedPoints(const std::string& field, const std::vector<WeightedPoint>& points,
                         std::size_t most) {
    checkCount(field, points.size(), 1, most);
    for (std::size_t i = 0; i < points.size(); ++i) {
        const auto& [position, weight] = points[i];
        if (!(length(position) <= largestLength &&
              std::abs(weight) <= largestWeight)) { // building every field's name is slow
            checkPoint(entry(field, i, ".position"), position);
            checkRange(entry(field, i, ".weight"), weight, -largestWeight, largestWeight);
        }
    }
}

void checkSource(const Source& source) {
    checkPoint("source.position", source.position);
    checkRange("source.clearance", source.clearance, 0, largestLength, "m");
    checkRange("source.output", source.output.value_or(1), 1, highestOutputNumber);
    std::visit(
        Overloaded{[](const PointProfile&) {},
                   [](const GaussianProfile& gaussian) { checkSize("source.profile.width", gaussian.width); },
                   [](const SincProfile& sinc) { checkSize("source.profile.radius", sinc.radius); },
                   [](const ShellProfile& shell) {
                       checkSize("source.profile.radius", shell.radius);
                       checkRange("source.profile.count", shell.count.value_or(1), 1, limits::kernels);
                   },
                   [](const RadialProfile& radial) { checkRadial(radial); },
                   [](const KernelsProfile& sum) {
                       checkSize("source.profile.width", sum.width);
                       checkWeightedPoints("source.profile.points", sum.points, limits::kernels);
                   },
                   [](const SampledProfile& shape) {
                       checkSize("source.profile.width", shape.width);
                       if (!shape.samples) {
                           throw InputError("source.profile.file",
                                            "no samples are loaded; choose a CSV file");
                       }
                       checkWeightedPoints("source.profile.samples", *shape.samples, limits::shapeSamples);
                   }},
        source.profile);
}

/// How far a point lies outside the source's core; negative inside.
double gapToCore(const Source& source, Vec3 point) {
    const auto gapToKernels = [&](const std::vector<WeightedPoint>& kernels, KernelShape shape,
                                  double width) {
        double nearest = INFINITY;
        for (const WeightedPoint& kernel : kernels) {
            nearest = std::min(nearest, distance(point, source.position + kernel.position));
        }
        return nearest - coreRadius(KernelsProfile{shape, width, {}});
    };
    if (const auto* sum = std::get_if<KernelsProfile>(&source.profile)) {
        return gapToKernels(sum->points, sum->kernel, sum->width);
    }
    if (const auto* shape = std::get_if<SampledProfile>(&source.profile)) {
        return gapToKernels(*shape->samples, shape->kernel, shape->width);
    }
    return distance(point, source.position) - coreRadius(source.profile);
}

void checkZones(const Scene& scene) {
    const bool measured =
        scene.measurement && (usesFixedMaskers(scene) || scene.design.method == Method::none);
    const auto checkBalls = [&](const std::string& key, const std::vector<Target>& balls, const char* name) {
        for (std::size_t i = 0; i < balls.size(); ++i) {
            const Target& ball = balls[i];
            checkPoint(entry(key, i, ".center"), ball.center);
            checkRange(entry(key, i, ".radius"), ball.radius, 0, largestLength, "m");
            if (measured) {
                continue;
            }
            if (distance(ball.center, scene.source.position) <= ball.radius + smallestSize) {
                throw InputError(entry(key, i), std::string("holds the source; move the ") + name +
                                                    " away or make it smaller");
            }
            if (gapToCore(scene.source, ball.center) <= ball.radius) {
                throw InputError(entry(key, i), "reaches into the source's core, which extends " +
                                                    formatRounded(coreRadius(scene.source.profile)) +
                                                    " m; move the " + name +
                                                    " away, or make it or the source smaller");
            }
        }
    };
    checkCount("targets", scene.targets.size(), measured ? 0 : 1, limits::targets);
    checkBalls("targets", scene.targets, "target");
    checkCount("keep", scene.keep.size(), 0, limits::targets);
    checkBalls("keep", scene.keep, "kept zone");
}

void checkMaskers(const Scene& scene) {
    checkCount("maskers", scene.maskers.size(), 0, limits::maskers);
    std::map<int, std::string> claims;
    if (scene.source.output) {
        claims[*scene.source.output] = "the source";
    }
    for (std::size_t i = 0; i < scene.maskers.size(); ++i) {
        const Masker& masker = scene.maskers[i];
        checkPoint(entry("maskers", i, ".position"), masker.position);
        checkRange(entry("maskers", i, ".gainDb"), masker.wiring.gainDb, -60, 24, "dB");
        checkRange(entry("maskers", i, ".delay"), masker.wiring.delay, -1, 1, "s");
        checkRange(entry("maskers", i, ".output"), masker.output.value_or(1), 1, highestOutputNumber);
        if (masker.output && !claims.emplace(*masker.output, entry("maskers", i)).second) {
            throw InputError(entry("maskers", i, ".output"), "output " + std::to_string(*masker.output) +
                                                                 " is taken by " + claims[*masker.output] +
                                                                 "; give each its own");
        }
    }
    if (usesFixedMaskers(scene) && !scene.measurement && scene.maskers.empty()) {
        throw InputError("maskers",
                         methodName(scene.design.method) +
                             " needs loudspeakers: list them, or set design.count to have them placed");
    }
}

void checkDesign(const Scene& scene) {
    const DesignSettings& design = scene.design;
    checkSize("design.radius", design.radius.value_or(1));
    checkRange("design.count", design.count.value_or(1), 1, limits::maskers);
    checkRange("design.maxGain", design.maxGain, 1e-3, 1e6);
    checkRange("design.loudspeakerWidth", design.loudspeakerWidth, 0, largestLength, "m");
    checkRange("design.regularization", design.regularization.value_or(0), 0, 1e6);
    checkRange("design.taps", design.taps.value_or(1), 1, limits::taps);
    checkRange("design.maxChangeDb", design.maxChangeDb, -100, 20, "dB");
    checkRange("tolerances.position", scene.tolerances.position, 0, 1000, "m");
    checkRange("tolerances.gainDb", scene.tolerances.gainDb, 0, 20, "dB");
    checkRange("tolerances.phaseDeg", scene.tolerances.phaseDeg, 0, 180, "degrees");
    checkRange("tolerances.speed", scene.tolerances.speed, 0, speedOfSound(scene.medium) / 8, "m/s");
}

void checkRoom(const Scene& scene) {
    const Room& room = *scene.room;
    for (int axis = 0; axis < 3; ++axis) {
        checkRange("room.size", room.size[axis], 0.01, 1e5, "m");
    }
    for (const double reflection : room.reflection) {
        checkRange("room.reflection", reflection, -1, 1);
    }
    checkRange("room.reverberationTime", room.reverberationTime.value_or(1), 0.01, 30, "s");
    if (scene.measurement) {
        return;
    }
    const auto checkInside = [&](const std::string& field, Vec3 point, double margin) {
        for (int axis = 0; axis < 3; ++axis) {
            if (point[axis] < margin || point[axis] > room.size[axis] - margin) {
                throw InputError(field, std::string("is not inside the room, which runs from 0 to ") +
                                            formatNumber(room.size[axis]) + " m in " + "xyz"[axis] +
                                            "; move it or enlarge the room");
            }
        }
    };
    checkInside("source.position", scene.source.position, 0);
    for (std::size_t i = 0; i < scene.targets.size(); ++i) {
        checkInside(entry("targets", i), scene.targets[i].center, scene.targets[i].radius);
    }
    for (std::size_t i = 0; i < scene.keep.size(); ++i) {
        checkInside(entry("keep", i), scene.keep[i].center, scene.keep[i].radius);
    }
    for (std::size_t i = 0; usesFixedMaskers(scene) && i < scene.maskers.size(); ++i) {
        checkInside(entry("maskers", i, ".position"), scene.maskers[i].position, 0);
    }
}

void checkResponse(const std::string& field, const Response& response, const Response& first) {
    const auto refuse = [&](const std::string& why) { throw InputError(field, response.file + ": " + why); };
    if (!response.clip || response.clip->frameCount() == 0) {
        refuse("holds no samples; export it again");
    }
    const AudioClip& clip = *response.clip;
    if (!(clip.sampleRate >= lowestResponseRate && clip.sampleRate <= limits::highestSampleRate)) {
        refuse("its sample rate of " + formatNumber(clip.sampleRate) +
               " Hz is outside the limits of 100 Hz to 384 kHz; resample it");
    }
    if (static_cast<double>(clip.frameCount()) > limits::responseSeconds * clip.sampleRate) {
        refuse("is longer than the limit of " + formatNumber(limits::responseSeconds) + " s; shorten it");
    }
    if (clip.channels.size() != first.clip->channels.size()) {
        refuse("has " + std::to_string(clip.channels.size()) + " channels, but " + first.file + " has " +
               std::to_string(first.clip->channels.size()) + "; each file needs one for each microphone");
    }
    if (std::ranges::any_of(clip.channels,
                            [&](const auto& channel) { return channel.size() != clip.frameCount(); })) {
        refuse("its channels differ in length; pad them to one length");
    }
}

void checkMeasurement(const Scene& scene) {
    const std::vector<Response>& responses = scene.measurement->responses;
    const std::vector<int>& chosen = scene.measurement->microphones;
    checkCount("measurement.responses", responses.size(), isOptimizing(scene.design.method) ? 2 : 1,
               limits::outputs);
    std::size_t samples = 0;
    for (std::size_t i = 0; i < responses.size(); ++i) {
        checkResponse(entry("measurement.responses", i), responses[i], responses[0]);
        samples += responses[i].clip->frameCount() * responses[i].clip->channels.size();
    }
    if (samples > maxResponseSamples) {
        throw InputError("measurement.responses",
                         "hold more than the limit of " + std::to_string(maxResponseSamples) +
                             " samples, which is what fits into a host state; shorten them");
    }
    const auto microphones = static_cast<int>(responses[0].clip->channels.size());
    checkCount("measurement.microphones", microphones, 1, limits::microphones);
    checkPassRecords(*scene.measurement);
    const auto checkMicrophone = [&](const std::string& field, int number) {
        if (number < 1 || number > microphones) {
            throw InputError(field, "there is no microphone " + std::to_string(number) + ": " +
                                        responses[0].file + " has channels 1 to " +
                                        std::to_string(microphones));
        }
    };
    const auto checkChoice = [&](const std::string& key, const std::vector<int>& numbers) {
        for (std::size_t i = 0; i < numbers.size(); ++i) {
            checkMicrophone(entry(key, i), numbers[i]);
            if (std::ranges::count(numbers, numbers[i]) > 1) {
                throw InputError(key, "names microphone " + std::to_string(numbers[i]) + " twice; keep one");
            }
        }
    };
    const std::vector<int>& kept = scene.measurement->keep;
    checkChoice("measurement.microphones", chosen);
    checkChoice("measurement.keep", kept);
    if (const auto both = std::ranges::find_first_of(kept, chosen); both != kept.end()) {
        throw InputError("measurement.keep", "names microphone " + std::to_string(*both) +
                                                 ", which is also to be silenced; take it out of one list");
    }
    if (std::ssize(kept) == microphones) {
        throw InputError("measurement.keep", "names every microphone; leave at least one to be silenced");
    }
    if (scene.audition) {
        checkMicrophone("audition.microphones", scene.audition->microphones[0]);
        checkMicrophone("audition.microphones", scene.audition->microphones[1]);
    }
    if (usesFixedMaskers(scene) && !scene.maskers.empty() && scene.maskers.size() + 1 != responses.size()) {
        throw InputError("measurement.responses",
                         "has " + std::to_string(responses.size()) + " files for a source and " +
                             std::to_string(scene.maskers.size()) +
                             " maskers; give one for each, the source first, or remove the measurement");
    }
}

void checkListeners(const Scene& scene) {
    checkCount("microphones", scene.microphones.size(), 0, limits::microphones);
    for (std::size_t i = 0; i < scene.microphones.size(); ++i) {
        const Microphone& microphone = scene.microphones[i];
        const std::string field = entry("microphones", i, ".input");
        if (microphone.input == 1) {
            throw InputError(field, "input 1 carries the programme, and a microphone there could feed back; "
                                    "use input 2 or higher");
        }
        checkRange(field, microphone.input, 2, limits::inputs);
        checkPoint(entry("microphones", i, ".position"), microphone.position.value_or(Vec3{}));
        if (std::ranges::count(std::span(scene.microphones).first(i), microphone.input, &Microphone::input) >
            0) {
            throw InputError(field,
                             "input " + std::to_string(microphone.input) + " is taken; give each its own");
        }
    }
    if (scene.audition) {
        checkPoint("audition.position", scene.audition->position.value_or(Vec3{}));
        checkRange("audition.facingDeg", scene.audition->facingDeg.value_or(0), -360, 360, "degrees");
        checkRange("audition.earDistance", scene.audition->earDistance, 0, 100, "m");
    }
    if (scene.listening) {
        checkListening(*scene.listening);
    }
}

void checkControls(const Scene& scene) {
    checkRange("controls.level", scene.controls.level, -120, 24, "dB");
    checkRange("controls.maskerGainDb", scene.controls.maskerGainDb, -24, 24, "dB");
    checkRange("controls.maskerPhaseDeg", scene.controls.maskerPhaseDeg, -180, 180, "degrees");
    checkRange("remote.port", scene.remote.port, 1, 65535);
    if (scene.window) {
        checkRange("window.width", scene.window->width, 0, 32768);
        checkRange("window.height", scene.window->height, 0, 32768);
    }
    if (scene.confirmedOutputs) {
        checkRange("confirmedOutputs", *scene.confirmedOutputs, 1, limits::outputs);
    }
}

} // namespace

void validate(const Scene& scene) {
    checkMedium(scene.medium);
    checkSignal(scene.signal);
    checkSource(scene.source);
    checkZones(scene);
    checkMaskers(scene);
    checkDesign(scene);
    if (scene.room) {
        checkRoom(scene);
    }
    if (scene.measurement) {
        checkMeasurement(scene);
    }
    checkListeners(scene);
    checkControls(scene);
}

void validateSampleRate(const Scene& scene, double sampleRate) {
    if (!(sampleRate >= limits::lowestSampleRate && sampleRate <= limits::highestSampleRate)) {
        throw InputError("sample rate", formatRounded(sampleRate, 8) +
                                            " Hz is outside the limits of 8 to 384 kHz; choose another");
    }
    forEachFrequency(scene.signal, [&](const std::string& field, double frequency) {
        if (frequency >= sampleRate / 2) {
            throw InputError(field, formatNumber(frequency) +
                                        " Hz is not below the Nyquist frequency, which is " +
                                        formatNumber(sampleRate / 2) +
                                        " Hz at this sample rate; lower it or raise the rate");
        }
    });
}

} // namespace hushfield
