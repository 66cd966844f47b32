#pragma once

#include <hushfield/scene/medium.h>
#include <hushfield/scene/profile.h>
#include <hushfield/scene/signal.h>
#include <hushfield/support/audio_clip.h>

#include <array>
#include <tuple>

namespace hushfield {

struct Source {
    Vec3 position;
    /// No masker is placed nearer than this: the paper's epsilon_s.
    double clearance = 0.3;
    Profile profile;
    /// The output of the source's first channel, from 1. By default, the lowest that no masker claims.
    std::optional<int> output;
    bool operator==(const Source&) const = default;
};

/// A ball in which the source should be inaudible. A radius of 0 is a point.
struct Target {
    Vec3 center;
    double radius = 0;
    bool operator==(const Target&) const = default;
};

/// A ball in which the source should sound as it does unmasked.
using KeptZone = Target;

/// Corrections applied to one output, after which its loudspeaker counts as ideal.
struct Wiring {
    double gainDb = 0;
    double delay = 0; ///< seconds
    bool invert = false;
    bool operator==(const Wiring&) const = default;
};

/// A loudspeaker that stands where it stands.
struct Masker {
    Vec3 position;
    std::string name;
    /// From 1. By default, the lowest that is free.
    std::optional<int> output;
    Wiring wiring;
    bool operator==(const Masker&) const = default;
};

enum class Method { none, onePoint, twoPoint, twoPointPhases, shell, minimax, leastSquares, robust };
enum class Side { front, back };

struct DesignSettings {
    Method method = Method::twoPoint;
    /// For one-point.
    Side side = Side::front;
    /// The masking shell's radius; chosen from the wavelength by default.
    std::optional<double> radius;
    /// How many maskers the design places.
    std::optional<int> count;
    /// The largest magnitude of a masker's weight, relative to the source's.
    double maxGain = 4;
    /// No two placed maskers stand closer than this.
    double loudspeakerWidth = 0.1;
    /// Relative to the mean power of the maskers' paths; chosen automatically by default.
    std::optional<double> regularization;
    /// Filter length for noise and input, in samples at 48 kHz.
    std::optional<int> taps;
    /// The most that the maskers may add in a kept zone, relative to the source there.
    double maxChangeDb = -20;
    bool operator==(const DesignSettings&) const = default;
};

/// Standard deviations of the errors of each masker, and of the medium.
struct Tolerances {
    double position = 0.005; ///< metres on each axis
    double gainDb = 0.25;
    double phaseDeg = 1;
    double speed = 0.6; ///< metres a second
    bool operator==(const Tolerances&) const = default;
};

/// A shoebox with one corner at the origin.
struct Room {
    Vec3 size{6, 5, 3};
    /// Pressure coefficients of the walls at x = 0, x = size.x, y = 0, y = size.y, the floor and the ceiling.
    std::array<double, 6> reflection{0.7, 0.7, 0.7, 0.7, 0.7, 0.7};
    /// In seconds. If it is set, it decides the walls in place of `reflection`.
    std::optional<double> reverberationTime;
    bool operator==(const Room&) const = default;
};

/// What two sweeps of one loudspeaker showed about the error of its response at one place.
struct ResponseError {
    /// The squared error of the response's spectrum, at each errorFrequency(). Empty if it is not known.
    std::vector<float> power;
    /// The peak of the drive at which the response holds, where 1 is full scale.
    double drive = 0;
    /// At a drive d, the loudspeaker's gain is 1 + gainSlope (d^2 - drive^2) times as high.
    double gainSlope = 0;
    bool operator==(const ResponseError&) const = default;
};

/// One loudspeaker's impulse responses, a channel for each place at which a microphone stood.
struct Response {
    /// The WAV that it came from, or a name for one.
    std::string file;
    /// Shared, so that a scene is cheap to copy.
    std::shared_ptr<const AudioClip> clip;
    /// One for each channel. Null for responses from another program.
    std::shared_ptr<const std::vector<ResponseError>> errors;
    bool operator==(const Response& other) const;
};

struct PassWarning {
    std::string message;
    /// The output that another sweep would mend, if there is one.
    std::optional<int> output;
    bool operator==(const PassWarning&) const = default;
};

/// The places that were measured at once, between two moves of the microphones.
struct MeasuredPass {
    /// How many channels of the responses are its own. They follow those of the passes before it.
    int places = 0;
    /// Such as "2026-03-01T14:05:00Z". Empty if it is not known.
    std::string date;
    /// One for each place, or none.
    std::vector<Vec3> positions;
    std::vector<PassWarning> warnings;
    bool operator==(const MeasuredPass&) const = default;
};

struct Measurement {
    /// One for each channel, the source first. They share a time origin, but not always a rate or a length.
    std::vector<Response> responses;
    /// Those to design on, from 1. Empty means all that are not kept.
    std::vector<int> microphones;
    /// Empty means one pass, of which nothing is known.
    std::vector<MeasuredPass> passes;
    /// The pass at whose places the microphones still stand, from 1, or 0 for none. By default, the last.
    std::optional<int> standing;
    /// The microphones that stand in for a kept zone, from 1.
    std::vector<int> keep;
    bool operator==(const Measurement&) const = default;
};

/// Levels with masking over those without, in dB.
struct VerifiedLevel {
    /// At the tones' frequencies, or in the band.
    double measuredDb = 0;
    /// With the measurement's own error. Nothing if the design does not know where the microphone stands.
    std::optional<double> predictedDb;
    /// Of all that was heard, with distortion and background noise.
    double allSoundDb = 0;
    /// What was left is within 3 dB of the background noise, so the true residual may be lower.
    bool atNoiseFloor = false;
    bool operator==(const VerifiedLevel&) const = default;
};

/// What Verify heard.
struct VerifiedFigures {
    /// One for each of the scene's live microphones.
    std::vector<VerifiedLevel> microphones;
    /// Of their summed energy.
    VerifiedLevel overall;
    std::string date;
    /// The source's level, in dBFS.
    double level = 0;
    /// Tells the design that was heard from any other.
    double signature = 0;
    bool operator==(const VerifiedFigures&) const = default;
};

/// A live microphone. The nth of them is place n of a pass made with them.
struct Microphone {
    /// From 2: input 1 is the programme.
    int input = 2;
    std::optional<Vec3> position;
    bool operator==(const Microphone&) const = default;
};

/// Plays on outputs 1 and 2 what a simulated listener would hear, in place of the array's signals.
struct Audition {
    /// The middle of the head. By default, the first target's centre.
    std::optional<Vec3> position;
    /// Where the head faces, anticlockwise from +x. By default, towards the source.
    std::optional<double> facingDeg;
    double earDistance = 0.175;
    /// In a measured scene, the microphones that are the left and the right ear, from 1.
    std::array<int, 2> microphones{1, 2};
    bool operator==(const Audition&) const = default;
};

/// A background noise of this level in dB(A).
struct WeightedBackground {
    double level = 30;
    bool operator==(const WeightedBackground&) const = default;
};

/// A background noise that follows an NC curve.
struct NoiseCriterion {
    int rating = 25;
    bool operator==(const NoiseCriterion&) const = default;
};

/// A background noise's levels in dB SPL, in the octaves from 63 Hz to 8 kHz.
using OctaveLevels = std::array<double, 8>;

/// Silence, by default.
using Background = std::variant<std::monostate, WeightedBackground, NoiseCriterion, OctaveLevels>;

/// A sound level meter's frequency weighting. Z is none.
enum class Weighting { z, a, c };

/// What it takes to say whether a listener hears the residual.
struct Listening {
    /// What a meter at the listener reads, in dB, of the source alone at 0 dBFS.
    double fullScaleSpl = 90;
    Background background;
    /// That of the meter.
    Weighting weighting = Weighting::z;
    bool operator==(const Listening&) const = default;

    /// A structured binding names the first two fields.
    template <std::size_t Index>
    auto& get() {
        return std::get<Index>(std::tie(fullScaleSpl, background));
    }
    template <std::size_t Index>
    const auto& get() const {
        return std::get<Index>(std::tie(fullScaleSpl, background));
    }
};

/// What changes the sound without a new solution.
struct Controls {
    bool play = false;
    /// The source's peak in dBFS; for input, a gain.
    double level = -20;
    bool masking = true;
    double maskerGainDb = 0;
    /// Acts on tones only.
    double maskerPhaseDeg = 0;
    /// Adapts the weights from the live microphones.
    bool tracking = false;
    /// Bit n stands for output n + 1.
    std::uint64_t mute = 0;
    std::uint64_t solo = 0;
    bool operator==(const Controls&) const = default;
};

/// Control by OSC.
struct Remote {
    bool enabled = false;
    int port = 9000;
    /// Listens to other machines too, not only on loopback.
    bool network = false;
    bool operator==(const Remote&) const = default;
};

struct WindowSize {
    int width = 0;
    int height = 0;
    bool operator==(const WindowSize&) const = default;
};

/// All that Hushfield knows: a plain value, cheap to copy. SI units throughout.
struct Scene {
    std::string name;
    std::string description;
    Medium medium;
    Signal signal;
    Source source;
    std::vector<Target> targets;
    /// Used by the optimising methods when design.count is not set. Other methods keep but ignore them.
    /// A measured scene has none, or one for each response after the first.
    std::vector<Masker> maskers;
    DesignSettings design;
    Tolerances tolerances;
    std::optional<Room> room;
    std::optional<Measurement> measurement;
    std::vector<Microphone> microphones;
    std::optional<Audition> audition;
    Controls controls;
    /// The last three are instance settings: only host state sets them, never an opened file or a preset.
    Remote remote;
    std::optional<WindowSize> window;
    /// How many outputs reach a loudspeaker, by the user's word. It counts only where the host cannot tell.
    std::optional<int> confirmedOutputs;
    /// The last Verify, which may have been of an earlier design.
    std::optional<VerifiedFigures> verified;
    std::vector<KeptZone> keep;
    std::optional<Listening> listening;
    bool operator==(const Scene&) const = default;
};

/// True for minimax, least-squares and robust.
bool isOptimizing(Method method);
/// True if the design takes `scene.maskers`, or the measured loudspeakers, instead of placing its own.
bool usesFixedMaskers(const Scene& scene);
/// The name that a scene file uses, such as "two-point".
std::string methodName(Method method);
/// `scene` with the controls and the instance settings of `other`.
Scene withSettingsOf(Scene scene, const Scene& other);
/// `scene` as a file should hold it: with the default instance settings.
Scene withoutInstanceSettings(Scene scene);
/// True if the scenes differ at most in their controls and instance settings.
bool haveSameContent(const Scene& a, const Scene& b);
/// True if they differ at most in those, their names, `listening` and what Verify heard.
bool needSameSolution(const Scene& a, const Scene& b);

} // namespace hushfield

template <>
struct std::tuple_size<hushfield::Listening> : std::integral_constant<std::size_t, 2> {};
template <std::size_t Index>
struct std::tuple_element<Index, hushfield::Listening>
    : std::tuple_element<Index, std::tuple<double, hushfield::Background>> {};
