#pragma once

#include "experiment/live/microphone_ring.h"
#include "experiment/live/trial_analyst.h"

#include <chrono>
#include <deque>
#include <future>
#include <map>

namespace hushfield {

/// Records each trial, and has it analysed on a thread of its own. A trial never waits for that, so its
/// timing cannot tell the listener anything. All but listen() is for the activity's worker.
class ZoneWatch {
public:
    /// `testPlan` must outlive it. Throws an InputError if the host lacks an input, or memory would not do.
    ZoneWatch(const Plan& testPlan, const PreparedConditions& prepared, const AudioSetup& audio,
              const Job& job);
    ~ZoneWatch();
    ZoneWatch(const ZoneWatch&) = delete;
    ZoneWatch& operator=(const ZoneWatch&) = delete;

    void listen(const ActivityBlock& block) noexcept { ring.record(block); }

    /// A trial has got as far as its question.
    void expect(PlayedTrial played);
    /// The next trial is cued for `onset`, and the last one's recording must end before it sounds.
    void makeWayFor(std::int64_t onset);
    /// Passes on what is recorded, and collects what is done. With `correcting` off, no correction starts.
    void service(bool correcting);
    /// True while a trial's reading is still to come.
    bool owesReadings() const;

    /// Those that have come, by their trial's number. The caller removes what it has saved.
    std::map<int, TrialReading> readings;
    /// With the newest correction that is ready.
    PlanSounds sounds;
    ZoneReport report;

private:
    struct Recording {
        PlayedTrial played;
        std::int64_t from = 0;
        std::int64_t to = 0;
    };
    using Readings = std::map<int, TrialReading>;

    std::int64_t soundEnd(const TrialCue& cue) const;
    void takeRecording();
    void collectWork();
    void startWork(bool correcting);

    const Plan& plan;
    TrialFrames frames;
    Surround surround;
    MicrophoneRing ring;
    std::deque<Recording> recordings;
    /// Before this frame, an earlier trial was still sounding.
    std::int64_t silentFrom = 0;
    std::vector<RecordedTrial> unheard;

    /// The other thread's while `work` is valid.
    TrialAnalyst analyst;
    JobState workState;
    bool hearing = false;
    std::int64_t startFrame = 0;
    std::chrono::steady_clock::time_point startTime;
    std::future<Readings> work;
};

} // namespace hushfield
