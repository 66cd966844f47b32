#pragma once

#include <hushfield/player/activity.h>

namespace hushfield {

/// What the maskers alone gave in the kept zones, over what the source alone gave there.
struct KeptFigures {
    /// One for each live microphone, or nothing if it stands in no kept zone.
    std::vector<std::optional<VerifiedLevel>> microphones;
    /// Of their summed energy.
    VerifiedLevel overall;
    double limitDb = 0;
};

/// `overall` leaves out the microphones in kept zones, unless there are no others.
struct Verification : VerifiedFigures {
    /// The solution that was heard. Null for a recording.
    std::shared_ptr<const Solution> solution;
    /// Nothing if no live microphone stands in a kept zone.
    std::optional<KeptFigures> kept;

    /// False if all of them do, so that `overall` says nothing about a target.
    bool hearsTarget() const;
};

/// Each live microphone's place in the design's paths, if it has one. In a measured scene they are the places
/// of the pass where they stand, or all places, or just those designed on, if there are as many.
std::vector<std::optional<Probe>> liveProbes(const Scene& scene);

/// A design's signature, as VerifiedFigures keep it.
double signatureOf(const Design& design);
/// True if the figures were heard from this design.
bool holdsFor(const VerifiedFigures& figures, const Design& design);

/// By how much the pooled figure fell short of its prediction, if that is over 6 dB and noise does not
/// explain it.
std::optional<double> shortfallDb(const VerifiedFigures& figures);
/// The same, as a warning with its remedy.
std::optional<Problem> shortfallWarning(const VerifiedFigures& figures);

/// A warning if the kept zones changed by over 3 dB more than their limit, and noise does not explain it.
std::optional<Problem> keptWarning(const KeptFigures& figures);

/// A row for each microphone, and one for all.
std::string verifiedToCsv(const VerifiedFigures& figures);
std::string verifiedToJson(const VerifiedFigures& figures);
/// The same, with the kept zones' change in rows of its own, or under the key "keep".
std::string verificationToCsv(const Verification& verification);
std::string verificationToJson(const Verification& verification);

/// What Verify plays, for any player: a channel for each output, at the design's sample rate.
AudioClip verifySignal(const Design& design, const Job& job = {});
/// Judges a recording of that, a channel for each microphone, which may start early and have another rate.
/// Throws an InputError if it does not hold the whole signal, or a microphone clips or hears too little.
VerifiedFigures verifyRecording(const Design& design, const AudioClip& recording, const Job& job = {});
/// The same, with the kept zones' figures.
Verification verificationOf(const Design& design, const AudioClip& recording, const Job& job = {});

/// Listens to silence, to the source alone, and to the source with its maskers, at the scene's level. If the
/// scene has a kept zone, it listens to the maskers alone before that last stage.
/// Mute, solo and the maskers' trims are left out, as they are in the prediction. Noise stands in for input.
/// The figures become the scene's `verified`, if they are of a target.
class Verify final : public Activity {
public:
    Verify();
    ~Verify() override;

    /// Null until it has finished. Any thread.
    const Verification* result() const noexcept;

    /// What is playing, such as "Playing the source alone". Any thread.
    std::string stageText() const;

    std::string name() const override { return "Verifying"; }
    bool takesOutputs() const override { return true; }
    void begin(ActivityHost& host) override;
    bool service(ActivityHost& host) override;
    void end(Ending ending) noexcept override;
    void render(const ActivityBlock& block) noexcept override;
    void listen(const ActivityBlock& block) noexcept override;

private:
    struct Run;
    std::unique_ptr<Run> run;
};

} // namespace hushfield
