#include "core/experiment/heard_trials.h"
#include "support/sweep.h"

#include <hushfield/scene/presets.h>
#include <hushfield/support/csv.h>

#include <set>

using namespace hushfield;
using namespace hushfield::test;

namespace {

constexpr double wordRate = 22050;

double wordPitch(int word) {
    return 400 + 150 * word;
}

/// A stand-in for a word: its own pitch and length, under a Hann window.
double wordAt(int word, double time) {
    const double seconds = 0.2 + 0.04 * word;
    return time < 0 || time > seconds
               ? 0
               : 0.5 * std::pow(std::sin(pi * time / seconds), 2) * std::sin(2 * pi * wordPitch(word) * time);
}

Plan wordPlan(const TemporaryFolder& folder, TestType type, int words) {
    Scene scene = presetScene("speech");
    scene.signal = InputSignal{{100, 3000}};
    Plan plan = pairedPlan(scene);
    plan.type = type;
    plan.timing = {0.2, 0.1, 0.02, 0.2};
    for (int word = 0; word < words; ++word) {
        std::vector<float> samples(static_cast<std::size_t>((0.2 + 0.04 * word) * wordRate));
        for (std::size_t frame = 0; frame < samples.size(); ++frame) {
            samples[frame] = static_cast<float>(wordAt(word, static_cast<double>(frame) / wordRate));
        }
        const std::filesystem::path file = folder / (std::to_string(word) + ".wav");
        writeWav(file, {wordRate, {samples}});
        plan.sounds.push_back(loadSound(file));
    }
    return plan;
}

struct IdentificationError {
    int found = 0;
    int covered = 0;
    double trials = 0;
    double sum = 0;
    double squares = 0;
};

/// A listener who knows the word with some chance, and otherwise guesses. That chance is a cumulative normal
/// of the level, which is not the function that the product fits, and rises by `slope` in a dB at its
/// steepest.
IdentificationError identifyMany(int words, double slope, int seeds, double thresholdDb = -52.3) {
    Plan plan{.type = TestType::identification, .conditions = {{"track"}}};
    plan.sounds.resize(words);
    const auto knownAt = [slope](double db) { return std::erfc(-std::sqrt(pi) * slope * db) / 2; };
    double offsetDb = 0;
    while (knownAt(offsetDb) > (0.5 - 1.0 / words) / (1 - 1.0 / words)) {
        offsetDb -= 0.001;
    }
    IdentificationError errors;
    for (int seed = 1; seed <= seeds; ++seed) {
        Procedure procedure(plan, {plan.ceilingDb}, seed);
        for (Random random(seed + 9000); const auto trial = procedure.current();) {
            const bool known = random.uniform() < knownAt(trial->levelDb - thresholdDb + offsetDb);
            procedure.answer(known ? trial->rightAnswer : 1 + random.below(words));
        }
        const TrackFinding track = findingsOf(procedure).tracks.at(0);
        errors.trials += track.trials;
        if (const auto estimate = track.thresholdDb) {
            ++errors.found;
            errors.covered += estimate->low <= thresholdDb && thresholdDb <= estimate->high ? 1 : 0;
            errors.sum += estimate->value - thresholdDb;
            errors.squares += std::pow(estimate->value - thresholdDb, 2);
        }
    }
    return errors;
}

} // namespace

TEST_CASE("An identification track finds the level for 50 % correct without bias", "[sweep]") {
    Sweep sweep("identification", 12, 2);
    for (const int run : sweep.runs) {
        const int words = std::array{10, 12, 4, 3}.at(run / 3);
        const auto [found, covered, trials, sum, squares] = identifyMany(words, 0.05 * (1 << run % 3), 500);
        const std::string sounds = words > 4 ? "10 or 12 sounds: " : std::to_string(words) + " sounds: ";
        sweep.add(run, {sounds + "bias either way, in dB", 1}, std::abs(sum / found));
        sweep.add(run, {sounds + "RMS error, in dB", words > 4 ? 2.5 : 4}, std::sqrt(squares / found));
        sweep.add(run, {sounds + "trials", words > 3 ? 35.0 : 50.0}, trials / 500);
        sweep.add(run, {"Intervals that miss the truth, in %", 10, 5}, 100.0 * (found - covered) / found);
        sweep.add(run, {"Tracks that give no threshold, in %", 5, 1}, (500 - found) / 5.0);
    }
    sweep.conclude();
}

TEST_CASE("A few hard words at the ceiling do not pass for privacy, nor guessing for a threshold") {
    CHECK(identifyMany(10, 0.05, 200, -16).found >= 190);
    CHECK(identifyMany(10, 0.1, 200, 100).found == 0);
    CHECK(identifyMany(3, 0.1, 200, 100).found <= 4);
}

TEST_CASE("An identification trial plays its word whole, on time and at its level, and masks it") {
    const TemporaryFolder folder;
    const Plan plan = wordPlan(folder, TestType::identification, 12);
    constexpr double rate = 32000;
    Player player;
    Booth booth(player, {rate, 0, 3});
    booth.start(std::make_shared<Experiment>(plan, "", folder / "runs"));
    for (int count = 0; count < 6; ++count) {
        const Trial trial = booth.trial();
        Channels played = booth.playTrial();
        append(played, booth.idle(16000));
        std::vector<double> error(played[0].size());
        for (std::size_t frame = 0; frame < error.size(); ++frame) {
            error[frame] =
                played[0][frame] - fromDb(trial.levelDb) *
                                       wordAt(trial.rightAnswer - 1, static_cast<double>(frame) / rate - 0.2);
        }
        CHECK(powerToDb(energyOf(error) / energyOf(played[0])) < -50);
        const double heard =
            energyOf(soundAt(played, {{0, 0, 0}, {0.3, 0, 0}, {-0.3, 0, 0}}, {3, 0, 0}, rate));
        CHECK((powerToDb(9 * heard / energyOf(played[0])) < -80) == (trial.condition == 1));
        CHECK_FALSE(booth.run->answer(13));
        booth.answer(12);
    }

    // The run's folder needs none of the plan's files.
    for (const Sound& sound : plan.sounds) {
        std::filesystem::remove(sound.file);
    }
    const Results results = Results::open(booth.run->results()->folder());
    CHECK(results.procedure().current() == booth.trial());
    CHECK(*results.procedure().plan().sounds.at(7).clip == *plan.sounds[7].clip);
    const std::vector<std::string> row =
        parseCsv(contentsOf(results.folder() / "trials.csv")).rows.at(1).cells;
    CHECK(row.at(15) == std::to_string(results.procedure().history()[0].rightAnswer - 1));
    CHECK(row.at(16) == "11");
}

TEST_CASE("Detection and ABX draw a recording for each trial, and ABX plays it three times") {
    const TemporaryFolder folder;
    const Plan plan = wordPlan(folder, GENERATE(TestType::threshold, TestType::abx), 3);
    Player player;
    Booth booth(player, {labRate, 0, 3});
    booth.start(std::make_shared<Experiment>(plan, "", folder / "runs"));
    std::set<int> drawn;
    for (int count = 0; count < 10; ++count) {
        const Trial trial = booth.trial();
        drawn.insert(trial.sound);
        Channels played = booth.playTrial();
        append(played, booth.idle(4000));
        for (int interval = 0; interval < 3; ++interval) {
            const auto first = played[0].begin() + 1600 + std::ptrdiff_t{interval} * (2240 + 1600);
            const Channels slot{{first, first + 2240}};
            const bool sounds = plan.type == TestType::abx || interval == trial.rightAnswer - 1;
            CHECK((toDb(toneEnergy(slot, wordPitch(trial.sound) / labRate)) / 2 > trial.levelDb - 20) ==
                  sounds);
        }
        booth.answer(trial.rightAnswer);
    }
    CHECK(drawn.size() == 3);
}

TEST_CASE("A plan's sounds are saved by name, and refused by their field") {
    const TemporaryFolder folder;
    Plan plan = wordPlan(folder, TestType::identification, 3);
    plan.sounds[1].label = "één, \"two\"";
    plan.bursts = BurstDesign::steady;
    plan.liveMicrophones = LiveMicrophones::record;
    std::filesystem::create_directory(folder / "plans");
    savePlan(plan, folder / "plans/plan.json");
    CHECK(loadPlan(folder / "plans/plan.json") == plan);
    CHECK_THAT(contentsOf(folder / "plans/plan.json"), Catch::Contains("\"../1.wav\""));

    writeWav(folder / "silent.wav", {labRate, {std::vector<float>(100), std::vector<float>(100, 0.5F)}});
    writeWav(folder / "long.wav", {labRate, {std::vector<float>(90000, 0.5F)}});
    const auto refusal = [&](const std::string& settings, const std::string& sounds,
                             const char* scene = "speech") {
        try {
            parsePlan(R"({"version": 1, "type": )" + settings + R"(, "sounds": [)" + sounds +
                          R"(], "conditions": [{"name": "a", "scene": ")" + scene + R"("}]})",
                      folder.path());
        } catch (const InputError& error) {
            return error.problem().text();
        }
        return std::string("accepted");
    };
    const std::string identify = R"("identification")";
    const std::string two = R"("0.wav", {"file": "1.wav", "label": 7})";
    using Catch::StartsWith;
    CHECK(refusal(identify, two + R"(, ".\\2.wav")") == "accepted");
    CHECK_THAT(refusal(identify, two), StartsWith("sounds: an identification test needs from 3 to 12"));
    CHECK_THAT(refusal(identify, two + R"(, "0.wav")"), StartsWith("sounds[2].label"));
    CHECK_THAT(refusal(identify, two + R"(, {"file": "gone.wav"})"), StartsWith("sounds[2].file"));
    CHECK_THAT(refusal(identify, two + R"(, "silent.wav")"), Catch::Contains("silent on its first channel"));
    CHECK_THAT(refusal(identify, two + R"(, "long.wav")"), StartsWith("sounds[2]") && Catch::Contains("10"));
    CHECK_THAT(refusal(identify + R"(, "intervals": 2)", two), StartsWith("intervals"));
    CHECK_THAT(refusal(identify + R"(, "staircase": {"down": 2})", two), StartsWith("staircase.down"));
    CHECK_THAT(refusal(R"("threshold")", two, "lab"), StartsWith("sounds: no condition plays them"));
}
