// The guard in rooms that ring as labs do, with eight loudspeakers and two live microphones.

#include "core/tracking/warming_run.h"
#include "support/sweep.h"

namespace hushfield::test {
namespace {

/// Each run has another room, of one of four reverberation times, and a tone, noise or speech. The design is
/// made on the live microphones alone, or on six more places of an earlier pass.
struct GuardedLab {
    explicit GuardedLab(int run)
        : random(run), reverberation(std::array{0.25, 0.5, 0.8, 1.2}.at(run % 4)),
          room(warmingLiveRoom(reverberation, run)), kind(run / 4 % 3),
          places(run / 12 % 4 == 3 ? live : std::vector{9, 11, 13, 19, 21, 23, 15, 17}) {}

    Scene scene(const RoomResponses& responses) {
        const std::array<Signal, 3> signals{ToneSignal{std::round(random.uniform(200, 800))},
                                            NoiseSignal{{100, 800}}, InputSignal{{100, 1000}}};
        Scene measured = measuredSceneFor(responses, signals.at(kind));
        measured.microphones.resize(live.size());
        if (places != live) {
            measured.measurement->passes = {{.places = 6}, {.places = 2}};
        }
        return measured;
    }

    std::string signalName() const { return std::array{"a tone", "noise", "speech"}.at(kind); }

    const std::vector<int> live{15, 17};
    Random random;
    double reverberation;
    WarmingRoom room;
    int kind;
    std::vector<int> places;
};

std::string noticeOf(const TrackedRoom& lab) {
    return lab.player.status().notice.value_or(Problem{}).message;
}

} // namespace

TEST_CASE("A loudspeaker that is inverted or falls silent is reported in time", "[sweep]") {
    Sweep sweep("guard-faults", 96, 4);
    for (const int run : sweep.runs) {
        GuardedLab setting(run);
        const RoomResponses zone = setting.room(setting.places, 0);
        TrackedRoom lab(setting.room(setting.live, 0), setting.scene(zone));
        const auto output = static_cast<std::size_t>(setting.random.below(8));
        const float factor = setting.random.below(2) == 0 ? -1 : 0;
        const auto spoil = [=](Channels& outputs) {
            std::ranges::for_each(outputs[output], [=](float& sample) { sample *= factor; });
        };

        lab.track();
        lab.loop.run(3 + 4 * setting.reverberation + setting.random.uniform(0, 1));
        const Channels sound = lab.outputs(Speech::period + setting.reverberation);
        REQUIRE(noticeOf(lab).empty());
        Channels spoilt = sound;
        spoil(spoilt);
        const auto energyIn = [&](const Channels& played) {
            return totalEnergy(partOf(SimulatedRoom(zone, played[0].size()).carry(played),
                                      zone[0].frameCount(), played[0].size() - zone[0].frameCount()));
        };
        const double costDb = powerToDb(energyIn(spoilt) / energyIn(sound));

        lab.loop.atLoudspeakers = spoil;
        double seconds = 0;
        while (seconds < 12 && noticeOf(lab).empty()) {
            lab.loop.run(0.08);
            seconds += 0.08;
        }
        if (costDb >= 6) {
            const std::string cause = "output " + std::to_string(output + 1) +
                                      (factor < 0 ? " seems to be inverted" : " seems to be silent");
            sweep.add(run,
                      {"With " + setting.signalName() +
                           ": seconds until the report, less three reverberation times",
                       2, 0.5},
                      seconds - 3 * setting.reverberation);
            sweep.count(run, "Reports that do not name the output and its fault", 3,
                        noticeOf(lab).find(cause) == std::string::npos);
        }
    }
    sweep.conclude();
}

TEST_CASE("The guard raises no false alarm", "[sweep]") {
    Sweep sweep("guard-sound", 100, 3);
    for (const int run : sweep.runs) {
        GuardedLab setting(run + 1200);
        const WarmingRoom room = run % 5 < 2 ? withOwnResponses(setting.room) : setting.room;
        const WarmingRoom measured = run % 7 < 3 ? withErrors(room, run) : room;
        TrackedRoom lab(room(setting.live, 0), setting.scene(measured(setting.places, 0)));
        lab.track();
        const double kelvins = setting.random.uniform(-1, 1);
        lab.warm(room, setting.live, kelvins, 15);
        lab.loop.run(2);
        const double seconds = 1.2 + setting.reverberation + (setting.kind == 2 ? Speech::period : 0);
        const RoomResponses warm = room(setting.live, kelvins);
        const double trackedDb = Outcome(lab.outputs(seconds), warm).residualDb;
        const std::string notice = noticeOf(lab);
        CAPTURE(notice, kelvins, trackedDb);
        const bool saysFailed = notice.find("cannot hold the zone") != std::string::npos;
        sweep.count(run, "Runs that the guard stops", 0, !notice.empty() && !saysFailed);
        sweep.count(run, "Runs in which the drift is not found in time, and the zone is said to have failed",
                    5, saysFailed);
        if (setting.kind == 0) {
            const Outcome fixed(outputsOf(*lab.player.status().solution, seconds), warm);
            sweep.add(
                run,
                {"A tone at the live microphones in the end, over fixed weights or -55 dB, in dB", 3, -6},
                trackedDb - std::max(fixed.residualDb, -55.0));
            sweep.count(run, "Tones said to have failed that fixed weights would have held at -20 dB", 0,
                        saysFailed && fixed.residualDb < -20);
        }
    }
    sweep.conclude();
}

} // namespace hushfield::test
