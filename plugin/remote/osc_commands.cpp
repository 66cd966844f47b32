#include "remote/osc_commands.h"

#include <hushfield/experiment/experiment.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/retune.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/text.h>

#include <algorithm>

namespace hushfield::remote {

namespace {

// Far more than a patch sends at once. They only bound what a flood can pile up.
constexpr std::size_t mostWaitingQueries = 16;
constexpr std::size_t mostWaitingBatches = 64;
constexpr const char* playAddress = "/hushfield/play";

[[noreturn]] void refuse(const OscMessage& message, const std::string& expected) {
    throw InputError(message.address, "takes " + expected);
}

std::vector<double> numbersOf(const OscMessage& message, std::size_t least, std::size_t most,
                              const std::string& expected) {
    std::vector<double> numbers;
    for (const OscArgument& argument : message.arguments) {
        if (const double* number = std::get_if<double>(&argument)) {
            numbers.push_back(*number);
        }
    }
    if (numbers.size() != message.arguments.size() || numbers.size() < least || numbers.size() > most) {
        refuse(message, expected);
    }
    return numbers;
}

int wholeNumber(const OscMessage& message, double value, int low, int high, const std::string& what) {
    if (value < low || value > high || value != std::floor(value)) {
        refuse(message, what + " from " + std::to_string(low) + " to " + std::to_string(high));
    }
    return static_cast<int>(value);
}

bool switchOf(const OscMessage& message) {
    return wholeNumber(message, numbersOf(message, 1, 1, "0 or 1")[0], 0, 1, "a whole number") == 1;
}

/// Throws if the number is outside what a scene may hold.
double controlOf(const OscMessage& message, double Controls::* control) {
    Scene scene{.targets = {{{1, 0, 0}, 0}}};
    scene.controls.*control = numbersOf(message, 1, 1, "one number")[0];
    validate(scene);
    return scene.controls.*control;
}

std::shared_ptr<Experiment> runningExperiment(const Player& player, const OscMessage& message) {
    const ActivityStatus current = player.status().activity;
    auto experiment = std::dynamic_pointer_cast<Experiment>(current.activity);
    if (!experiment || !current.running) {
        throw InputError(message.address, "no listening test is running");
    }
    return experiment;
}

/// By its number, or in an identification test by its label too.
void answerExperiment(const Player& player, const OscMessage& message) {
    const auto* label =
        message.arguments.size() == 1 ? std::get_if<std::string>(message.arguments.data()) : nullptr;
    int choice = label != nullptr
                     ? 0
                     : wholeNumber(message, numbersOf(message, 1, 1, "one number, or a label")[0], 1,
                                   mostChoices, "an answer");
    const std::shared_ptr<Experiment> experiment = runningExperiment(player, message);
    if (const Plan& plan = experiment->plan(); label != nullptr && plan.type == TestType::identification) {
        choice =
            static_cast<int>(std::ranges::find(plan.sounds, *label, &Sound::label) - plan.sounds.begin()) + 1;
    }
    if (!experiment->answer(choice)) {
        throw InputError(message.address, "no question with that answer is open");
    }
}

Endpoint replyEndpoint(const OscMessage& message, const Endpoint& sender) {
    const std::vector<double> port = numbersOf(message, 0, 1, "nothing, or the port to reply to");
    return {sender.host, port.empty() ? sender.port : wholeNumber(message, port[0], 1, 65535, "a port")};
}

} // namespace

std::optional<Problem> OscCommands::receive(const OscMessage& message, const Endpoint& sender) {
    try {
        dispatch(message, sender);
        return std::nullopt;
    } catch (const InputError& error) {
        return error.problem();
    }
}

void OscCommands::dispatch(const OscMessage& message, const Endpoint& sender) {
    const std::string& address = message.address;
    const auto set = [&]<typename Value>(Value Controls::* control, Value value) {
        changeControl(address, [control, value](Controls& controls) { controls.*control = value; });
    };
    if (address == playAddress) {
        switchOf(message) ? set(&Controls::play, true) : stopPlaying();
    } else if (address == "/hushfield/stop") {
        stopPlaying();
        player.stopSound();
    } else if (address == "/hushfield/masking") {
        set(&Controls::masking, switchOf(message));
    } else if (address == "/hushfield/level") {
        set(&Controls::level, controlOf(message, &Controls::level));
    } else if (address == "/hushfield/maskerGain") {
        set(&Controls::maskerGainDb, controlOf(message, &Controls::maskerGainDb));
    } else if (address == "/hushfield/maskerPhase") {
        set(&Controls::maskerPhaseDeg, controlOf(message, &Controls::maskerPhaseDeg));
    } else if (address == "/hushfield/frequency") {
        setFrequency(message);
    } else if (address == "/hushfield/target" || address == "/hushfield/keep") {
        moveZone(message, address == "/hushfield/keep" ? &Scene::keep : &Scene::targets);
    } else if (address == "/hushfield/target/radius" || address == "/hushfield/keep/radius") {
        resizeZone(message, address == "/hushfield/keep/radius" ? &Scene::keep : &Scene::targets);
    } else if (address == "/hushfield/maxChange") {
        setMaxChange(message);
    } else if (address == "/hushfield/preset") {
        choosePreset(message);
    } else if (address == "/hushfield/experiment/answer") {
        answerExperiment(player, message);
    } else if (address == "/hushfield/experiment/zone") {
        askZone(message, sender);
    } else if (address == "/hushfield/experiment/continue") {
        runningExperiment(player, message)->proceed();
    } else if (address == "/hushfield/experiment/pause") {
        runningExperiment(player, message)->pause();
    } else if (address == "/hushfield/residual") {
        askResidual(message, sender);
    } else {
        const bool printable =
            std::ranges::all_of(address, [](char letter) { return letter > ' ' && letter <= '~'; });
        throw InputError(printable ? address.substr(0, 60) : "", "is not an address that Hushfield knows");
    }
}

void OscCommands::changeControl(const std::string& address, ControlChange change) {
    if (batches.empty()) {
        player.editControls(std::cref(change));
    } else {
        batches.back().controls[address] = std::move(change);
    }
}

void OscCommands::stopPlaying() {
    player.editControls([](Controls& controls) { controls.play = false; });
    for (Batch& batch : batches) {
        batch.controls.erase(playAddress);
    }
}

OscCommands::Batch& OscCommands::batchForEdit() {
    return batches.empty() || batches.back().isEdited ? batches.emplace_back() : batches.back();
}

void OscCommands::choosePreset(const OscMessage& message) {
    const auto* name =
        message.arguments.size() == 1 ? std::get_if<std::string>(message.arguments.data()) : nullptr;
    const auto found = name != nullptr ? std::ranges::find(presetNames(), *name) : presetNames().end();
    if (found == presetNames().end()) {
        refuse(message, "the name of a factory preset, such as lab");
    }
    if (!batches.empty() && batches.back().controls.empty() && batches.back().queries.empty()) {
        batches.pop_back();
    }
    if (batches.size() >= mostWaitingBatches) {
        throw InputError(message.address, "comes faster than presets can be solved; send it less often");
    }
    batches.push_back({.preset = static_cast<int>(found - presetNames().begin())});
}

void OscCommands::setFrequency(const OscMessage& message) {
    const double frequency = numbersOf(message, 1, 1, "one number, in hertz")[0];
    batchForEdit().edits[message.address] = [frequency](Scene& scene) -> std::optional<Problem> {
        if (!retune(scene.signal, frequency)) {
            return Problem{"/hushfield/frequency", "noise and input have no frequency to set"};
        }
        return std::nullopt;
    };
}

void OscCommands::setMaxChange(const OscMessage& message) {
    Scene trial{.targets = {{{1, 0, 0}, 0}}};
    trial.design.maxChangeDb = numbersOf(message, 1, 1, "one number, in dB")[0];
    validate(trial);
    batchForEdit().edits[message.address] = [db = trial.design.maxChangeDb](Scene& scene) {
        scene.design.maxChangeDb = db;
        return std::optional<Problem>();
    };
}

void OscCommands::moveZone(const OscMessage& message, Zones zones) {
    const std::vector<double> numbers =
        numbersOf(message, 3, 4, "x, y and z, or a zone's number and x, y and z");
    const std::span<const double> place = std::span(numbers).last(3);
    changeZone(message, zones, numbers.size() == 4 ? numbers[0] : 1,
               [center = Vec3{place[0], place[1], place[2]}](Target& zone) { zone.center = center; });
}

void OscCommands::resizeZone(const OscMessage& message, Zones zones) {
    const std::vector<double> numbers = numbersOf(message, 1, 2, "a radius, or a zone's number and a radius");
    if (numbers.back() < 0) {
        refuse(message, "a radius of 0 m or more");
    }
    changeZone(message, zones, numbers.size() == 2 ? numbers[0] : 1,
               [radius = numbers.back()](Target& zone) { zone.radius = radius; });
}

void OscCommands::changeZone(const OscMessage& message, Zones zones, double number,
                             std::function<void(Target&)> change) {
    const std::string kind = zones == &Scene::keep ? "kept zone" : "target";
    const int index = wholeNumber(message, number, 1, limits::targets, "a " + kind + "'s number") - 1;
    const Problem missing{message.address, "the scene has no " + kind + ' ' + std::to_string(index + 1)};
    batchForEdit().edits[message.address + ' ' + std::to_string(index)] =
        [zones, index, missing, change = std::move(change)](Scene& scene) -> std::optional<Problem> {
        if (index >= std::ssize(scene.*zones)) {
            return missing;
        }
        change((scene.*zones)[index]);
        return std::nullopt;
    };
}

void OscCommands::askZone(const OscMessage& message, const Endpoint& sender) {
    constexpr std::array states{"unwatched", "unknown", "holding", "failed"};
    const Endpoint replyTo = replyEndpoint(message, sender);
    const ZoneReport zone = runningExperiment(player, message)->zone();
    OscMessage reply{message.address, {std::string(states.at(static_cast<std::size_t>(zone.state)))}};
    if (zone.residualDb) {
        reply.arguments.emplace_back(*zone.residualDb);
    }
    if (dueReplies.size() < mostWaitingQueries) {
        dueReplies.push_back({replyTo, std::move(reply)});
    }
}

void OscCommands::askResidual(const OscMessage& message, const Endpoint& sender) {
    const Endpoint replyTo = replyEndpoint(message, sender);
    Batch& batch = batches.empty() ? batches.emplace_back() : batches.back();
    if (batch.queries.size() < mostWaitingQueries) {
        batch.queries.push_back(replyTo);
    }
}

std::vector<Reply> OscCommands::advance() {
    std::vector<Reply> replies = std::exchange(dueReplies, {});
    while (!batches.empty()) {
        const Status status = player.status();
        if (status.solving) {
            break;
        }
        Batch& batch = batches.front();
        if (const auto preset = std::exchange(batch.preset, std::nullopt)) {
            refusal = player.openScene(presetScenes()[*preset], SceneOrigin::preset);
        } else if (!std::exchange(batch.isEdited, true)) {
            applyEdits(batch);
        } else {
            player.editControls([&](Controls& controls) {
                for (const auto& [address, change] : batch.controls) {
                    change(controls);
                }
            });
            const WorstResidual& worst = status.solution->worst;
            for (const Endpoint& asker : batch.queries) {
                replies.push_back(
                    {asker,
                     {"/hushfield/residual", {worst.db, worst.selfMasking ? "self-masking" : "predicted"}}});
            }
            batches.pop_front();
        }
    }
    return replies;
}

void OscCommands::applyEdits(const Batch& batch) {
    if (batch.edits.empty()) {
        return;
    }
    std::optional<Problem> skipped;
    refusal = player.editScene([&](Scene& scene) {
        for (const auto& [address, change] : batch.edits) {
            if (std::optional<Problem> problem = change(scene)) {
                skipped = std::move(problem);
            }
        }
    });
    refusal = refusal ? refusal : skipped;
}

} // namespace hushfield::remote
