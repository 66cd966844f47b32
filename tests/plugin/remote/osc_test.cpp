#include "processor/processor.h"
#include "remote/osc_commands.h"
#include "remote/remote_control.h"
#include "support/test_files.h"
#include "support/watched_booth.h"

#include <hushfield/scene/presets.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>
#include <thread>

using namespace hushfield;
using namespace hushfield::remote;
using namespace std::string_literals;

namespace {

bool eventually(const std::function<bool()>& condition) {
    for (int attempt = 0; attempt < 4000 && !condition(); ++attempt) {
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    return condition();
}

int freeLoopbackPort() {
    juce::DatagramSocket socket;
    socket.setEnablePortReuse(false);
    REQUIRE(socket.bindToPort(0, "127.0.0.1"));
    return socket.getBoundPort();
}

void listenOn(Processor& processor, int port) {
    REQUIRE_FALSE(processor.player().editScene([&](Scene& scene) { scene.remote = {true, port}; }));
}

void sendWithOscsend(int port, std::vector<std::string> message) {
    message.insert(message.begin(), {"oscsend", "127.0.0.1", std::to_string(port)});
    REQUIRE(test::runProgram(message).status == 0);
}

/// Asks until the answer comes, since a flood may have pushed a question out of the socket's queue.
OscMessage askResidual(int port) {
    juce::DatagramSocket socket;
    REQUIRE(socket.bindToPort(0, "127.0.0.1"));
    const std::string question = "/hushfield/residual\0,\0\0\0"s;
    REQUIRE(eventually([&] {
        socket.write("127.0.0.1", port, question.data(), static_cast<int>(question.size()));
        return socket.waitUntilReady(true, 50) > 0;
    }));
    std::string answer(256, '\0');
    answer.resize(socket.read(answer.data(), static_cast<int>(answer.size()), false));
    return decodeOsc(answer).at(0);
}

} // namespace

TEST_CASE("OSC packets decode as the specification lays them out") {
    const std::string message = "/a/b\0\0\0\0,ifTsd\0\0\0\0\0\x07\x3d\xcc\xcc\xcdlab\0\x3f\xf8\0\0\0\0\0\0"s;
    const OscMessage expected{"/a/b", {7.0, 0.1, 1.0, "lab", 1.5}};
    CHECK(decodeOsc(message) == std::vector{expected});

    const std::string element = "\0\0\0\x24"s + message;
    const std::string bundle = "#bundle\0\0\0\0\0\0\0\0\1"s + element + element;
    CHECK(decodeOsc(bundle) == std::vector{expected, expected});
    CHECK(decodeOsc(bundle.substr(0, bundle.size() - 4)).empty());
    for (std::size_t size = 0; size < message.size(); ++size) {
        // Cut just after its address, it is a message of the old kind, with no type tags.
        REQUIRE(decodeOsc(message.substr(0, size)).size() == (size == 8 ? 1 : 0));
    }
    const OscMessage notANumber{"/a", {std::monostate()}};
    CHECK(decodeOsc("/a\0\0,f\0\0\x7f\xc0\0\0"s) == std::vector{notANumber});
}

TEST_CASE("Stop is obeyed whatever comes with it") {
    const std::string stop = "/hushfield/stop\0"s;
    const auto bundleAfter = [&](const std::string& other) {
        return "#bundle\0\0\0\0\0\0\0\0\1\0\0\0"s + static_cast<char>(other.size()) + other + "\0\0\0\x14"s +
               stop + ",\0\0\0"s;
    };
    Player player;
    OscCommands commands(player);
    for (const std::string& packet :
         {stop, stop + ",I\0\0"s, stop + ",N\0\0"s, stop + ",b\0\0\0\0\0\1x\0\0\0"s,
          stop + ",f\0\0\x7f\xc0\0\0"s, bundleAfter("/x\0\0,b\0\0\0\0\0\4blob"s),
          bundleAfter("/x\0\0,[i]\0\0\0\0\0\0\0\1"s), bundleAfter("junk"s)}) {
        player.editControls([](Controls& controls) { controls.play = true; });
        for (const OscMessage& message : decodeOsc(packet)) {
            commands.receive(message, {});
        }
        CAPTURE(packet);
        CHECK_FALSE(player.controls().play);
    }
}

TEST_CASE("A burst of OSC messages ends as the same messages do one at a time") {
    const std::vector<OscMessage> choices{{"/hushfield/preset", {"lab"}},
                                          {"/hushfield/preset", {"array-8"}},
                                          {"/hushfield/masking", {0.0}},
                                          {"/hushfield/masking", {1.0}},
                                          {"/hushfield/level", {-6.0}},
                                          {"/hushfield/level", {-20.0}},
                                          {"/hushfield/level", {-40.0}},
                                          {"/hushfield/maskerGain", {3.0}},
                                          {"/hushfield/frequency", {300.0}},
                                          {"/hushfield/target", {2.5, 0.5, 0.0}},
                                          {"/hushfield/play", {1.0}},
                                          {"/hushfield/play", {0.0}},
                                          {"/hushfield/stop", {}}};
    const auto outcomeOf = [](const std::vector<OscMessage>& messages, bool oneAtATime) {
        Player player;
        OscCommands commands(player);
        const auto finish = [&] {
            commands.receive({"/hushfield/residual", {}}, {});
            while (commands.advance().empty()) {
                player.settle();
            }
        };
        for (const OscMessage& message : messages) {
            REQUIRE_FALSE(commands.receive(message, {}));
            oneAtATime ? finish() : void();
        }
        finish();
        return player.scene();
    };
    CHECK(outcomeOf({choices[1], choices[2], choices[4]}, false).controls ==
          Controls{.level = -6, .masking = false});
    Random random(3);
    for (int round = 0; round < 60; ++round) {
        std::vector<OscMessage> messages(6);
        std::ranges::generate(messages,
                              [&] { return choices[random.below(static_cast<int>(choices.size()))]; });
        CAPTURE(round);
        CHECK(outcomeOf(messages, false) == outcomeOf(messages, true));
    }
}

TEST_CASE("Play waits for the changes before it, and stopping waits for nothing") {
    Player player;
    OscCommands commands(player);
    commands.receive({"/hushfield/preset", {"speech"}}, {});
    commands.receive({"/hushfield/play", {1.0}}, {});
    REQUIRE(eventually([&] {
        commands.advance();
        return player.controls().play;
    }));
    CHECK(player.status().solution->filters);

    commands.receive({"/hushfield/preset", {"room"}}, {});
    commands.receive({"/hushfield/play", {0.0}}, {});
    CHECK_FALSE(player.controls().play);
}

TEST_CASE("OSC messages reach the controls and the scene, and a query waits for the changes before it") {
    Player player;
    OscCommands commands(player);
    for (const OscMessage& message : std::vector<OscMessage>{{"/hushfield/preset", {"water-one-masker"}},
                                                             {"/hushfield/target", {1.0, 0.0, 750.0, 0.0}},
                                                             {"/hushfield/frequency", {100.0}},
                                                             {"/hushfield/residual", {7000.0}}}) {
        REQUIRE_FALSE(commands.receive(message, {"127.0.0.1", 5}));
    }
    std::vector<Reply> replies;
    REQUIRE(eventually([&] { return !replies.empty() || !(replies = commands.advance()).empty(); }));
    CHECK(replies[0].to.port == 7000);
    CHECK(std::get<double>(replies[0].message.arguments[0]) == Approx(-57.84).margin(0.02));
    CHECK(player.scene().targets[0].center == Vec3{0, 750, 0});
    CHECK_FALSE(player.controls().play);

    commands.receive({"/hushfield/level", {-33.5}}, {});
    commands.receive({"/hushfield/masking", {0.0}}, {});
    commands.receive({"/hushfield/play", {1.0}}, {});
    CHECK(player.controls() == Controls{.play = true, .level = -33.5, .masking = false});
}

TEST_CASE("OSC moves and resizes a kept zone, and sets its limit") {
    Player player;
    OscCommands commands(player);
    REQUIRE_FALSE(player.editScene([](Scene& scene) { scene.keep = {{{0, 3, 0}, 0.1}, {{0, -3, 0}, 0.1}}; }));
    const std::vector<Target> targets = player.scene().targets;
    for (const OscMessage& message : std::vector<OscMessage>{{"/hushfield/keep", {1.0, 1.0, 1.0}},
                                                             {"/hushfield/keep", {0.5, 2.0, 0.0}},
                                                             {"/hushfield/keep/radius", {0.25}},
                                                             {"/hushfield/keep", {2.0, 0.0, -2.0, 1.0}},
                                                             {"/hushfield/keep/radius", {2.0, 0.0}},
                                                             {"/hushfield/target/radius", {0.05}},
                                                             {"/hushfield/maxChange", {-12.0}},
                                                             {"/hushfield/residual", {}}}) {
        REQUIRE_FALSE(commands.receive(message, {}));
    }
    while (commands.advance().empty()) {
        player.settle();
    }
    CHECK_FALSE(commands.takeRefusal());
    CHECK(player.scene().keep == std::vector<KeptZone>{{{0.5, 2, 0}, 0.25}, {{0, -2, 1}, 0}});
    CHECK(player.scene().targets == std::vector<Target>{{targets[0].center, 0.05}});
    CHECK(player.scene().design.maxChangeDb == -12);
}

TEST_CASE("OSC answers an identification test by number or by label, and asks after the zone") {
    Plan plan{.type = TestType::identification, .conditions = {{"masked", presetScene("speech")}}};
    for (const char* label : {"red", "green", "blue", "grey", "pink"}) {
        plan.sounds.push_back(
            {"", label, std::make_shared<AudioClip>(AudioClip{48000, {std::vector(480, 0.1F)}})});
    }
    const test::TemporaryFolder folder;
    Player player;
    OscCommands commands(player);
    test::Booth booth(player, {48000, 0, 3});
    booth.start(std::make_shared<Experiment>(plan, "", folder.path()));
    for (const OscArgument& answer : {OscArgument(5.0), OscArgument("blue")}) {
        booth.playTrial();
        CHECK(commands.receive({"/hushfield/experiment/answer", {6.0}}, {}));
        CHECK(commands.receive({"/hushfield/experiment/answer", {"black"}}, {}));
        CHECK_FALSE(commands.receive({"/hushfield/experiment/answer", {answer}}, {}));
        player.settle();
    }
    const std::vector<AnsweredTrial> history = booth.run->results()->procedure().history();
    CHECK(history.at(0).answer == 5);
    CHECK(history.at(1).answer == 3);

    CHECK_FALSE(commands.receive({"/hushfield/experiment/zone", {7000.0}}, {}));
    const Reply reply = commands.advance().at(0);
    CHECK(reply.to.port == 7000);
    CHECK(reply.message == OscMessage{"/hushfield/experiment/zone", {"unwatched"}});
}

TEST_CASE("OSC tells whether the zone holds, and what the live microphones hear") {
    const test::TemporaryFolder folder;
    test::WatchedBooth lab(folder.path());
    OscCommands commands(lab.player);
    const auto ask = [&] {
        CHECK_FALSE(commands.receive({"/hushfield/experiment/zone", {}}, {}));
        return commands.advance().at(0).message.arguments;
    };
    CHECK(ask() == std::vector<OscArgument>{"unknown"});
    // One bad trial is not yet a failure, and one good one ends it.
    for (const auto& [leak, word] :
         {std::pair(0.01F, "holding"), {0.5F, "holding"}, {0.5F, "failed"}, {0.1F, "holding"}}) {
        lab.leak = leak;
        lab.playMaskedTrials(1);
        const std::vector<OscArgument> reply = ask();
        CHECK(std::get<std::string>(reply.at(0)) == word);
        CHECK(std::get<double>(reply.at(1)) == Approx(toDb(leak)).margin(0.1));
    }
}

TEST_CASE("A wrong OSC message is refused and changes nothing") {
    Player player;
    OscCommands commands(player);
    const Scene before = player.scene();
    for (const OscMessage& message : std::vector<OscMessage>{{"/hushfield/play", {}},
                                                             {"/hushfield/play", {"on"}},
                                                             {"/hushfield/play", {0.5}},
                                                             {"/hushfield/level", {std::monostate()}},
                                                             {"/hushfield/level", {100.0}},
                                                             {"/hushfield/frequency", {-1.0}},
                                                             {"/hushfield/target", {1.0, 2.0}},
                                                             {"/hushfield/target", {0.0, 0.0, 0.0}},
                                                             {"/hushfield/target", {2.0, 3.0, 0.0, 0.0}},
                                                             {"/hushfield/keep", {0.0, 3.0, 0.0}},
                                                             {"/hushfield/keep/radius", {0.1}},
                                                             {"/hushfield/target/radius", {-0.1}},
                                                             {"/hushfield/maxChange", {-200.0}},
                                                             {"/hushfield/experiment/zone", {}},
                                                             {"/hushfield/preset", {"presets/lab.json"}},
                                                             {"/hushfield/experiment/answer", {1.0}},
                                                             {"/other", {1.0}}}) {
        CAPTURE(message.address);
        const bool refusedAtOnce = commands.receive(message, {}).has_value();
        commands.advance();
        player.settle();
        CHECK((refusedAtOnce || commands.takeRefusal()));
        CHECK(player.scene() == before);
    }
}

TEST_CASE("An outside client moves the target, and a flood of malformed packets changes nothing") {
    const juce::ScopedJuceInitialiser_GUI framework;
    Processor processor;
    CHECK_FALSE(processor.remoteStatus().listening);
    const int port = freeLoopbackPort();
    listenOn(processor, port);
    REQUIRE(eventually([&] { return processor.remoteStatus().listening; }));

    sendWithOscsend(port, {"/hushfield/target", "fff", "1.8", "2.4", "0"});
    REQUIRE(eventually([&] { return processor.player().scene().targets[0].center == Vec3{1.8, 2.4, 0}; }));
    CHECK(std::get<double>(askResidual(port).arguments[0]) == Approx(-91.05).margin(0.02));

    const Scene before = processor.player().scene();
    const auto solution = processor.player().status().solution;
    juce::DatagramSocket sender;
    Random random(5);
    for (int packet = 0; packet < 5000; ++packet) {
        std::string bytes = packet % 2 == 0 ? "/hushfield/play\0,i\0\0\0\0\0\1"s : std::string(200, '\0');
        bytes.resize(random.below(static_cast<int>(bytes.size())));
        if (packet % 2 == 1) {
            std::ranges::generate(bytes, [&] { return static_cast<char>(random.bits()); });
        }
        sender.write("127.0.0.1", port, bytes.data(), static_cast<int>(bytes.size()));
    }
    askResidual(port);
    CHECK(processor.player().scene() == before);
    CHECK(processor.player().status().solution == solution);
    CHECK(processor.remoteStatus().problem);
}

TEST_CASE("A second instance is told that the port is busy, and gets it when the first lets go") {
    const juce::ScopedJuceInitialiser_GUI framework;
    auto first = std::make_unique<Processor>();
    Processor second;
    const int port = freeLoopbackPort();
    listenOn(*first, port);
    REQUIRE(eventually([&] { return first->remoteStatus().listening; }));
    listenOn(second, port);
    REQUIRE(eventually([&] { return second.remoteStatus().problem.has_value(); }));
    CHECK_FALSE(second.remoteStatus().listening);
    CHECK(second.remoteStatus().problem->field == "remote.port");
    first.reset();
    CHECK(eventually([&] { return second.remoteStatus().listening; }));
}
