#pragma once

#include <hushfield/player/activity.h>

namespace hushfield {

struct TrackingReport {
    enum class State {
        starting,
        adapting,
        /// The weights are held while masking is off, or a mute, a solo, a trim or the level is in use.
        paused,
        /// The weights are held until the pilot tones stand out of the noise again.
        tooNoisy,
        /// The guard has gone back to the last safe weights.
        stopped
    };
    State state = State::starting;
    /// Measured at the design microphones, for the worst tone, without the pilot tones.
    std::optional<double> residualDb;
    /// The pilot tones at the microphones, relative to the unmasked tone.
    double pilotDb = floorDb;
    /// How much faster sound travels than when the room was measured, as a fraction.
    double speedChange = 0;
    /// Why the guard acted.
    std::optional<Problem> fault;
};

/// Keeps a measured scene's tones cancelled at the live microphones while the air warms or cools.
///
/// Two quiet pilot tones beside each tone show how the outputs reach the microphones now. They give the
/// unknown latency, and let a guard notice faults that a cancelled tone would hide.
class Tracking final : public Activity {
public:
    Tracking();
    ~Tracking() override;

    /// Any thread but the audio thread.
    TrackingReport report() const;

    std::string name() const override { return "Tracking"; }
    bool takesOutputs() const override { return false; }
    void begin(ActivityHost& host) override;
    bool service(ActivityHost& host) override;
    void listen(const ActivityBlock& block) noexcept override;

private:
    struct Run;
    std::unique_ptr<Run> run;
};

/// For Player::Hooks.
std::shared_ptr<Activity> makeTracker();

} // namespace hushfield
