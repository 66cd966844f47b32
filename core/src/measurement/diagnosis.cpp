#include "measurement/diagnosis.h"

#include "measurement/sweep_layout.h"

#include <hushfield/support/text.h>

namespace hushfield {
namespace {

// Ratios of signal to noise. Noise alone stays below the first. The ratio bounds the cancellation, and the
// warning matches the -35 dB that a design aims for.
constexpr double unheardDb = 6;
constexpr double refusedBelowDb = 20;
constexpr double warnedBelowDb = 35;
/// So far below the strongest, what is heard is crosstalk.
constexpr double crosstalkDb = -50;

/// A clipped crest is a run of samples within 0.01 % of the peak, and then a drop of 0.2 %. A sine that is
/// slow enough for such a run falls more gently.
bool isClipped(std::span<const float> samples) {
    float peak = 0;
    for (const float sample : samples) {
        peak = std::max(peak, std::abs(sample));
    }
    if (peak < 0.05F) { // the quantisation of 16 bits would look the same
        return false;
    }
    const bool atFullScale = std::abs(peak - 1) < 1e-4F;
    int flatTops = 0;
    int run = 0;
    for (const float sample : samples) {
        const float shortfall = 1 - std::abs(sample) / peak;
        if (shortfall < 1e-4F) {
            ++run;
            continue;
        }
        flatTops += run >= (atFullScale ? 1 : 3) && shortfall > 2e-3F ? 1 : 0;
        run = 0;
    }
    return flatTops >= 4; // fewer may be chance
}

double signalToNoiseDbOf(const PathEnergy& path) {
    return path.signal > 0 ? powerToDb(path.signal / std::max(path.noise, 1e-12 * path.signal)) : floorDb;
}

/// The loudspeakers or the microphones, each with the energies of its paths summed.
struct Transducers {
    std::string noun;
    std::vector<int> numbers;
    std::vector<PathEnergy> energies;
    /// The ratio of signal to noise on each one's best path, so that one noisy path does not make it seem
    /// silent.
    std::vector<double> bestDb;

    void add(int number) {
        numbers.push_back(number);
        energies.emplace_back();
        bestDb.push_back(floorDb);
    }

    void addPath(std::size_t index, const PathEnergy& path) {
        energies[index].signal += path.signal;
        energies[index].noise += path.noise;
        bestDb[index] = std::max(bestDb[index], signalToNoiseDbOf(path));
    }

    /// Such as "outputs 2, 5". Empty if all were heard.
    std::string unheard() const {
        const double strongest = std::ranges::max(energies, {}, &PathEnergy::signal).signal;
        std::string list;
        int count = 0;
        for (std::size_t i = 0; i < numbers.size(); ++i) {
            if (bestDb[i] < unheardDb || energies[i].signal < fromDb(2 * crosstalkDb) * strongest) {
                list += (count++ == 0 ? " " : ", ") + std::to_string(numbers[i]);
            }
        }
        return count == 0 ? "" : noun + (count > 1 ? "s" : "") + list;
    }

    /// The lowest ratio of signal to noise, and whose it is.
    std::pair<double, std::string> noisiest() const {
        const auto worst = std::ranges::min_element(energies, {}, signalToNoiseDbOf);
        return {signalToNoiseDbOf(*worst), noun + " " + std::to_string(numbers[worst - energies.begin()])};
    }
};

double bestPathDb(const std::vector<PathEnergy>& paths) {
    return signalToNoiseDbOf(std::ranges::max(paths, {}, signalToNoiseDbOf));
}

/// A loudspeaker that is heard in one of its two sweeps has a sound cable.
void checkBothHeard(const SweepPlan& plan, const std::vector<std::vector<PathEnergy>>& energies) {
    const auto loudness = [&](std::size_t turn) {
        return std::ranges::max(energies[turn], {}, &PathEnergy::signal).signal /
               std::pow(plan.turns[turn].gain, 2);
    };
    const auto isLost = [&](std::size_t turn, std::size_t other) {
        return bestPathDb(energies[other]) >= refusedBelowDb && loudness(turn) < 0.01 * loudness(other);
    };
    for (std::size_t first = 0; first < plan.turns.size(); ++first) {
        const std::optional<std::size_t> repeat = repeatOf(plan, first);
        if (repeat && first == 0 && isLost(first, *repeat)) {
            throw InputError(
                "", "the recording is muted at its start: the source's first sweep is missing, and its "
                    "second is there. Unmute, and let the amplifiers wake, before the sweeps play.");
        }
        if (repeat && (isLost(first, *repeat) || isLost(*repeat, first))) {
            throw InputError(
                "", "output " + std::to_string(plan.turns[first].output) +
                        " was heard in only one of its two sweeps: something was muted for a while, or the "
                        "audio dropped out. Measure again.");
        }
    }
}

} // namespace

void checkClipping(const AudioClip& recording) {
    for (std::size_t i = 0; i < recording.channels.size(); ++i) {
        if (isClipped(recording.channels[i])) {
            throw InputError("microphones", "microphone " + std::to_string(i + 1) +
                                                " is clipping. Lower its gain, or the level.");
        }
    }
}

Diagnosis diagnose(const SweepPlan& plan, const std::vector<std::vector<PathEnergy>>& energies) {
    Transducers outputs{"output"};
    Transducers microphones{"microphone"};
    for (std::size_t microphone = 0; microphone < energies.front().size(); ++microphone) {
        microphones.add(static_cast<int>(microphone) + 1);
    }
    checkBothHeard(plan, energies);
    const auto loudspeakers = static_cast<std::size_t>(plan.loudspeakerCount());
    for (std::size_t turn = 0; turn < loudspeakers; ++turn) {
        outputs.add(plan.turns[turn].output);
        const std::optional<std::size_t> repeat = repeatOf(plan, turn);
        for (std::size_t microphone = 0; microphone < energies[turn].size(); ++microphone) {
            PathEnergy path = energies[turn][microphone];
            if (repeat) { // A noise in one sweep alone shows when the two are compared.
                const PathEnergy& again = energies[*repeat][microphone];
                path = {path.signal + again.signal, std::min(path.noise, again.noise)};
            }
            outputs.addPath(turn, path);
            microphones.addPath(microphone, path);
        }
    }

    // Only beside one that is heard well does an unheard one point to a fault of its own.
    const double bestDb = std::ranges::max(outputs.bestDb);
    if (bestDb < unheardDb) {
        throw InputError("microphones",
                         "no microphone heard the sweeps above the noise. Check that the outputs reach the "
                         "loudspeakers, that the microphones are routed and not muted, and that the sweeps "
                         "are this scene's.");
    }
    if (const std::string dead = microphones.unheard(); bestDb >= refusedBelowDb && !dead.empty()) {
        throw InputError("microphones", dead +
                                            " heard no sweep and may be dead. Check the cable, the phantom "
                                            "power and the input number, or leave a spare channel out.");
    }
    if (const std::string silent = outputs.unheard(); bestDb >= refusedBelowDb && !silent.empty()) {
        if (2 * std::ranges::count(silent, ',') + 1 > std::ssize(outputs.numbers)) {
            throw InputError(
                "", "most sweeps are not where they should be: those of " + silent +
                        ". Check that they are this scene's, with the same --seconds, played at their own "
                        "sample rate and on as many outputs as they have channels.");
        }
        throw InputError("", "the loudspeaker on " + silent +
                                 " is silent: no microphone heard it. Check the cable, the amplifier and the "
                                 "routing.");
    }

    const auto [worstDb, worst] = std::min(outputs.noisiest(), microphones.noisiest());
    const std::string finding =
        "too little signal over noise: " + formatFixed(std::max(0.0, worstDb), 0) + " dB for " + worst;
    const std::string remedy = " Raise the level or the amplifiers, quieten the room, or take longer sweeps, "
                               "which also helps in a room that rings for long.";
    if (worstDb < refusedBelowDb) {
        throw InputError("",
                         finding + ", where " + formatNumber(refusedBelowDb) + " dB is the least." + remedy);
    }
    Diagnosis diagnosis{worstDb};
    if (worstDb < warnedBelowDb) {
        diagnosis.warnings.push_back(
            {"", finding + ", which limits the cancellation to about as much." + remedy});
    }
    return diagnosis;
}

} // namespace hushfield
