#include "player/engine_loader.h"

#include "player/glide.h"
#include "player/scene_changes.h"

namespace hushfield {

namespace {

bool canReplace(const std::vector<Tone>& tones, const Design& design) {
    const auto isPlayable = [&](const Tone& tone) {
        return isUsableFrequency(tone.frequency, design.sampleRate) &&
               tone.weights.size() == design.setup.channels.size() &&
               std::ranges::all_of(tone.weights,
                                   [&](Complex w) { return std::isfinite(std::abs(tone.amplitude * w)); });
    };
    return tones.size() >= design.tones.size() && tones.size() <= mostTones &&
           std::ranges::all_of(tones, isPlayable);
}

bool canReplace(const Design& adapted, const Design& design) {
    const auto channelsOf = [](const Design& of) { return of.filters ? of.filters->channels.size() : 0; };
    return adapted.sampleRate == design.sampleRate && channelsOf(adapted) == channelsOf(design) &&
           adapted.setup.channels.size() == design.setup.channels.size() &&
           adapted.tones.size() == design.tones.size() && canReplace(adapted.tones, design);
}

} // namespace

bool EngineLoader::fitsAudio() const {
    return audio && playback && playback->sampleRate == audio->sampleRate &&
           playback->outputCount() <= path.narrowed(*audio).outputCount;
}

void EngineLoader::setAdapted(std::shared_ptr<const Design> design) {
    adapted = std::move(design);
    addedTones.clear();
    const std::lock_guard lock(shownMutex);
    shown = {solution, adapted};
}

void EngineLoader::reload(double fadeSeconds) {
    fitted = fitsAudio();
    try {
        if (!fitted) {
            path.load({});
        } else if (adapted && !playback->audition) {
            Design design = *adapted;
            design.tones.insert(design.tones.end(), addedTones.begin(), addedTones.end());
            Playback sound = arrayPlayback(design);
            sound.fadeSeconds = fadeSeconds;
            path.load(sound);
        } else {
            path.load(*playback);
        }
    } catch (const std::exception&) {
        path.load({});
        reportFailure(currentProblem());
    }
}

void EngineLoader::load(std::shared_ptr<const Solution> newSolution,
                        std::shared_ptr<const Playback> newPlayback) {
    const std::lock_guard lock(mutex);
    if (newSolution != solution) {
        solution = std::move(newSolution);
        setAdapted(nullptr);
    }
    playback = std::move(newPlayback);
    reload();
}

void EngineLoader::setAudio(const std::optional<AudioSetup>& setup, std::int64_t position) {
    const std::lock_guard lock(mutex);
    audio = setup && isUsableRate(setup->sampleRate) ? setup : std::nullopt;
    path.reset(audio ? std::optional(audio->sampleRate) : std::nullopt, position);
    reload();
}

Design EngineLoader::playingDesign() const {
    const std::lock_guard lock(mutex);
    return adapted ? *adapted : static_cast<const Design&>(*solution);
}

void EngineLoader::describe(Status& status) const {
    const std::lock_guard lock(shownMutex);
    const bool isAdapted = shown.adapted && shown.basis == status.solution;
    status.playing = isAdapted ? shown.adapted : status.solution;
}

void EngineLoader::setTones(const std::shared_ptr<const Solution>& basis, std::vector<Tone> tones) {
    const std::lock_guard lock(mutex);
    if (basis != solution || basis->tones.empty()) {
        return;
    }
    if (!canReplace(tones, *basis)) {
        throw std::invalid_argument("the adapted weights do not fit the solution");
    }
    const auto firstAdded = tones.begin() + std::ssize(basis->tones);
    auto design = std::make_shared<Design>(*basis);
    design->tones.assign(tones.begin(), firstAdded);
    setAdapted(std::move(design));
    addedTones.assign(firstAdded, tones.end());
    reload();
}

void EngineLoader::setDesign(const std::shared_ptr<const Solution>& basis, Design design) {
    const std::lock_guard lock(mutex);
    if (basis != solution) {
        return;
    }
    if (!canReplace(design, *basis)) {
        throw std::invalid_argument("the adapted design does not fit the solution");
    }
    // The way back to the paths as they were measured is the guard's, and must be quick.
    const double seconds = design.setup.paths == basis->setup.paths
                               ? glideSeconds
                               : glideSecondsBetween(adapted ? *adapted : *basis, design);
    setAdapted(std::make_shared<const Design>(std::move(design)));
    // Two sets of filters cost twice the time for as long as they fade, and a band hides the change anyway.
    reload(adapted->filters ? 0 : seconds);
}

void EngineLoader::dropAdapted() {
    const std::lock_guard lock(mutex);
    if (adapted) {
        setAdapted(nullptr);
        reload();
    }
}

void EngineLoader::dropAddedTones() {
    const std::lock_guard lock(mutex);
    if (!addedTones.empty()) {
        addedTones.clear();
        reload();
    }
}

void EngineLoader::tick() {
    if (const std::unique_lock lock(mutex, std::try_to_lock); lock) {
        fitted == fitsAudio() ? path.collect() : reload();
    }
}

void EngineLoader::hurry() {
    const std::lock_guard lock(mutex);
    if (fitted != fitsAudio()) {
        reload();
    }
    path.hurry();
}

} // namespace hushfield
