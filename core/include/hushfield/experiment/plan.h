#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/problem.h>

#include <filesystem>
#include <string_view>

namespace hushfield {

/// The version of the plan format that this release writes, and the newest that it reads.
inline constexpr int planVersion = 1;
inline constexpr int mostConditions = 16;
inline constexpr int mostSounds = 100;
/// Of an identification test.
inline constexpr int mostChoices = 12;
/// No trial is quieter than this, in dBFS.
inline constexpr double lowestTrialDb = -160;
/// Seeds stay below this, so that any reader of JSON keeps them exactly.
inline constexpr std::uint64_t seedLimit = std::uint64_t{1} << 53U;

enum class TestType { threshold, abx, identification };

/// How a tone is switched on and off where a design allows for a room.
enum class BurstDesign {
    /// The maskers cancel each frequency of the burst, and so the room's build-up and decay.
    narrowBand,
    /// The steady tone's weights under the ramps. On headphones, the steady tone at the ears under them.
    steady
};

/// What the scenes' live microphones do during a run.
enum class LiveMicrophones {
    /// They record each trial, and in a measured scene drift is corrected between trials.
    track,
    record,
    off
};

/// A recording, for the conditions whose signal is the input.
struct Sound {
    /// Its full path.
    std::string file;
    /// What the listener picks in an identification test, and its name in the results.
    std::string label;
    /// Only its first channel plays.
    std::shared_ptr<const AudioClip> clip;
    bool operator==(const Sound& other) const;
};

/// One sound under test.
struct Condition {
    std::string name;
    Scene scene;
    /// The preset's name or the file's full path that the scene came from. Empty if the plan holds it.
    std::string sceneOrigin;
    bool masking = true;
    /// The source's peak in dBFS: where this track starts, or the level of an ABX test. For recordings,
    /// a gain.
    std::optional<double> level;
    bool operator==(const Condition&) const = default;
};

struct StaircaseSettings {
    /// The level falls after this many right answers in a row, and rises after each wrong one.
    /// An identification test ignores it: see staircaseOf().
    int down = 2;
    /// In dBFS. By default, 20 dB below the ceiling.
    std::optional<double> start;
    /// In dB. Each but the last lasts for two reversals.
    std::vector<double> steps{8, 4, 2};
    /// A track needs this many reversals at the last step, but ends after maxTrials at the latest.
    int reversals = 12;
    int maxTrials = 150;
    bool operator==(const StaircaseSettings&) const = default;
};

/// In seconds.
struct TrialTiming {
    /// From an answer to the next trial's first interval.
    double wait = 0.8;
    /// With both its ramps.
    double interval = 0.5;
    double ramp = 0.05;
    double gap = 0.3;
    bool operator==(const TrialTiming&) const = default;
};

/// A listening test: a plain value, with its scenes inside it.
struct Plan {
    std::string name;
    std::string description;
    /// Shown to the listener in place of the standard words.
    std::string instructions;
    TestType type = TestType::threshold;
    /// For ABX, A and then B.
    std::vector<Condition> conditions;
    /// For a threshold: 2 or 3. With 3, a lucky guess is rarer and a threshold nearly twice as precise.
    int intervals = 3;
    StaircaseSettings staircase;
    /// For ABX.
    int trials = 40;
    TrialTiming timing;
    int practiceTrials = 4;
    /// Tells the listener whether an answer was right. Practice trials always do.
    bool feedback = false;
    /// In dBFS. Neither a trial's level nor any sample on any output passes it.
    double ceilingDb = -10;
    /// What the unmasked source would measure at the listener's place at 0 dBFS, in dB SPL.
    std::optional<double> fullScaleSpl;
    /// Where the listener sits. By default, the centre of each scene's first target.
    std::optional<Vec3> position;
    /// Plays every condition as a headphone simulation.
    bool audition = false;
    /// By default, each run draws its own.
    std::optional<std::uint64_t> seed;
    std::vector<Sound> sounds;
    /// In a measured scene, the one or two measured places that are the listener's ears, from 1. By default,
    /// those nearest to `position`.
    std::vector<int> microphones;
    BurstDesign bursts = BurstDesign::narrowBand;
    LiveMicrophones liveMicrophones = LiveMicrophones::track;
    bool operator==(const Plan&) const = default;
};

/// Throws an InputError that names the field unless every value is in range and the parts fit together.
void validate(const Plan& plan);

/// Reads and validates a plan, with the files that it names relative to `folder`. It accepts the same
/// encodings and comments as a scene file.
Plan parsePlan(std::string_view bytes, const std::filesystem::path& folder = {});
/// Errors name the file too.
Plan loadPlan(const std::filesystem::path& file);
/// Writes whole or not at all. A scene that came from a preset or a file is named, not copied.
void savePlan(const Plan& plan, const std::filesystem::path& file);

/// A plan as it stands while it is being made, valid or not, as JSON that needs no other file.
std::string draftPlanToJson(const Plan& plan);
/// Reads that back, without validating it. Throws an InputError if it has another form.
Plan parseDraftPlan(std::string_view bytes);

/// Reads a recording, and labels it with its file's name. Errors name the file.
Sound loadSound(const std::filesystem::path& file);
/// Names each recording that is louder on another channel, far past full scale, far from the others' level,
/// or a copy of another.
std::vector<Problem> recordingWarnings(const std::vector<Sound>& sounds);

/// The scene as this condition plays it: with its masking, and on headphones if the plan says so.
Scene conditionScene(const Plan& plan, int condition);
/// Where the condition's track starts, or its level in an ABX test, in dBFS.
double conditionLevel(const Plan& plan, int condition);
/// True if the condition plays the plan's sounds.
bool playsRecordings(const Plan& plan, int condition);
/// The plan's timing, with an interval that holds the longest recording.
TrialTiming timingOf(const Plan& plan);
/// The plan's staircase. That of an identification test steps after every answer, and so tracks 50 %.
StaircaseSettings staircaseOf(const Plan& plan);
/// How many sounds or silences a trial has, and how many answers it offers.
int intervalCount(const Plan& plan);
int choiceCount(const Plan& plan);
/// True if the trials are a headphone simulation, by the plan or by its scenes.
bool usesHeadphones(const Plan& plan);
/// True if a run records the trials of some condition with its scene's live microphones.
bool usesLiveMicrophones(const Plan& plan);

} // namespace hushfield
