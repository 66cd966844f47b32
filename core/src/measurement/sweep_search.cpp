#include "measurement/sweep_search.h"

#include "measurement/deconvolver.h"
#include "measurement/sweep_layout.h"

#include <hushfield/support/text.h>

#include <numeric>

namespace hushfield {
namespace {

constexpr double searchStepSeconds = 0.01;

/// How far the deconvolved recording rises above its median level, step by step from `from` seconds on.
/// It is logarithmic, so that no loud microphone, loudspeaker or noise decides alone.
std::vector<double> prominence(const SweepPlan& plan, const AudioClip& recording, double rate, double from,
                               std::size_t run, const Job& job) {
    constexpr std::size_t searchedMicrophones = 6; // more only take longer
    const std::size_t microphones = std::min(searchedMicrophones, recording.channels.size());
    const double step = static_cast<double>(run) / rate;
    std::vector<double> sum((recording.frameCount() + static_cast<std::size_t>(-from * rate)) / run);
    Deconvolver deconvolver(plan, rate, plan.sweepSeconds, Deconvolver::Range::aroundSignal);
    for (std::size_t i = 0; i < microphones; ++i) {
        const std::vector<float>& samples = recording.channels[i * recording.channels.size() / microphones];
        std::vector<double> energy;
        while (energy.size() < sum.size()) {
            job.report(static_cast<double>(i) / static_cast<double>(microphones));
            const std::vector<double> more = energyEnvelope(
                deconvolver.responseFrom(samples, from + static_cast<double>(energy.size()) * step), run);
            energy.insert(energy.end(), more.begin(), more.end());
        }
        energy.resize(sum.size());
        std::vector<double> sorted = energy;
        std::ranges::sort(sorted);
        // The floor of 40 dB below the peak serves a recording with no noise.
        const double usual = std::max({3 * sorted[sorted.size() / 2], 1e-4 * sorted.back(), 1e-300});
        for (std::size_t n = 0; n < sum.size(); ++n) {
            sum[n] += std::log(std::max(1.0, energy[n] / usual));
        }
    }
    return sum;
}

/// Where one plan's sweeps fit a recording best.
struct SweepMatch {
    enum class Extent { whole, startsLate, endsEarly };
    SweepPlan plan;
    Extent extent = Extent::whole;
    double delay = 0;
    /// The share of all that stands out in the recording which arrives when the plan says. Sweeps of the
    /// wrong kind are smeared, and miss their times.
    double share = 0;
    /// Every turn is heard at its time.
    bool isComplete = false;
};

/// `rate` is that at which the recording is taken to run.
SweepMatch matchSweeps(const SweepPlan& plan, const AudioClip& recording, double rate, const Job& job) {
    const double earliest = -plan.turns.front().start - 0.05;
    const double latest = static_cast<double>(recording.frameCount()) / rate - plan.turns.back().start -
                          plan.sweepSeconds - 0.3 * plan.decaySeconds;
    const auto run = static_cast<std::size_t>(searchStepSeconds * rate);
    const double step = static_cast<double>(run) / rate;
    const double from = -3 * (plan.sweepSeconds + plan.decaySeconds); // a recorder may miss a few turns
    const std::vector<double> heard = prominence(plan, recording, rate, from, run, job);
    const auto stepsFrom = [&](double seconds, std::size_t count) {
        const auto first =
            std::min(heard.size(), static_cast<std::size_t>(std::max(0.0, seconds - from) / step));
        return std::span(heard).subspan(first, std::min(count, heard.size() - first));
    };
    const auto arrivalScore = [&](double seconds) {
        const auto arrival = stepsFrom(seconds, 4);
        return std::reduce(arrival.begin(), arrival.end());
    };

    struct Best {
        double delay = 0;
        double score = 0;
    };
    Best whole;
    Best cutOff;
    for (std::size_t i = 0; i < heard.size(); ++i) {
        const double delay = from + static_cast<double>(i) * step;
        double score = 0;
        for (const SweepTurn& turn : plan.turns) {
            score += arrivalScore(delay + turn.start);
        }
        if (Best& best = delay >= earliest && delay <= latest ? whole : cutOff; score > best.score) {
            best = {delay, score};
        }
    }
    // Sweeps that are cut off must score clearly above both noise and the best whole match.
    const double clearlyHeard = 4.0 * static_cast<double>(plan.turns.size());
    const bool isCutOff = latest < earliest || cutOff.score > std::max(clearlyHeard, 1.3 * whole.score);
    SweepMatch match{plan};
    match.delay = isCutOff ? cutOff.delay : whole.delay;
    if (isCutOff) {
        match.extent =
            match.delay < earliest ? SweepMatch::Extent::startsLate : SweepMatch::Extent::endsEarly;
    }

    std::vector<double> turnScores;
    for (const SweepTurn& turn : plan.turns) {
        const double arrival = match.delay + turn.start;
        turnScores.push_back(
            std::max({arrivalScore(arrival - 0.03), arrivalScore(arrival), arrivalScore(arrival + 0.03)}));
        const auto ringing = stepsFrom(arrival - 0.05, 30);
        match.share += std::reduce(ringing.begin(), ringing.end());
    }
    match.share /= std::max(1.0, std::reduce(heard.begin(), heard.end()));
    const auto [weakest, strongest] = std::ranges::minmax(turnScores);
    match.isComplete = !isCutOff && weakest > std::max(4.0, 0.3 * strongest);
    return match;
}

/// Throws if sweeps of another length, or at another speed, explain the recording better than `best` does.
void checkOtherSweeps(const SweepMatch& best, const AudioClip& recording, const Job& job) {
    const double seconds = static_cast<double>(recording.frameCount()) / recording.sampleRate;
    const double asked = turnSecondsOf(best.plan);
    double bestShare = best.share;
    std::string cause;
    const auto consider = [&](const SweepPlan& plan, double speed, const std::string& explanation) {
        const double rate = recording.sampleRate / speed;
        if (plan.turns.back().start > seconds * speed || plan.signal.high > 0.45 * rate) {
            return;
        }
        const SweepMatch match = matchSweeps(plan, recording, rate, job.part(1, 1));
        if (match.isComplete && match.share > bestShare) {
            bestShare = match.share;
            cause = explanation;
        }
    };
    for (const SweepLayout layout : {SweepLayout::allTwice, SweepLayout::sourceTwice}) {
        for (const double length :
             {1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 9.0, 10.0, 12.0, 15.0, 20.0, 24.0}) {
            if (std::abs(length - asked) > 1e-9) {
                consider(laidOut(best.plan, layout, length), 1,
                         "the recording holds sweeps that were made with --seconds " + formatNumber(length) +
                             ", not " + formatRounded(asked) + ". Give both commands the same.");
            }
        }
        for (const auto& [one, other] :
             {std::pair(44.1, 48.0), {48, 96}, {44.1, 96}, {48, 88.2}, {48, 192}}) {
            for (const double speed : {one / other, other / one}) {
                consider(
                    laidOut(best.plan, layout, asked), speed,
                    "the sweeps run " + formatRounded(speed, 3) + " times as fast as they should, as when " +
                        formatNumber(one) + " and " + formatNumber(other) +
                        " kHz are mixed up. Set the player and the recorder to their files' sample rates.");
            }
        }
    }
    if (!cause.empty()) {
        throw InputError("", cause);
    }
}

} // namespace

FoundSweeps findSweeps(const SweepPlan& plan, const AudioClip& recording, const Job& job) {
    SweepMatch best = matchSweeps(plan, recording, recording.sampleRate, job);
    // The room's tail and a long wiring delay lie outside the share, so a lower one only starts the search.
    constexpr double convincingShare = 0.7;
    if (!best.isComplete || best.share < convincingShare) {
        SweepMatch released = matchSweeps(laidOut(plan, SweepLayout::sourceTwice, turnSecondsOf(plan)),
                                          recording, recording.sampleRate, job.part(1, 1));
        if (released.share > best.share && (released.isComplete || !best.isComplete)) {
            best = std::move(released);
        }
    }
    if (!best.isComplete || best.share < 0.4) {
        checkOtherSweeps(best, recording, job);
    }
    if (best.extent != SweepMatch::Extent::whole) {
        throw InputError("", std::string(best.extent == SweepMatch::Extent::startsLate
                                             ? "the recording starts after the first sweep."
                                             : "the recording ends before the last sweep.") +
                                 " Start the recorder first, and stop it after all " +
                                 formatFixed(best.plan.totalSeconds, 1) +
                                 " s of this scene's sweeps have played.");
    }
    return {std::move(best.plan), best.delay};
}

} // namespace hushfield
