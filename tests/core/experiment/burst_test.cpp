#include "core/experiment/heard_trials.h"
#include "support/sweep.h"

#include <hushfield/experiment/pilot.h>

#include <Eigen/Cholesky>

using namespace hushfield;
using namespace hushfield::test;

namespace {

double steadyResidualDb(const Tone& tone, const RoomResponses& room) {
    double left = 0;
    double whole = 0;
    for (std::size_t microphone = 0; microphone < room.front().channels.size(); ++microphone) {
        Complex sum;
        for (std::size_t speaker = 0; speaker < room.size(); ++speaker) {
            sum += tone.weights[speaker] * plainTransform(room[speaker], microphone, tone.frequency);
        }
        left += std::norm(sum);
        whole += std::norm(tone.weights[0] * plainTransform(room[0], microphone, tone.frequency));
    }
    return powerToDb(left / whole);
}

struct BurstScore {
    double steadyDb = 0;
    double burstDb = 0;

    /// Above 0, the burst is neither within 3 dB of the steady tone nor at -30 dB.
    double shortfallDb() const { return burstDb - std::max(steadyDb + 3, -30.0); }
};

/// At the microphones that the design is given, and at those between them.
std::array<BurstScore, 2> scoreBurst(const RoomResponses& room, double frequency, BurstDesign bursts) {
    const RoomResponses seen = someMicrophones(room, 0, 2);
    const RoomResponses unseen = someMicrophones(room, 1, 2);
    Plan plan = pairedPlan(measuredSceneFor(seen, ToneSignal{frequency}));
    plan.bursts = bursts;
    const Tone tone = design(plan.conditions[0].scene, labRate).tones.at(0);
    const std::vector<Channels> sounds = exportedSounds(plan);
    return {BurstScore{steadyResidualDb(tone, seen), residualInRoom(sounds[1], sounds[0], seen)},
            BurstScore{steadyResidualDb(tone, unseen), residualInRoom(sounds[1], sounds[0], unseen)}};
}

/// What steady tones leave between the microphones, averaged over the burst's spectrum. Each has its own
/// ridge regression, with the regularisation of the tone in the middle.
double neighbouringTonesDb(const RoomResponses& room, double frequency) {
    const double regularization =
        design(measuredSceneFor(someMicrophones(room, 0, 2), ToneSignal{frequency}), labRate)
            .tones.at(0)
            .regularization.value();
    double left = 0;
    double whole = 0;
    for (int step = -40; step < 40; ++step) {
        const double offset = 0.25 * (step + 0.5);
        Eigen::MatrixXcd paths(7, 9);
        for (Eigen::Index index = 0; index < paths.size(); ++index) {
            paths(index) = plainTransform(room[index / 7], index % 7, frequency + offset);
        }
        const Eigen::MatrixXcd seen = paths(Eigen::seq(0, 6, 2), Eigen::all);
        const Eigen::MatrixXcd unseen = paths(Eigen::seq(1, 5, 2), Eigen::all);
        Eigen::MatrixXcd normal = seen.rightCols(8).adjoint() * seen.rightCols(8);
        normal.diagonal().array() += regularization * seen.rightCols(8).squaredNorm() / 8;
        const Eigen::VectorXcd weights = normal.llt().solve(-seen.rightCols(8).adjoint() * seen.col(0));
        // The burst is a rectangle of 0.45 s, smoothed by half a cosine of 0.05 s.
        const double power = std::pow(std::sin(pi * offset * 0.45) / offset * std::cos(pi * offset * 0.05) /
                                          (1 - 0.01 * offset * offset),
                                      2);
        left += power * (unseen.col(0) + unseen.rightCols(8) * weights).squaredNorm();
        whole += power * unseen.col(0).squaredNorm();
    }
    return powerToDb(left / whole);
}

void sweepBursts(const std::string& name, int runs, int share,
                 const std::function<RoomResponses(int run)>& roomOf,
                 std::array<double, 2> worstDb = {0, 4}) {
    Sweep sweep(name, runs, share);
    for (const int run : sweep.runs) {
        const RoomResponses room = roomOf(run);
        const auto [seen, unseen] = scoreBurst(withSource(room, 1 + run % static_cast<int>(room.size())),
                                               Random(run).uniform(150, 1000), BurstDesign::narrowBand);
        sweep.add(run, {"At the four microphones", worstDb[0] + 3, 1},
                  seen.burstDb - std::max(seen.steadyDb, -33.0));
        sweep.add(run, {"Between them", worstDb[1] + 3, 1},
                  unseen.burstDb - std::max(unseen.steadyDb, -33.0));
        sweep.count(run, "Runs over 3 dB between them", runs / 10, unseen.shortfallDb() > 0);
    }
    sweep.conclude();
}

/// Five loudspeakers in a small, rather dead room.
Scene smallRoomScene(Method method) {
    Scene scene{.signal = ToneSignal{300},
                .source = {.position = {1.1, 1.3, 1.2}},
                .targets = {{{3, 1.6, 1.1}, 0.03}},
                .design = {.method = method},
                .room = Room{.size = {4, 3.1, 2.5}}};
    scene.room->reflection.fill(0.5);
    scene.maskers = {{{1.5, 1.3, 1.2}}, {{0.7, 1.2, 1.3}}, {{2.2, 2.6, 1.8}}, {{2.4, 0.5, 0.6}}};
    return scene;
}

/// By image sources, of which those after 0.15 s hold under -60 dB.
RoomResponses smallRoomAt(const Scene& scene, const std::vector<Vec3>& points) {
    constexpr double reach = 343 * 0.15;
    std::vector<Vec3> speakers{scene.source.position};
    std::ranges::transform(scene.maskers, std::back_inserter(speakers), &Masker::position);
    RoomResponses room;
    for (const Vec3 speaker : speakers) {
        const auto along = [&](int axis) {
            return imagesAlong(speaker[axis], scene.room->size[axis], 0.5, reach);
        };
        AudioClip& clip =
            room.emplace_back(AudioClip{labRate, Channels(points.size(), std::vector<float>(1300))});
        const auto [xs, ys, zs] = std::array{along(0), along(1), along(2)};
        for (const AxisImage& x : xs) {
            for (const AxisImage& y : ys) {
                for (const AxisImage& z : zs) {
                    for (std::size_t point = 0; x.gain * y.gain * z.gain > 1e-5 && point < points.size();
                         ++point) {
                        const double metres = distance(points[point], {x.position, y.position, z.position});
                        addImpulse(clip.channels[point], metres / 343 * labRate,
                                   x.gain * y.gain * z.gain / metres);
                    }
                }
            }
        }
    }
    return room;
}

/// All seven microphones, with their positions, of which every other one is designed on.
Scene placedShoeboxScene(const Signal& signal) {
    Scene scene = measuredSceneFor(shoeboxLab(), signal);
    scene.microphones.clear();
    scene.measurement->microphones = {1, 3, 5, 7};
    MeasuredPass& pass = scene.measurement->passes.emplace_back(MeasuredPass{.places = 7});
    for (int place = 0; place < 7; ++place) {
        pass.positions.push_back({0.03 * place, 3, 0});
    }
    return scene;
}

} // namespace

TEST_CASE("A burst cancels as deeply as the steady tone in a shoebox", "[sweep]") {
    sweepBursts("bursts-shoebox", 45, 3, [](int) { return shoeboxLab(); });
}

TEST_CASE("A burst cancels as deeply as the steady tone in the office", "[.reference][sweep]") {
    sweepBursts("bursts-office", 45, 9, [room = officeLab()](int) { return room; });
}

TEST_CASE("A burst cancels as deeply as the steady tone in live rooms", "[sweep]") {
    sweepBursts("bursts-live", 32, 2,
                [](int run) { return liveLab(run % 2 == 0 ? 0.6 : 1.2, run, headMicrophones); });
}

TEST_CASE("A tone's own weights leave the edges of its burst") {
    CHECK(scoreBurst(withSource(shoeboxLab(), 5), 500, BurstDesign::steady)[0].shortfallDb() > 6);
}

TEST_CASE("Where a tone falls into a narrow dip, its burst gets what the tones round it get",
          "[.reference]") {
    const RoomResponses room = withSource(officeLab(), 2);
    const BurstScore unseen = scoreBurst(room, 187.2, BurstDesign::narrowBand)[1];
    CHECK(unseen.steadyDb < unseen.burstDb - 3);
    CHECK(unseen.burstDb == Approx(neighbouringTonesDb(room, 187.2)).margin(0.5));
}

TEST_CASE("A burst cancels in a modelled room by the scene's own method, and the pilot hears what is left") {
    const Scene scene = smallRoomScene(GENERATE(Method::leastSquares, Method::minimax));
    CAPTURE(methodName(scene.design.method));
    Plan plan = pairedPlan(scene);
    plan.timing.ramp = 0.1;
    plan.position = Vec3{3.011, 1.583, 1.117};
    const RoomResponses room = smallRoomAt(scene, {*plan.position, {2.98, 1.61, 1.09}, {3.005, 1.62, 1.085}});
    const std::vector<Channels> sounds = exportedSounds(plan);
    const BurstScore score{steadyResidualDb(design(scene, labRate).tones.at(0), room),
                           residualInRoom(sounds[1], sounds[0], room)};
    CAPTURE(score.steadyDb, score.burstDb);
    CHECK(score.shortfallDb() <= 0);
    if (scene.design.method == Method::leastSquares) {
        const CheckedPlan checked = checkPlan(plan, labRate);
        CHECK(checked.residualsDb[1] ==
              Approx(residualInRoom(sounds[1], sounds[0], someMicrophones(room, 0, 3))).margin(0.5));
        CHECK(checked.places[1] == "(3.011, 1.583, 1.117) m");
    }
}

TEST_CASE("Masking leaves the source's burst as it is, and tones, wiring and trims act on the maskers'") {
    const RoomResponses seen = someMicrophones(shoeboxLab(), 0, 2);
    Scene scene = measuredSceneFor(seen, TonesSignal{{{70, 1, 0}, {400, 1, 1}, {430, 0.5, 2}}});
    scene.design.regularization = 1e-4;
    Scene wired = scene;
    wired.maskers[0].wiring = {.gainDb = -6, .delay = -8 / labRate, .invert = true};
    Scene turned = scene;
    turned.controls.maskerPhaseDeg = 60;
    Plan plan = pairedPlan(scene);
    plan.conditions.insert(plan.conditions.end(), {{"wired", wired}, {"turned", turned}});
    std::vector<Channels> sounds = exportedSounds(plan);
    CHECK((sounds[0][0] == sounds[1][0]));
    CHECK(energyOf(sounds[0][1]) == 0);
    CHECK(residualInRoom(sounds[1], sounds[0], seen) < -30);
    CHECK(residualInRoom(sounds[3], sounds[0], seen) == Approx(0).margin(0.1)); // |1 - e^{i 60}| is 1

    std::vector<float>& output = sounds[2][1];
    std::shift_right(output.begin(), output.end(), 8);
    std::ranges::transform(output, output.begin(), [](float sample) { return -fromDb(6) * sample; });
    CHECK(residualInRoom(sounds[2], sounds[0], seen) < -30);
}

TEST_CASE("A burst holds a kept zone to its limit") {
    const RoomResponses room = madeUpRoom(9, 6, labRate);
    Scene scene = measuredSceneFor(room, ToneSignal{GENERATE(250.0, 700.0)});
    scene.measurement->keep = {2, 4, 6};
    std::vector<Channels> sounds = exportedSounds(pairedPlan(scene));
    CHECK(residualInRoom(sounds[1], sounds[0], someMicrophones(room, 0, 2)) < -25);
    std::ranges::fill(sounds[1][0], 0.0F);
    CHECK(residualInRoom(sounds[1], sounds[0], someMicrophones(room, 1, 2)) < scene.design.maxChangeDb + 0.1);
}

TEST_CASE("In the office, the pilot's shift is that of an energy detector on the rendered trial",
          "[.reference]") {
    const RoomResponses office = officeLab();
    Random random(2);
    for (int source = 1; source <= 9; source += 2) {
        const RoomResponses room = withSource(office, source);
        Plan plan = pairedPlan(measuredSceneFor(room, ToneSignal{random.uniform(150, 1000)}));
        for (Condition& condition : plan.conditions) {
            condition.scene.measurement->microphones = {1, 3, 5, 7};
        }
        plan.microphones = {2 + 2 * random.below(3)};
        const std::vector<Channels> sounds = exportedSounds(plan);
        const double residualDb =
            residualInRoom(sounds[1], sounds[0], someMicrophones(room, plan.microphones[0] - 1, 7));
        const CheckedPlan checked = checkPlan(plan, labRate);
        CHECK(checked.residualsDb[1] == Approx(residualDb).margin(0.05));
        double sum = 0;
        for (int seed = 1; seed <= 10; ++seed) {
            sum += findingsOf(simulateListener(checked, -70, seed)).tracks[1].shift.value().db.value().value;
        }
        CHECK(sum / 10 == Approx(-residualDb).margin(1.5));
    }
}

TEST_CASE("An exported sound is what a trial plays") {
    Plan plan = pairedPlan(measuredSceneFor(someMicrophones(shoeboxLab(), 0, 2), ToneSignal{500}));
    plan.conditions = {{"masked/../a", plan.conditions[1].scene}};
    const TemporaryFolder folder;
    const ExportedSounds exported = exportSounds(plan, folder / "new/sounds", labRate);
    REQUIRE(exported.sounds.at(0).file == folder / "new/sounds/masked_.._a.wav");
    const Channels file = readWav(exported.sounds[0].file, 10).channels;

    Player player;
    Booth booth(player, {labRate, 0, 9});
    booth.start(std::make_shared<Experiment>(plan, "", folder.path()));
    CHECK_THAT(booth.run->zone().problem.value_or(Problem{}).message, Catch::Contains("not recorded"));
    Channels played = booth.playTrial();
    append(played, booth.idle(8000));
    const int start = 6400 + (booth.trial().rightAnswer - 1) * 6400 - exported.onsetFrame;
    for (std::size_t output = 0; output < 9; ++output) {
        CHECK(std::equal(file[output].begin(), file[output].end(), played[output].begin() + start));
        CHECK(energyOf(played[output]) == energyOf(file[output]));
    }
}

TEST_CASE("The pilot and the headphones hear a trial's own samples, at the place that they name") {
    const auto [signal, bursts] =
        GENERATE(table<Signal, BurstDesign>({{ToneSignal{500}, BurstDesign::narrowBand},
                                             {ToneSignal{500}, BurstDesign::steady},
                                             {NoiseSignal{{200, 400}}, BurstDesign::narrowBand}}));
    Plan plan = pairedPlan(placedShoeboxScene(signal));
    plan.bursts = bursts;
    plan.position = Vec3{0.095, 3, 0};
    const std::vector<Channels> sounds = exportedSounds(plan);
    const CheckedPlan checked = checkPlan(plan, labRate);
    CHECK(checked.places[1] == "microphone 4 at (0.09, 3, 0) m");
    CHECK(checked.notes.empty());
    CHECK(checked.residualsDb[1] ==
          Approx(residualInRoom(sounds[1], sounds[0], someMicrophones(shoeboxLab(), 3, 7))).margin(0.05));
    if (bursts == BurstDesign::steady) {
        return;
    }
    plan.audition = true;
    plan.microphones = {2, 6};
    const Channels ears = exportedSounds(plan)[1];
    for (int side = 0; side < 2; ++side) {
        const std::vector<double> heard = soundInRoom(sounds[1], shoeboxLab(), plan.microphones[side] - 1);
        const std::vector<double> overlap =
            convolve(heard, std::vector<double>(ears[side].rbegin(), ears[side].rend()));
        const double error = energyOf(heard) + energyOf(ears[side]) - 2 * std::ranges::max(overlap);
        CHECK(powerToDb(std::abs(error) / energyOf(heard)) < -40);
    }
}

TEST_CASE("A seat that the plan cannot have, or that flatters the design, is pointed out") {
    Plan plan = pairedPlan(placedShoeboxScene(ToneSignal{300}));
    const auto warningOf = [&] {
        const std::vector<Problem> warnings = checkPlan(plan, labRate).warnings;
        const auto found = std::ranges::find(warnings, "position", &Problem::field);
        return found == warnings.end() ? "" : found->message;
    };
    CHECK_THAT(checkPlan(plan, labRate).notes.at(0).message,
               Catch::Contains("microphone 1 at (0, 3, 0) m, which the design was fitted to"));
    plan.position = Vec3{0.18, 3.5, 0};
    CHECK_THAT(warningOf(), Catch::Contains("0.50 m") && Catch::Contains("microphone 7"));
    plan.conditions[1].scene.measurement->passes.clear();
    plan.conditions.erase(plan.conditions.begin());
    CHECK_THAT(warningOf(), Catch::Contains("no positions"));
    plan.microphones = {8};
    CHECK_THROWS_WITH(validate(plan), Catch::Contains("microphones[0]"));
}
