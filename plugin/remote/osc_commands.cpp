#include "remote/osc_commands.h"

#include <hushfield/experiment/experiment.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/retune.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/text.h>

#include <algorithm>

namespace hushfield::remote {

namespace {

constexpr std::size_t mostWaitingQueries = 16;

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
    const auto set = [&]<typename Value>(Value Controls::* control, Value value) {
        player.editControls([&](Controls& controls) { controls.*control = value; });
    };
    const std::string& address = message.address;
    if (address == "/hushfield/play") {
        set(&Controls::play, switchOf(message));
    } else if (address == "/hushfield/stop") {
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
        frequency = numbersOf(message, 1, 1, "one number, in hertz")[0];
    } else if (address == "/hushfield/target") {
        moveTarget(message);
    } else if (address == "/hushfield/preset") {
        const auto* name =
            message.arguments.size() == 1 ? std::get_if<std::string>(message.arguments.data()) : nullptr;
        if (name == nullptr || std::ranges::count(presetNames(), *name) == 0) {
            refuse(message, "the name of a factory preset");
        }
        preset = *name;
        frequency.reset();
        targets.clear();
    } else if (address == "/hushfield/experiment/answer") {
        const int answer = wholeNumber(message, numbersOf(message, 1, 1, "one number")[0], 1, 3, "an answer");
        if (!runningExperiment(player, message)->answer(answer)) {
            throw InputError(address, "no question with that answer is open");
        }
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

void OscCommands::moveTarget(const OscMessage& message) {
    std::vector<double> numbers = numbersOf(message, 3, 4, "x, y and z, or a target's number and x, y and z");
    if (numbers.size() == 3) {
        numbers.insert(numbers.begin(), 1);
    }
    const int number = wholeNumber(message, numbers[0], 1, limits::targets, "a target's number");
    targets[number - 1] = {numbers[1], numbers[2], numbers[3]};
}

void OscCommands::askResidual(const OscMessage& message, const Endpoint& sender) {
    const std::vector<double> port = numbersOf(message, 0, 1, "nothing, or the port to reply to");
    const Endpoint replyTo{sender.host,
                           port.empty() ? sender.port : wholeNumber(message, port[0], 1, 65535, "a port")};
    if (queries.size() < mostWaitingQueries) {
        queries.push_back({replyTo, hasWaitingChanges()});
    }
}

std::vector<Reply> OscCommands::advance() {
    if (queries.empty() && !hasWaitingChanges()) {
        return {};
    }
    const Status status = player.status();
    if (status.solving) {
        return {};
    }
    const WorstResidual& worst = status.solution->worst;
    std::vector<Reply> replies;
    std::erase_if(queries, [&](const Query& query) {
        if (!query.behindChanges) {
            replies.push_back(
                {query.replyTo,
                 {"/hushfield/residual", {worst.db, worst.selfMasking ? "self-masking" : "predicted"}}});
        }
        return !query.behindChanges;
    });
    applyWaitingChanges();
    for (Query& query : queries) {
        query.behindChanges = hasWaitingChanges();
    }
    return replies;
}

void OscCommands::applyWaitingChanges() {
    if (preset) { // alone, so that what follows it acts on the new scene
        refusal = player.openScene(presetScene(*std::exchange(preset, std::nullopt)), SceneOrigin::preset);
        return;
    }
    if (!hasWaitingChanges()) {
        return;
    }
    std::optional<Problem> skipped;
    refusal = player.editScene([&](Scene& scene) {
        for (const auto& [index, center] : targets) {
            if (index < scene.targets.size()) {
                scene.targets[index].center = center;
            } else {
                skipped =
                    Problem{"/hushfield/target", "the scene has no target " + std::to_string(index + 1)};
            }
        }
        if (frequency && !retune(scene.signal, *frequency)) {
            skipped = Problem{"/hushfield/frequency", "noise and input have no frequency to set"};
        }
    });
    refusal = refusal ? refusal : skipped;
    frequency.reset();
    targets.clear();
}

} // namespace hushfield::remote
