#include <hushfield/measurement/calibration.h>

#include "measurement/pass_warming.h"
#include "measurement/repeats.h"
#include "measurement/sweep_layout.h"

#include <hushfield/scene/passes.h>
#include <hushfield/scene/presets.h>
#include <hushfield/support/text.h>

#include <numeric>

namespace hushfield {
namespace {

/// Responses that agree this well were measured at one place.
constexpr double samePlaceDb = -26;

const Measurement& measurementToExtend(const Setup& setup) {
    const std::optional<Measurement>& measurement = setup.scene.measurement;
    if (!measurement || measurement->responses.size() != setup.channels.size()) {
        throw InputError("", "the scene has no measurement of these loudspeakers to add to. Measure anew.");
    }
    return *measurement;
}

struct Resweep {
    int pass = 0;
    /// Indices of the setup's channels.
    int reference = 0;
    int loudspeaker = 0;
};

Resweep resweepOf(const Setup& setup, int output) {
    const Measurement& measurement = measurementToExtend(setup);
    const std::optional<int> pass = standingPass(measurement);
    if (!pass || measurement.passes.empty()) {
        throw InputError("",
                         "the microphones no longer stand where they were measured. Redo the whole pass.");
    }
    const auto swept = std::ranges::find(setup.channels, output, &Channel::output);
    const auto reference = std::ranges::find_if(setup.channels, [&](const Channel& channel) {
        return channel.output != output && std::ranges::count(measurement.passes[*pass].warnings,
                                                              channel.output, &PassWarning::output) == 0;
    });
    if (swept == setup.channels.end() || reference == setup.channels.end()) {
        throw InputError("", "output " + std::to_string(output) +
                                 " cannot be swept alone, which needs a second loudspeaker that was measured "
                                 "well. Redo the whole pass.");
    }
    return {*pass, static_cast<int>(reference - setup.channels.begin()),
            static_cast<int>(swept - setup.channels.begin())};
}

/// Wide enough to tell places a few centimetres apart, whatever the signal.
Band placeBand(const Scene& scene) {
    const double frequency = leadingFrequency(scene.signal);
    return {std::min(frequency, 250.0), std::max(frequency, 1500.0)};
}

Measurement withResweep(const Setup& setup, int output, const Calibration& calibration) {
    const Resweep resweep = resweepOf(setup, output);
    Measurement measurement = *setup.scene.measurement;
    MeasuredPass& pass = measurement.passes[resweep.pass];
    const int first = firstPlaceOf(measurement, resweep.pass);
    const AudioClip& stored = *measurement.responses[resweep.reference].clip;
    const AudioClip& fresh = *calibration.responses.at(0).clip;
    const AudioClip before{stored.sampleRate,
                           {stored.channels.begin() + first, stored.channels.begin() + first + pass.places}};
    const bool isComparable =
        fresh.sampleRate == before.sampleRate && fresh.channels.size() == before.channels.size();
    const double frequency = leadingFrequency(setup.scene.signal);
    const Likeness tie =
        isComparable
            ? likenessOf(fresh, before, bandOf(setup.scene.signal).value_or(Band{frequency, frequency}))
            : Likeness{};
    if (powerToDb(tie.misfit) > samePlaceDb) {
        throw InputError(
            "",
            "the microphones, the sample rate or the room have changed since the pass was measured, so one "
            "loudspeaker cannot join it. Redo the whole pass.");
    }

    Response& response = measurement.responses[resweep.loudspeaker];
    AudioClip clip = *response.clip;
    std::vector<ResponseError> errors =
        response.errors ? *response.errors : std::vector<ResponseError>(clip.channels.size());
    const AudioClip mended = shifted(*calibration.responses.at(1).clip, tie.lag, tie.gain, clip.frameCount());
    for (int i = 0; i < pass.places; ++i) {
        clip.channels[first + i] = mended.channels[i];
        ResponseError& error = errors[first + i] = calibration.responses[1].errors->at(i);
        // What the reference did not keep since the pass, this loudspeaker has not either.
        const std::vector<float> power =
            powerByFrequency(mended.channels[i], mended.sampleRate, mended.sampleRate / 2);
        for (std::size_t n = 0; n < error.power.size(); ++n) {
            error.power[n] =
                static_cast<float>(tie.gain * tie.gain * error.power[n] + tie.misfit * power.at(n));
        }
    }
    response.clip = std::make_shared<const AudioClip>(std::move(clip));
    response.errors = std::make_shared<const std::vector<ResponseError>>(std::move(errors));
    std::erase_if(pass.warnings, [&](const PassWarning& warning) { return warning.output == output; });
    std::ranges::copy_if(calibration.pass.warnings, std::back_inserter(pass.warnings),
                         [&](const PassWarning& warning) {
                             return warning.output.value_or(output) == output &&
                                    std::ranges::count(pass.warnings, warning) == 0;
                         });
    return measurement;
}

/// What the first few loudspeakers give at one place.
AudioClip heardAt(const Measurement& measurement, int place) {
    AudioClip clip{measurement.responses.front().clip->sampleRate};
    for (const Response& response :
         std::span(measurement.responses).first(std::min<std::size_t>(3, measurement.responses.size()))) {
        clip.channels.push_back(response.clip->channels[place]);
        clip.channels.back().resize(clip.channels.front().size());
    }
    return clip;
}

/// A place that was measured twice is its own neighbour when it is left out.
void warnOfUnmovedMicrophones(Measurement& measurement, Band band) {
    const int standing = *standingPass(measurement);
    const int first = firstPlaceOf(measurement, standing);
    MeasuredPass& pass = measurement.passes[standing];
    for (int other = 0; other < std::ssize(measurement.passes); ++other) {
        for (int i = 0; other != standing && i < std::min(pass.places, measurement.passes[other].places);
             ++i) {
            const AudioClip earlier = heardAt(measurement, firstPlaceOf(measurement, other) + i);
            if (powerToDb(likenessOf(earlier, heardAt(measurement, first + i), band).misfit) < samePlaceDb) {
                pass.warnings.push_back({"microphone " + std::to_string(i + 1) +
                                         " stood where it did in another pass, so the left-out residual "
                                         "flatters. Move it, and redo the pass."});
                return;
            }
        }
    }
}

/// The live microphones' positions, if somebody entered them for this pass. A preset's are only a suggestion,
/// and those of an earlier pass were not brought up to date.
std::vector<Vec3> enteredPositions(const Scene& scene, int places, const PassRequest& request) {
    const std::vector<Vec3> positions = livePositions(scene);
    const bool areSuggested = std::ranges::count(presetScenes(), positions, livePositions) > 0;
    const bool areStale =
        request.kind != PassRequest::Kind::anew &&
        std::ranges::count(scene.measurement->passes, positions, &MeasuredPass::positions) > 0;
    return std::ssize(positions) == places && !areSuggested && !areStale ? positions : std::vector<Vec3>{};
}

/// The live microphones stand at the newest pass: where it says, or nobody knows where.
void moveMicrophonesTo(const MeasuredPass& pass, Scene& scene) {
    if (std::ssize(scene.microphones) != pass.places ||
        (pass.positions.empty() && livePositions(scene).empty())) {
        return;
    }
    for (int i = 0; i < pass.places; ++i) {
        scene.microphones[i].position =
            pass.positions.empty() ? std::nullopt : std::optional(pass.positions[i]);
    }
}

/// From 1.
std::vector<int> placesOfPass(const Measurement& measurement, int pass) {
    std::vector<int> places(passesOf(measurement).at(pass).places);
    std::iota(places.begin(), places.end(), firstPlaceOf(measurement, pass) + 1);
    return places;
}

} // namespace

Calibration joinedTake(const std::vector<Calibration>& files) {
    const double earliest = std::ranges::min(files, {}, &Calibration::delaySeconds).delaySeconds;
    Calibration take{.delaySeconds = earliest,
                     .clockDrift = files.front().clockDrift,
                     .signalToNoiseDb = HUGE_VAL,
                     .pass = {.date = files.front().pass.date}};
    for (const Calibration& file : files) {
        for (std::size_t i = 0; i < file.responses.size(); ++i) {
            Response response = file.responses[i];
            const double lag = file.delaySeconds - earliest;
            const std::size_t frames =
                response.clip->frameCount() + std::lround(lag * response.clip->sampleRate);
            response.clip = std::make_shared<const AudioClip>(shifted(*response.clip, lag, 1, frames));
            if (i == take.responses.size()) {
                take.responses.push_back(response);
            } else {
                take.responses[i] = joinResponses(take.responses[i], response);
            }
        }
        for (PassWarning warning : file.pass.warnings) {
            if (files.size() > 1) {
                warning.message = "in file " + std::to_string(&file - files.data() + 1) + " of the take, " +
                                  warning.message;
            }
            take.warnings.push_back({"", warning.message});
            take.pass.warnings.push_back(std::move(warning));
        }
        take.pass.places += file.pass.places;
        take.signalToNoiseDb = std::min(take.signalToNoiseDb, file.signalToNoiseDb);
    }
    return take;
}

SweepPlan planPass(const Setup& setup, const PassRequest& request, double turnSeconds) {
    SweepPlan plan = planSweeps(setup, turnSeconds);
    if (request.kind != PassRequest::Kind::anew) {
        measurementToExtend(setup);
    }
    if (request.kind != PassRequest::Kind::resweep) {
        return plan;
    }
    const Resweep resweep = resweepOf(setup, request.output);
    const SweepPlan all = plan;
    plan.turns = {all.turns[resweep.reference], all.turns[resweep.loudspeaker]};
    plan = laidOut(plan, SweepLayout::allTwice, turnSeconds);
    // Each repeats at its own level, wherever it comes in the order.
    plan.turns[*repeatOf(plan, 0)].gain = all.turns[*repeatOf(all, resweep.reference)].gain;
    plan.turns[*repeatOf(plan, 1)].gain = all.turns[*repeatOf(all, resweep.loudspeaker)].gain;
    return plan;
}

Scene sceneWithPass(const Setup& setup, const PassRequest& request, const Calibration& calibration) {
    Scene scene = setup.scene;
    if (request.kind == PassRequest::Kind::resweep) {
        scene.measurement = withResweep(setup, request.output, calibration);
        return scene;
    }
    MeasuredPass pass = calibration.pass;
    if (request.kind == PassRequest::Kind::anew) {
        scene = measuredScene(setup, calibration.responses);
        pass.positions = enteredPositions(scene, pass.places, request);
        scene.measurement->passes = {pass};
    } else {
        const std::vector<MeasuredPass> earlier = passesOf(measurementToExtend(setup));
        const bool isRedo = request.kind == PassRequest::Kind::redo;
        pass.positions = enteredPositions(scene, pass.places, request);
        if (isRedo && pass.positions.empty() && request.pass >= 0 && request.pass < std::ssize(earlier) &&
            earlier[request.pass].places == pass.places) {
            pass.positions = earlier[request.pass].positions;
        }
        addPass(*scene.measurement, {calibration.responses, {}, {pass}},
                isRedo ? std::optional(request.pass) : std::nullopt);
        bringPassesToOneTemperature(*scene.measurement);
        warnOfUnmovedMicrophones(*scene.measurement, placeBand(scene));
    }
    moveMicrophonesTo(pass, scene);
    return scene;
}

std::vector<int> outputsToSweepAgain(const Scene& scene) {
    std::vector<int> outputs;
    const std::optional<Measurement>& measurement = scene.measurement;
    const std::optional<int> pass = measurement ? standingPass(*measurement) : std::nullopt;
    if (pass && *pass < std::ssize(measurement->passes)) {
        for (const PassWarning& warning : measurement->passes[*pass].warnings) {
            if (warning.output && std::ranges::count(outputs, *warning.output) == 0) {
                outputs.push_back(*warning.output);
            }
        }
    }
    return outputs;
}

bool isKeptPass(const Measurement& measurement, int pass) {
    return std::ranges::all_of(placesOfPass(measurement, pass),
                               [&](int place) { return std::ranges::count(measurement.keep, place) > 0; });
}

void setPassKept(Measurement& measurement, int pass, bool kept) {
    const std::vector<int> places = placesOfPass(measurement, pass);
    const auto isInPass = [&](int place) { return std::ranges::count(places, place) > 0; };
    Measurement result = measurement;
    std::erase_if(result.keep, isInPass);
    std::erase_if(result.microphones, isInPass);
    // No chosen microphones means all that are not kept.
    if (kept || !measurement.microphones.empty()) {
        std::vector<int>& joined = kept ? result.keep : result.microphones;
        joined.insert(joined.end(), places.begin(), places.end());
        std::ranges::sort(joined);
    }
    if (std::ssize(result.keep) == placeCount(result) ||
        result.microphones.empty() != measurement.microphones.empty()) {
        throw InputError("",
                         "pass " + std::to_string(pass + 1) +
                             " cannot be a kept zone, since no place would be left to silence. Add a pass in "
                             "the target first, and design on it.");
    }
    measurement = std::move(result);
}

} // namespace hushfield
