#include "core/measurement/closed_loop.h"
#include "core/measurement/seeded_lab.h"
#include "editor/measure/measure_form.h"
#include "processor/processor.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/measurement/measure.h>
#include <hushfield/support/text.h>

namespace hushfield::test {
namespace {

using Catch::Contains;

/// The real processor in a room, with no editor and no message loop.
struct ProcessorInRoom {
    explicit ProcessorInRoom(const RoomResponses& responses)
        : loop(
              processor.player(),
              [this](std::span<float* const> channels, int frames) {
                  juce::AudioBuffer<float> buffer(channels.data(), static_cast<int>(channels.size()), frames);
                  processor.processBlock(buffer, midi);
              },
              responses) {
        const AudioSetup audio = ClosedLoop::audioFor(responses);
        processor.setPlayConfigDetails(audio.inputCount, audio.outputCount, audio.sampleRate,
                                       static_cast<int>(loop.block));
        processor.prepareToPlay(audio.sampleRate, static_cast<int>(loop.block));
    }

    void restore(const std::string& state) {
        processor.setStateInformation(state.data(), static_cast<int>(state.size()));
    }

    juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    juce::MidiBuffer midi;
    ClosedLoop loop;
};

/// As much of an editor as the Measure page needs.
class MeasurePage final : public editor::EditorContext {
public:
    explicit MeasurePage(Player& shown) : live(shown) {}

    /// Every word on the page.
    std::string text() {
        std::string all;
        for (const editor::Row& row : refresh().rows) {
            all += row.caption.label + row.message;
            for (const editor::Cell& cell : row.cells) {
                all += " | " + cell.text;
            }
            all += '\n';
        }
        return all;
    }

    /// Presses a button, or switches on the toggle in the row of that name.
    void press(const std::string& name, int choice = 1) {
        for (const editor::Row& row : refresh().rows) {
            for (const editor::Cell& cell : row.cells) {
                if (cell.enabled && cell.onSelect && (cell.text == name || row.caption.label == name)) {
                    cell.onSelect(choice);
                    return;
                }
            }
        }
        FAIL("nothing to press: " << name);
    }

    Player& player() override { return live; }
    const Status& status() const override { return shownStatus; }
    const Scene& scene() const override { return shownScene; }
    void edit(const std::string&, const std::function<void(Scene&)>& change) override {
        live.editScene(change);
    }
    void notify(std::string message, editor::Severity severity) override {
        INFO(message);
        CHECK(severity == editor::Severity::good);
    }
    void chooseFiles(const editor::FileRequest&, std::function<void(const Files&)> then) override {
        then({chosenFile});
    }
    void reveal(const std::string&) override {}
    void showMeasured(std::optional<editor::MeasuredResidual> heard) override { measured = std::move(heard); }
    const MicrophoneScores* microphoneScores() const override { return scores ? &*scores : nullptr; }

    std::optional<editor::MeasuredResidual> measured;
    std::filesystem::path chosenFile;

private:
    editor::Form refresh() {
        live.settle();
        shownStatus = live.status();
        shownScene = live.scene();
        scores = scoreMicrophones(*shownStatus.solution);
        page.update();
        return page.form();
    }

    Player& live;
    Status shownStatus;
    Scene shownScene;
    std::optional<MicrophoneScores> scores;
    editor::MeasureForm page{*this};
};

/// The true residual at each microphone.
std::vector<double> residualsDb(const Channels& masked, const Channels& unmasked, double frequency) {
    std::vector<double> residuals(masked.size());
    for (std::size_t i = 0; i < masked.size(); ++i) {
        residuals[i] = powerToDb(toneEnergy({masked[i]}, frequency / 48000) /
                                 toneEnergy({unmasked[i]}, frequency / 48000));
    }
    return residuals;
}

/// Through latency, noise and distortion, a tone must fall by 30 dB over the four microphones.
/// Returns the worst microphone's residual.
double checkMeasureThenPlay(const RoomResponses& room, double frequency, double distortion) {
    ProcessorInRoom lab(room);
    lab.loop.setLatency(3217.0 / 48000);
    lab.loop.room.distortion = distortion;
    lab.restore(sceneToJson(sceneFor(room, ToneSignal{frequency})));
    const Channels unmasked = lab.loop.listen(false);
    lab.loop.noise = std::sqrt(totalEnergy(unmasked) / 4) * fromDb(-50);

    REQUIRE_THAT(lab.loop.perform(std::make_shared<Measure>()), Catch::Equals(""));
    const double trueDb = lab.loop.trueResidualDb(frequency);
    CAPTURE(frequency, distortion);
    CHECK(trueDb <= -30);
    const auto verify = std::make_shared<Verify>();
    REQUIRE_THAT(lab.loop.perform(verify), Catch::Equals(""));
    CHECK(verify->result()->overall.measuredDb == Approx(trueDb).margin(1));
    const std::vector<double> residuals = residualsDb(lab.loop.listen(true), unmasked, frequency);
    for (std::size_t i = 0; i < residuals.size(); ++i) {
        CHECK(verify->result()->microphones[i].measuredDb == Approx(residuals[i]).margin(1));
    }

    // The session reopens elsewhere with its responses, and tracks with no editor.
    juce::MemoryBlock state;
    lab.processor.getStateInformation(state);
    Scene saved = parseScene({static_cast<const char*>(state.getData()), state.getSize()});
    saved.controls.play = true;
    saved.controls.tracking = true;
    ProcessorInRoom reopened(room);
    reopened.loop.noise = lab.loop.noise;
    reopened.loop.room.distortion = distortion;
    reopened.restore(sceneToJson(saved));
    reopened.loop.run(4);
    // With no drift it does no harm, and it says what the microphones hear.
    const double trackedDb = powerToDb(toneEnergy(reopened.loop.run(1), frequency / reopened.loop.rate) /
                                       toneEnergy(unmasked, frequency / reopened.loop.rate));
    CHECK(trackedDb <= trueDb + 0.5);
    CHECK(reopened.loop.tracking().residualDb.value_or(0) == Approx(trackedDb).margin(2));
    reopened.loop.atMicrophones = [](Channels& inputs) { std::swap(inputs[1], inputs[2]); };
    reopened.loop.run(2);
    CHECK_THAT(reopened.loop.tracking().fault.value_or(Problem{}).message,
               Contains("2 and 3 seem to be swapped"));
    CHECK(reopened.loop.loudestOutput < fromDb(-1));
    return std::ranges::max(residuals);
}

} // namespace

TEST_CASE("measure, then play, in a simulated room") {
    const auto [source, frequency] = GENERATE(table<int, double>({{4, 430}, {5, 500}}));
    CHECK(checkMeasureThenPlay(shoeboxRoom(source, {13, 15, 17, 19}), frequency, 0.02) <= -30);
}

TEST_CASE("measure, then play, at microphones that share nothing") {
    const auto [seed, frequency] = GENERATE(table<int, double>({{4, 430}, {5, 500}}));
    const RoomResponses room = madeUpRoom(9, 4, 48000, seed);
    CHECK(checkMeasureThenPlay(room, frequency, 0) <= -30);
    // A distorting loudspeaker plays at another gain than it was swept at. With seed 4, plain sums over those
    // gains leave -24 dB at a microphone that hears the source 9 dB below the others.
    CHECK(checkMeasureThenPlay(room, frequency, 0.02) <= (seed == 4 ? -23 : -30));
}

TEST_CASE("measure, then play, in the office", "[.reference]") {
    const auto [source, frequency] = GENERATE(table<int, double>({{4, 430}, {5, 500}}));
    CHECK(checkMeasureThenPlay(officeRoom(source, {13, 15, 17, 19}), frequency, 0.02) <= -30);
}

TEST_CASE("microphone inputs never reach an output") {
    const RoomResponses room = madeUpRoom(3, 2, 8000);
    ProcessorInRoom lab(room);
    Scene scene = measuredSceneFor(room, GENERATE(Signal{ToneSignal{300}}, Signal{InputSignal{{100, 1000}}}));
    scene.controls.play = bandOf(scene.signal).has_value(); // input 1 stays silent
    lab.restore(sceneToJson(scene));
    lab.loop.noise = 0.3;
    lab.loop.run(1);
    CHECK(lab.loop.loudestOutput == 0);

    // While measuring, the outputs are the same whatever the microphones hear.
    const auto sweepsWith = [&](double noise) {
        ProcessorInRoom other(room);
        other.restore(sceneToJson(sceneFor(room, scene.signal)));
        other.loop.noise = noise;
        REQUIRE_FALSE(other.processor.player().startActivity(std::make_shared<Measure>()));
        return other.loop.run(2);
    };
    const Channels quiet = sweepsWith(0);
    CHECK(totalEnergy(quiet) > 0);
    CHECK((sweepsWith(0.3) == quiet));
}

TEST_CASE("a bad response file is named, and the last good scene stays") {
    const RoomResponses room = madeUpRoom(3, 2, 8000);
    const TemporaryFolder folder;
    std::string names;
    for (int i = 0; i < 3; ++i) {
        const std::filesystem::path file = folder / ("speaker-" + std::to_string(i) + ".wav");
        writeWav(file, room[i]);
        names += (i == 0 ? "\"" : ", \"") + file.string() + '"';
    }
    const auto stateAt = [&](const std::string& frequency) {
        return R"({"version": 1, "signal": {"type": "tone", "frequency": )" + frequency +
               R"(}, "design": {"method": "least-squares"}, "measurement": {"responses": [)" + names + "]}}";
    };
    ProcessorInRoom lab(room);
    lab.restore(stateAt("300"));
    const Scene good = lab.processor.player().scene();
    REQUIRE(good.measurement);

    const std::filesystem::path file = folder / "speaker-1.wav";
    SECTION("missing") {
        std::filesystem::remove(file);
    }
    SECTION("truncated") {
        std::filesystem::resize_file(file, GENERATE(0, 30, 5000));
    }
    SECTION("for other microphones") {
        writeWav(file, madeUpRoom(1, 3, 8000).front());
    }
    lab.restore(stateAt("400"));
    CHECK_THAT(lab.processor.player().status().problem.value_or(Problem{}).text(), Contains("speaker-1.wav"));
    CHECK(lab.processor.player().scene() == good);
    CHECK(lab.loop.trueResidualDb(300) < -30);
}

TEST_CASE("responses that could not be adopted can be saved, and used once the scene is mended") {
    const RoomResponses room = madeUpRoom(4, 2, 8000);
    ProcessorInRoom lab(room);
    lab.loop.noise = 1e-4;
    lab.restore(sceneToJson(sceneFor(room, ToneSignal{300})));
    MeasurePage page(lab.processor.player());
    page.press("Measure");
    lab.loop.run(2);
    page.edit("", [](Scene& scene) { scene.maskers[0].wiring.invert = true; });
    lab.loop.run(19);
    CHECK_THAT(page.text(), Contains("were edited after the sweeps began") && Contains("not in use"));
    CHECK_FALSE(page.scene().measurement);
    CHECK_THROWS_WITH(page.press("Use responses"), Contains("Undo that"));

    const TemporaryFolder folder;
    page.chosenFile = folder / "kept.json";
    page.press("Save responses");
    PlayerInRoom elsewhere(room);
    elsewhere.loop.load(loadScene(page.chosenFile));
    CHECK(elsewhere.loop.trueResidualDb(300) < -30);

    page.press("Verify"); // another activity does not take them away
    lab.loop.run(9);
    page.edit("", [](Scene& scene) {
        scene.maskers[0].wiring.invert = false;
        scene.signal = ToneSignal{320};
    });
    page.press("Use responses");
    CHECK_THAT(page.text(), !Contains("not in use"));
    CHECK(lab.loop.trueResidualDb(320) < -30);
}

TEST_CASE("the Measure page leads from microphones to a tracked quiet zone") {
    const RoomResponses room = madeUpRoom(4, 2, 8000);
    ProcessorInRoom lab(room);
    lab.loop.noise = 1e-4;
    lab.restore(sceneToJson(sceneFor(room, ToneSignal{300})));
    MeasurePage page(lab.processor.player());
    CHECK_THAT(page.text(), Contains("2, in 3") && Contains("needs a measured room"));

    page.press("Measure");
    lab.loop.run(3.6);
    CHECK_THAT(page.text(), Contains("Sweeping output 2"));
    page.press("Cancel");
    lab.loop.run(0.4);
    CHECK_THAT(page.text(), Contains("Cancelled"));

    page.press("Measure");
    lab.loop.run(21);
    CHECK_THAT(page.text(), Contains("fitted | left out") && Contains("proves nothing"));
    page.press("Verify");
    lab.loop.run(9);
    CHECK_THAT(page.text(), Contains("Last Verify") && !Contains("earlier design"));
    REQUIRE(page.measured);
    CHECK(page.measured->db == Approx(lab.loop.trueResidualDb(300)).margin(1));

    page.press("Tracking");
    lab.loop.run(3);
    CHECK_THAT(page.text(), Contains("Following the air") && Contains("Temperature | 0.0 K"));
    lab.loop.atMicrophones = [](Channels& inputs) { std::ranges::fill(inputs[0], 0.0F); };
    lab.loop.run(2);
    CHECK_THAT(page.text(), Contains("microphone 1 has gone silent"));

    // What was heard says nothing about another solution.
    page.edit("", [](Scene& scene) { scene.signal = ToneSignal{320}; });
    CHECK_THAT(page.text(), Contains("earlier design"));
    CHECK_FALSE(page.measured);
}

TEST_CASE("passes made on the Measure page silence a ball, and Verify listens at the last one") {
    SeededLab shoebox(5, 17);
    std::vector<Vec3> places = shoebox.placesInBall(2);
    ProcessorInRoom lab(shoebox.responsesAt(places));
    lab.loop.noise = 1e-5;
    lab.restore(sceneToJson(shoebox.scene(places, 500)));
    MeasurePage page(lab.processor.player());
    const auto finish = [&] {
        do {
            lab.loop.run(2);
        } while (lab.processor.player().status().activity.running);
    };
    page.press("Sweeps", 0);
    page.press("Measure");
    finish();
    CHECK_THAT(page.text(), Contains("Too few places"));
    for (int pass = 1; pass < 8; ++pass) {
        page.press("They stand there now");
        page.text();
        places = {*page.scene().microphones[0].position, *page.scene().microphones[1].position};
        lab.loop.room = SimulatedRoom(shoebox.responsesAt(places), lab.loop.block);
        lab.loop.setLatency(0.05 + 0.0371 * pass);
        page.press("Add pass");
        finish();
    }
    CHECK_THAT(page.text(), Contains("Pass 8") && !Contains("Too few places"));

    page.press("Verify");
    finish();
    page.text();
    REQUIRE(page.measured);
    CHECK(page.measured->db == Approx(*page.measured->predictedDb).margin(3));
    CHECK_FALSE(page.measured->shortfall);

    const RoomResponses elsewhere = shoebox.responsesAt(shoebox.placesInBall(40));
    const auto overBallDb = [&] {
        Channels played;
        lab.loop.listen(true);
        lab.loop.atLoudspeakers = [&](Channels& outputs) { append(played, outputs); };
        lab.loop.run(2);
        lab.loop.atLoudspeakers = [](Channels&) {};
        std::vector<Complex> weights;
        for (std::vector<float>& samples : played) {
            weights.push_back(plainTransform({SeededLab::rate, {std::move(samples)}}, 0, 500));
        }
        return plainResidualDb(elsewhere, weights, 500);
    };
    CHECK(overBallDb() <= -30);
    page.press("Tracking");
    lab.loop.run(5);
    CHECK_THAT(page.text(), Contains("Following the air"));
    CHECK(overBallDb() <= -30);

    // A Verify from before a fault is no longer shown as good.
    page.press("Tracking");
    page.press("Verify");
    finish();
    page.text();
    CHECK_FALSE(page.measured.value().isOutdated);
    lab.processor.player().editControls([](Controls& controls) { controls.play = controls.tracking = true; });
    lab.loop.run(4);
    lab.loop.atLoudspeakers = [](Channels& outputs) { invert(outputs[0]); };
    lab.loop.run(3);
    CHECK_THAT(page.text(), Contains("output 1 seems to be inverted"));
    CHECK(page.measured.value().isOutdated);

    // A Verify that misses stays with the session, and can be exported.
    lab.loop.atLoudspeakers = [](Channels& outputs) { invert(outputs[1]); };
    page.press("Verify");
    finish();
    page.text();
    CHECK_FALSE(page.measured.value().isOutdated);
    PlayerInRoom reopened(shoebox.responsesAt(places));
    reopened.loop.load(lab.processor.player().scene());
    MeasurePage later(reopened.player);
    CHECK_THAT(later.text(), Contains("short of the prediction"));
    const TemporaryFolder folder;
    later.chosenFile = folder / "verified.csv";
    later.press("Export");
    CHECK_THAT(contentsOf(later.chosenFile), Contains("all," + formatFixed(later.measured.value().db, 2)));
    later.press("Drop");
    CHECK_THAT(later.text(), Contains("Pass 7") && !Contains("Pass 8"));
}

TEST_CASE("the Measure page keeps a pass, and shows its change apart from the target's figure") {
    const RoomResponses room = madeUpRoom(6, 4, 8000);
    Scene scene = measuredSceneFor(room, ToneSignal{300});
    scene.measurement->passes = {{2}, {2}};
    ProcessorInRoom lab(room);
    lab.loop.noise = 1e-5;
    lab.restore(sceneToJson(scene));
    MeasurePage page(lab.processor.player());
    page.press("Kept zone");
    page.press("Verify");
    CHECK(page.scene().measurement->keep == std::vector{1, 2});
    lab.loop.run(6.4);
    CHECK_THAT(page.text(), Contains("Playing the maskers alone"));
    lab.loop.run(5);
    CHECK_THAT(page.text(), Contains("Change in the kept zone") && Contains("All kept | −20.0 dB"));
    CHECK(page.measured.value().db < -15);

    page.press("Kept zone", 0);
    CHECK_THAT(page.text(), !Contains("Change in the kept zone"));
}

TEST_CASE("the Measure page sweeps a bad loudspeaker again, and its buttons stay where they are") {
    const RoomResponses room = madeUpRoom(4, 2, 8000);
    ProcessorInRoom lab(room);
    lab.loop.noise = 1e-5;
    lab.restore(sceneToJson(sceneFor(room, ToneSignal{300})));
    MeasurePage page(lab.processor.player());
    const std::string top = "Measure the room\n | Measure | Add pass | Verify\nSweeps";
    CHECK_THAT(page.text(), Catch::StartsWith(top));
    page.press("Measure");
    lab.loop.run(9);
    CHECK_THAT(page.text(), Catch::StartsWith("Measure the room\n | Cancel | Add pass | Verify\nSweeps"));
    lab.loop.atLoudspeakers = [](Channels& outputs) {
        std::ranges::for_each(outputs[2], [](float& x) { x *= 0.7F; });
    };
    lab.loop.run(12);
    CHECK_THAT(page.text(), Catch::StartsWith(top) && Contains("Output 3 did not repeat"));
    CHECK(lab.loop.trueResidualDb(300) > -30);

    lab.loop.setLatency(0.2);
    const std::string shown = page.text();
    CHECK(shown.find("Sweep output 3 again") < shown.find("Live microphones"));
    CHECK_THAT(shown, !Contains("Move the microphones") && !Contains("They stand there now"));
    page.press("Sweep output 3 again");
    lab.loop.run(12);
    CHECK_THAT(page.text(), !Contains("did not repeat"));
    CHECK(lab.loop.trueResidualDb(300) < -30);
}

} // namespace hushfield::test
