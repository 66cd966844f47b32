#pragma once

#include <hushfield/player/activity.h>

namespace hushfield {

/// Levels with masking over those without, in dB.
struct VerifiedLevel {
    /// At the tones' frequencies, or in the band.
    double measuredDb = 0;
    /// Nothing if the design does not know where the microphone stands.
    std::optional<double> predictedDb;
    /// Of all that was heard, with distortion and background noise.
    double allSoundDb = 0;
    /// What was left is within 3 dB of the background noise, so the true residual may be lower.
    bool atNoiseFloor = false;
};

struct Verification {
    /// One for each of the scene's live microphones.
    std::vector<VerifiedLevel> microphones;
    /// Of their summed energy.
    VerifiedLevel overall;
    /// The solution that was heard.
    std::shared_ptr<const Solution> solution;
};

/// Listens to silence, to the source alone, and to the source with its maskers, at the scene's level.
/// Mute, solo and the maskers' trims are left out, as they are in the prediction. Noise stands in for input.
class Verify final : public Activity {
public:
    Verify();
    ~Verify() override;

    /// Null until it has finished. Any thread.
    const Verification* result() const noexcept;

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
