#pragma once

#include <hushfield/measurement/calibration.h>
#include <hushfield/player/activity.h>

namespace hushfield {

/// Sweeps each loudspeaker, records the scene's live microphones, and makes the measured scene the Player's.
/// Until that has solved, the old scene stays. If it does not solve, the responses are kept here.
class Measure final : public Activity {
public:
    explicit Measure(double turnSeconds = defaultTurnSeconds);
    Measure(double turnSeconds, PassRequest request);
    ~Measure() override;

    /// The output that is being swept, from 1, or 0 before and after the sweeps. Any thread.
    int currentOutput() const noexcept;
    /// Null until the measured scene has been adopted. Any thread.
    const Calibration* result() const noexcept;
    /// Null until the sweeps have given responses, whatever happens after that. Any thread.
    const Calibration* calibration() const noexcept;

    /// Once there is a calibration: the scene as it was swept, with the responses. Any thread.
    Scene sweptScene() const;
    /// Likewise for a scene that has been edited since. Throws an InputError if its outputs, wiring or
    /// microphones are not those that were measured.
    Scene withResponses(const Scene& scene) const;

    std::string name() const override { return "Measuring"; }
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
