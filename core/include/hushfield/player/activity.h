#pragma once

#include <hushfield/analysis/solution.h>
#include <hushfield/engine/engine.h>

#include <functional>

namespace hushfield {

/// What the host gives.
struct AudioSetup {
    double sampleRate = 48000;
    int inputCount = 0;
    int outputCount = 0;
    bool operator==(const AudioSetup&) const = default;
};

/// An activity never gets a longer block than this.
inline constexpr int maxActivityFrames = 128;

/// How long ActivityHost::setDesign() takes to move a tone's weights a little.
inline constexpr double glideSeconds = 0.38;

/// A stretch of audio. Sample i of every input and every output belongs to the same moment.
struct ActivityBlock {
    /// Copies of the host's inputs, finite always. Element 0 is input 1.
    std::span<const float* const> inputs;
    /// Element 0 is output 1.
    std::span<float* const> outputs;
    int frames = 0;
    /// Frames since the activity's first block.
    std::int64_t position = 0;
    /// What the scene played in this block.
    SceneSound scene;
};

/// What an activity may ask of the Player that runs it, inside begin() and service().
class ActivityHost {
public:
    virtual ~ActivityHost() = default;

    /// It stays the same for the activity's life.
    virtual AudioSetup audio() const = 0;
    /// The last good scene, with the present controls.
    virtual Scene scene() const = 0;
    /// That scene's solution, as designed. Never null.
    virtual std::shared_ptr<const Solution> solution() const = 0;
    /// The solution's design as it plays now: that of the last setTones() or setDesign(), if it holds.
    virtual Design playingDesign() const = 0;
    /// Cancelled when the activity is stopped. Its progress is shown to the user.
    virtual Job job() const = 0;

    /// Solves `scene` here and now, then makes it the Player's, keeping the controls. If it is refused, this
    /// throws the InputError and the old scene stays.
    virtual std::shared_ptr<const Solution> adoptScene(const Scene& scene) = 0;
    /// Likewise for a change to the Player's newest scene, so that no edit made meanwhile is lost. `change`
    /// must be quick, and must not call the host.
    virtual std::shared_ptr<const Solution> changeScene(const std::function<void(Scene&)>& change) {
        Scene changed = scene();
        change(changed);
        return adoptScene(changed);
    }
    /// Cross-fades to other weights for the solution's tones (before wiring, as in the Design). They hold
    /// until the solution changes or the user switches tracking off. Up to two more tones for each may follow
    /// them in the list, and those play until the activity ends.
    virtual void setTones(std::vector<Tone> tones) = 0;
    /// Shows the user a notice.
    virtual void tell(Problem notice) = 0;
    /// Like setTones(), for a whole design of the solution's signal on its loudspeakers, filters included.
    /// Tones take glideSeconds, or up to 2.5 s if they go far, so that the change makes no sound of its own.
    virtual void setDesign(Design design) { setTones(std::move(design.tones)); }
};

/// Why an activity ended.
enum class Ending {
    finished,
    /// Stopped by the user, or made way for another.
    cancelled,
    /// The host changed the rate or the channels, stopped the audio, bypassed the plugin or loaded a state.
    interrupted,
    /// begin() or service() threw.
    failed
};

/// Something that runs inside the Player for a while, with no editor or message loop: a measurement, a
/// listening test. An object runs once.
///
/// begin(), service() and end() run on one worker thread, where they may take long. render() and listen() run
/// on the audio thread, only after begin() has returned and before end() is called.
class Activity {
public:
    virtual ~Activity() = default;

    /// For the user, such as "Measuring".
    virtual std::string name() const = 0;
    /// If true, play is switched off, the scene fades out, and render() then makes all the sound, whatever
    /// the controls say. Play is off afterwards too. If false, the scene plays on.
    virtual bool takesOutputs() const = 0;
    /// If true, starting another activity ends this one. If false, the other is refused.
    virtual bool makesWay() const { return false; }

    /// Allocate here. An InputError refuses to start, and is shown to the user.
    virtual void begin(ActivityHost& host) = 0;
    /// Called about every 10 ms. Returns false when the work is done. An InputError ends it as failed.
    virtual bool service(ActivityHost& host) = 0;
    /// Called exactly once, even if begin() threw or never ran. Its sound has faded out by then.
    virtual void end(Ending /*ending*/) noexcept {}

    /// Writes into the outputs, which arrive cleared and have no wiring applied. The Player adds them to the
    /// scene's sound, if any, and applies the ceiling without delay. The activity fades its own sound in. The
    /// Player fades it out when the activity ends and, unless it takes the outputs, when play is off.
    virtual void render(const ActivityBlock& /*block*/) noexcept {}
    /// Follows render() for the same block. The outputs are what really leaves, and must not be written.
    virtual void listen(const ActivityBlock& /*block*/) noexcept {}
};

} // namespace hushfield
