#include "player/engine_loader.h"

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

} // namespace

bool EngineLoader::fitsAudio() const {
    return audio && playback && playback->sampleRate == audio->sampleRate &&
           playback->outputCount() <= path.narrowed(*audio).outputCount;
}

void EngineLoader::reload() {
    fitted = fitsAudio();
    try {
        if (!fitted) {
            path.load({});
        } else if (adaptedTones && !playback->audition) {
            path.load(arrayPlayback(
                {.setup = solution->setup, .sampleRate = solution->sampleRate, .tones = *adaptedTones}));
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
        adaptedTones.reset();
    }
    solution = std::move(newSolution);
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
    Design design = static_cast<const Design&>(*solution);
    if (adaptedTones) {
        std::copy_n(adaptedTones->begin(), design.tones.size(), design.tones.begin());
    }
    return design;
}

void EngineLoader::setTones(const std::shared_ptr<const Solution>& basis, std::vector<Tone> tones) {
    const std::lock_guard lock(mutex);
    if (basis != solution || basis->tones.empty()) {
        return;
    }
    if (!canReplace(tones, *basis)) {
        throw std::invalid_argument("the adapted weights do not fit the solution");
    }
    adaptedTones = std::move(tones);
    reload();
}

void EngineLoader::dropTones() {
    const std::lock_guard lock(mutex);
    if (adaptedTones) {
        adaptedTones.reset();
        reload();
    }
}

void EngineLoader::dropAddedTones() {
    const std::lock_guard lock(mutex);
    if (adaptedTones && adaptedTones->size() > solution->tones.size()) {
        adaptedTones->resize(solution->tones.size());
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
