#pragma once

#include <hushfield/player/activity.h>

namespace hushfield {

struct TrackingReport {
    enum class State {
        starting,
        adapting,
        /// The weights are held while masking is off, or a mute, a solo or a trim is in use.
        paused,
        /// The weights are held, because too little of what plays stands out of the noise.
        tooNoisy,
        /// The guard has gone back to the design's weights.
        stopped
    };
    State state = State::starting;
    /// Measured at the live microphones that are designed on, at the tones or in the band.
    std::optional<double> residualDb;
    /// Always floorDb: tracking adds no sound.
    double pilotDb = floorDb;
    /// How much faster sound travels than when the room was measured, as a fraction.
    double speedChange = 0;
    /// Why the guard acted, or while the weights are held, that the zone has failed.
    std::optional<Problem> fault;
    /// The kelvins of warming that speedChange stands for. Nothing until it has been found.
    std::optional<double> temperatureChange;
};

/// Keeps a measured scene's zone quiet while the air warms or cools. It finds the drift from what the live
/// microphones hear of the scene's own sound, and plays what a fresh measurement and design would give.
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
