// The figures for between the microphones, against what is heard at places that the design never saw.

#include "core/answers/measured_rooms.h"
#include "core/kept/energies.h"
#include "support/live_room.h"

#include <hushfield/analysis/kept_zones.h>
#include <hushfield/analysis/microphone_scores.h>

#include <catch2/catch.hpp>

#include <numeric>

namespace hushfield::test {
namespace {

/// How much better than the truth each figure was, in dB.
struct Optimism {
    std::vector<double> target;
    std::vector<double> kept;

    /// `elsewhere` holds the target's unseen places, and the kept zone's.
    void judge(const Scene& scene, const std::array<RoomResponses, 2>& elsewhere) {
        const Design designed = design(scene, elsewhere[0].front().sampleRate);
        target.push_back(heard(elsewhere[0], designed).residualDb() -
                         scoreMicrophones(designed).value().betweenDb.value());
        kept.push_back(heard(elsewhere[1], designed).changeDb() - keptChangeBetweenDb(designed).value());
    }

    /// A figure that is far too cautious is of no use either.
    void check(double mostCautionDb = 3) {
        for (std::vector<double>* figures : {&target, &kept}) {
            std::ranges::sort(*figures);
            const double median =
                (figures->at(figures->size() / 2) + figures->at((figures->size() - 1) / 2)) / 2;
            CAPTURE(figures == &kept, median, *figures);
            CHECK(median <= 1.5);
            CHECK(median >= -mostCautionDb);
        }
    }

private:
    static Energies heard(const RoomResponses& room, const Design& designed) {
        if (designed.filters) {
            return heardIn(room, designed);
        }
        const Tone& tone = designed.tones.front();
        Energies sum;
        for (std::size_t place = 0; place < room.front().channels.size(); ++place) {
            Complex total;
            for (std::size_t i = 0; i < room.size(); ++i) {
                total += tone.weights[i] * plainTransform(room[i], place, tone.frequency);
            }
            const Complex source = tone.weights[0] * plainTransform(room[0], place, tone.frequency);
            sum = {sum.source + std::norm(source), sum.added + std::norm(total - source),
                   sum.total + std::norm(total)};
        }
        return sum;
    }
};

RoomResponses placesOf(RoomResponses room, int first, int count) {
    for (AudioClip& clip : room) {
        clip.channels = {clip.channels.begin() + first, clip.channels.begin() + first + count};
    }
    return room;
}

/// A target and a kept zone of 0.1 m in a room of 0.3 to 0.7 s, with 6 to 12 maskers and 6 to 14 places in
/// each.
struct TwoZones {
    explicit TwoZones(int seed) {
        Random random(seed);
        const LiveRoom room{.reverberation = random.uniform(0.3, 0.7), .top = 1100, .seed = random.bits()};
        std::vector<Vec3> loudspeakers(7 + random.below(7));
        for (Vec3& position : loudspeakers) {
            const double angle = random.uniform(0, 2 * pi);
            position = {3 + 2.3 * std::cos(angle), 2.25 + 1.8 * std::sin(angle), random.uniform(0.8, 2)};
        }
        const int measured = 6 + random.below(9);
        constexpr int unseen = 16;
        std::vector<Vec3> places;
        for (const int count : {measured, unseen}) {
            for (const Vec3 center : {Vec3{2.4, 2.2, 1.2}, Vec3{3.7, 2.4, 1.2}}) {
                for (int i = 0; i < count; ++i) {
                    const Vec3 direction = normalized({random.normal(), random.normal(), random.normal()});
                    places.push_back(center + 0.1 * std::cbrt(random.uniform()) * direction);
                }
            }
        }
        const RoomResponses all = room.responses(loudspeakers, places);
        scene.measurement = measurementOf(placesOf(all, 0, 2 * measured));
        scene.measurement->keep.resize(measured);
        std::iota(scene.measurement->keep.begin(), scene.measurement->keep.end(), measured + 1);
        elsewhere = {placesOf(all, 2 * measured, unseen), placesOf(all, 2 * measured + unseen, unseen)};
    }

    Scene scene;
    std::array<RoomResponses, 2> elsewhere;
};

const std::vector<TwoZones>& seededTwoZones() {
    static const std::vector<TwoZones> rooms = [] {
        std::vector<TwoZones> made;
        made.reserve(12);
        for (int seed = 0; seed < 12; ++seed) {
            made.emplace_back(seed);
        }
        return made;
    }();
    return rooms;
}

} // namespace

TEST_CASE("With a kept zone, neither figure for between the microphones is hopeful for a tone") {
    const Method method = GENERATE(Method::leastSquares, Method::robust, Method::minimax);
    CAPTURE(methodName(method));
    Optimism optimism;
    Random random(1);
    for (const TwoZones& room : seededTwoZones()) {
        for (int tone = 0; tone < 4; ++tone) {
            Scene scene = room.scene;
            scene.signal = ToneSignal{random.uniform(150, 800)};
            scene.design = {.method = method, .maxChangeDb = random.uniform(-25, -12)};
            optimism.judge(scene, room.elsewhere);
        }
    }
    optimism.check();
}

TEST_CASE("Nor is either hopeful for noise") {
    Optimism optimism;
    Random random(2);
    for (const TwoZones& room : seededTwoZones()) {
        Scene scene = room.scene;
        scene.signal = NoiseSignal{{120, random.uniform(400, 800)}};
        scene.design = {.method = random.below(2) == 0 ? Method::leastSquares : Method::robust,
                        .taps = 4096 << random.below(3)};
        optimism.judge(scene, room.elsewhere);
    }
    optimism.check();
}

TEST_CASE("Nor in the measured office, with a zone at each end of its line", "[.reference]") {
    const bool isNoise = GENERATE(false, true);
    Optimism optimism;
    Random random(3);
    for (int source = 1; source <= 9; ++source) {
        Scene scene{.design = {.method = Method::leastSquares},
                    .measurement =
                        measurementOf(officeRoom(source, {1, 3, 5, 7, 9, 11, 22, 24, 26, 28, 30, 32}))};
        scene.measurement->keep = {7, 8, 9, 10, 11, 12};
        const std::array elsewhere{officeRoom(source, {2, 4, 6, 8, 10}),
                                   officeRoom(source, {23, 25, 27, 29, 31})};
        for (int trial = 0; trial < (isNoise ? 1 : 5); ++trial) {
            scene.signal = isNoise ? Signal{NoiseSignal{{100, 1000}}} : ToneSignal{random.uniform(150, 1000)};
            optimism.judge(scene, elsewhere);
        }
    }
    // On a line, a place that is left out is twice as far from its neighbours, and at an end has only one.
    optimism.check(9);
}

TEST_CASE("A place is left out of the design that plays, with its kept zone") {
    Scene scene{.signal = ToneSignal{400},
                .design = {.method = GENERATE(Method::leastSquares, Method::robust), .regularization = 0.01},
                .measurement = measurementOf(madeUpRoom(7, 8, 4000))};
    scene.measurement->keep = {6, 7, 8};
    const MicrophoneScores scores = scoreMicrophones(design(scene)).value();
    scene.measurement->microphones = {1, 2, 4, 5};
    const MicrophoneScores without = scoreMicrophones(design(scene)).value();
    CHECK(scores.microphones[2].leftOutDb.value() == Approx(without.unusedDb.value()).margin(0.01));

    scene.measurement->keep = {8};
    CHECK_FALSE(keptChangeBetweenDb(design(scene)));
}

TEST_CASE("A change is put as the most by which the level can move") {
    // 1 - 0.1 is -0.92 dB, 1 - 0.5 is -6.02 dB, and 1 + 10 is 20.8 dB.
    CHECK(describeKeptChange(-20) == "within 1.0 dB");
    CHECK(describeKeptChange(toDb(0.5)) == "within 7 dB");
    CHECK(describeKeptChange(-80) == "within 0.1 dB");
    CHECK_THAT(describeKeptChange(20), Catch::Contains("+21 dB"));
}

} // namespace hushfield::test
