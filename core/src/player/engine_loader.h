#pragma once

#include "player/audio_path.h"

#include <hushfield/player/player.h>

#include <mutex>

namespace hushfield {

/// Keeps the engine loaded with a solution's sound, or with silence while that does not fit the host's rate
/// and outputs. Any thread but the audio thread may call it. Loading can take some milliseconds.
class EngineLoader {
public:
    /// `onFailure` learns why a load left silence, such as a lack of memory.
    EngineLoader(AudioPath& audioPath, std::function<void(const Problem&)> onFailure)
        : path(audioPath), reportFailure(std::move(onFailure)) {}

    /// A null playback is silence. An adapted design stays for as long as the solution does.
    void load(std::shared_ptr<const Solution> newSolution, std::shared_ptr<const Playback> newPlayback);
    /// Never during process(). Nothing means that the audio has stopped.
    void setAudio(const std::optional<AudioSetup>& setup, std::int64_t position);

    /// The solution's design, with the adapted weights if there are any.
    Design playingDesign() const;
    /// Fills in `playing` for the status's solution. It does not wait for a load.
    void describe(Status& status) const;
    /// Plays `tones` in place of those of `basis`, unless that is no longer the solution.
    void setTones(const std::shared_ptr<const Solution>& basis, std::vector<Tone> tones);
    /// Likewise for a whole design.
    void setDesign(const std::shared_ptr<const Solution>& basis, Design design);
    /// Returns to the solution's own tones or filters.
    void dropAdapted();
    /// Stops the tones that setTones() added to the solution's.
    void dropAddedTones();

    /// Follows the number of outputs, and frees what the audio thread has let go of. It never waits.
    void tick();
    /// Makes sure that the next block plays what was loaded last.
    void hurry();

private:
    // These need `mutex`.
    bool fitsAudio() const;
    void setAdapted(std::shared_ptr<const Design> design);
    void reload(double fadeSeconds = 0);

    AudioPath& path;
    const std::function<void(const Problem&)> reportFailure;

    mutable std::mutex mutex;
    std::shared_ptr<const Solution> solution;
    std::shared_ptr<const Playback> playback;
    /// Plays in place of the solution, unless it is null.
    std::shared_ptr<const Design> adapted;
    std::vector<Tone> addedTones;
    std::optional<AudioSetup> audio;
    /// fitsAudio() at the last load.
    bool fitted = false;

    mutable std::mutex shownMutex;
    struct {
        std::shared_ptr<const Solution> basis;
        std::shared_ptr<const Design> adapted;
    } shown;
};

} // namespace hushfield
