#include "measurement/tracking/drift_follower.h"

#include "measurement/failed_zone.h"
#include "measurement/recorder.h"

namespace hushfield {
namespace {

/// How many frames are fitted together. A tone's must span a step of its weights.
constexpr std::size_t toneFrames = 6;
constexpr std::size_t bandFrames = 2;
constexpr std::size_t wholeSoundFrames = 6;
/// The guard looks this far back, since the frames in which a fault begins may pass for good ones.
constexpr std::size_t roomsKept = 3;
/// After this many frames without a finding, the air and the latency may have changed by any amount.
constexpr int framesToForget = 8;

/// Noise may leave speedChange this uncertain: 0.1 K.
constexpr double roughestSpeed = 2e-4;
/// A new design must remove this share of the residual's energy. Filters take long to design.
constexpr double worthwhileForTones = 0.02;
constexpr double worthwhileForBands = 0.08;
/// Relative to the unmasked energy, the fit itself is no truer than this.
constexpr double smallestChange = 1e-9;
/// The share of the drift's pace that outlasts a frame in which nothing is heard.
constexpr double coasting = 0.9;
/// The share of a band's energies that outlasts a frame, since a programme's echoes fall into later ones.
constexpr double bandMemory = 0.75;
/// A wide search of a band is slow, and a room that is too noisy for it often stays so. After this many
/// frames without a finding, it runs only once in as many.
constexpr int framesBetweenWideSearches = 4;
/// A frame in which the source stands less far above the noise is a pause of the programme: 20 dB.
constexpr double leastSourceOverNoise = 100;
/// The fit may correct the stretched paths by this share of the loudspeakers' energy one by one, and of the
/// source's. Beyond either, it describes another room.
constexpr double mostCorrectionOfAll = 0.1;
constexpr double mostCorrectionOfSource = 0.25;
/// Tracking that leaves more than these shares of the same two has failed, if that is also over its promise.
/// Errors of 9 % in each loudspeaker would leave the first.
constexpr double loudShareOfAll = 0.008;
constexpr double loudShareOfSource = 0.03;
/// An unmasked trial promises a large residual, so there a far smaller share counts.
constexpr double worthwhileForWholeSounds = 1e-4;

/// True if the frame holds more than noise, by four standard deviations.
bool hearsAnything(const DriftFrame& frame, const DriftFit& fit) {
    double heard = 0;
    double lines = 0;
    for (std::size_t i = 0; i < fit.fits.size(); ++i) {
        if (const std::optional<SubbandFit>& found = fit.fits[i]) {
            heard += frame.subbands[i].heard.squaredNorm() / found->noise;
            lines += static_cast<double>(frame.subbands[i].heard.size());
        }
    }
    return heard > lines + 4 * std::sqrt(lines);
}

/// The drift's pace, if that stands out of the noise. Else 0.
double rateOf(const DriftFit& fit) {
    const CostSlope slope = fit.summed(&SubbandFit::byRate);
    const double rate = fit.state.rate + slope.descent / slope.curvature;
    return rate * rate * slope.curvature > 5 ? std::clamp(rate, -fastestDrift, fastestDrift) : 0;
}

std::vector<Probe> trackedMicrophones(const Design& design) {
    const Scene& scene = design.setup.scene;
    if (!scene.measurement || design.setup.maskerCount() == 0 || design.setup.sourceCount() != 1) {
        throw InputError("controls.tracking", "needs maskers and a measured room. Measure first.");
    }
    if (!design.filters && std::ranges::all_of(design.tones, [](const Tone& tone) {
            return tone.selfMasking || tone.amplitude == 0.0;
        })) {
        throw InputError(
            "controls.tracking",
            "has nothing to follow, because the source is silent at its tones. Choose other tones.");
    }
    microphoneInputs(scene, {.inputCount = std::numeric_limits<int>::max()});
    std::vector<Probe> probes;
    for (const std::optional<Probe>& probe : liveProbes(scene)) {
        if (!probe) {
            throw InputError("microphones", "the " + std::to_string(scene.microphones.size()) +
                                                " live microphones are not the ones that were measured last, "
                                                "or their pass was dropped. Measure again with them.");
        }
        probes.push_back(*probe);
    }
    return probes;
}

Eigen::VectorXcd gainsOf(const Drift& drift, std::size_t subband, Eigen::Index channels) {
    if (subband >= drift.loudspeakers.size()) {
        return Eigen::VectorXcd::Ones(channels);
    }
    return Eigen::Map<const Eigen::VectorXcd>(drift.loudspeakers[subband].gains.data(), channels);
}

} // namespace

DriftFollower::DriftFollower(const Design& measured, const Job& job)
    : playsTones(!measured.filters), microphones(trackedMicrophones(measured)),
      bands(measured, microphones, job), search(bands), meter(measured.setup.scene, microphones) {
    std::ranges::transform(measured.setup.channels, std::back_inserter(outputs), &Channel::output);
}

void DriftFollower::startFrom(const Drift& drift) {
    given = drift;
    hasChanged = drift != Drift{};
    search.state.speedChange = drift.speedChange;
}

void DriftFollower::interrupt() {
    frames.clear();
    rooms.clear();
    unsureFrames = suddenFrames = loudFrames = 0;
    recent = {};
    recentInSubbands = {};
}

std::vector<LoudspeakerGains> DriftFollower::loudspeakersOf(const DriftFit& fit, double lead) const {
    std::vector<LoudspeakerGains> loudspeakers;
    for (std::size_t i = 0; i < fit.fits.size(); ++i) {
        // What was learnt of the maskers outlasts a pause of the programme, or a trial that has none.
        const Eigen::MatrixXcd& sent = frames.back().subbands[i].sent;
        const bool isNew = fit.fits[i] && sent.bottomRows(sent.rows() - 1).squaredNorm() > 0;
        const Eigen::VectorXcd gains =
            isNew ? Eigen::VectorXcd(fit.fits[i]->gains + lead * fit.fits[i]->gainRates)
                  : gainsOf(given, i, sent.rows());
        loudspeakers.push_back({bands.all()[i].frequency, {gains.begin(), gains.end()}});
    }
    return loudspeakers;
}

DriftFollower::Energies DriftFollower::energiesOf(std::span<const DriftFrame> of, const DriftFit& fit,
                                                  const Drift& drift) const {
    Energies sum;
    for (const DriftFrame& frame : of) {
        for (std::size_t i = 0; i < fit.fits.size(); ++i) {
            const std::optional<SubbandFit>& found = fit.fits[i];
            if (!found) {
                continue;
            }
            const SubbandFrame& subband = frame.subbands[i];
            const SubbandPrediction now = bands.predict(i, subband, drift.speedChange, fit.state.latency);
            const Eigen::VectorXcd promised =
                bands.predict(i, subband, given.speedChange, fit.state.latency)
                    .channels.lazyProduct(gainsOf(given, i, found->gains.size()));
            const Eigen::VectorXcd expected = now.channels.lazyProduct(found->gains);
            const double power = std::norm(found->loopGain);
            sum.heard += subband.heard.squaredNorm();
            sum.noise += static_cast<double>(subband.heard.size()) * found->noise;
            sum.unmasked += power * now.channels.col(0).squaredNorm();
            sum.apart += power * now.channels.squaredNorm();
            sum.corrected += power * (expected - now.channels.rowwise().sum() +
                                      now.microphones.lazyProduct(found->pathErrors))
                                         .squaredNorm();
            sum.promised += power * promised.squaredNorm();
            const double change = power * (expected - promised).squaredNorm();
            sum.change += change;
            sum.changeOverNoise += change / found->noise;
        }
    }
    return sum;
}

std::optional<DriftFit> DriftFollower::trustedFit(bool isWhole, const Job& job) {
    const bool isSteady = playsTones && !isWhole;
    const bool widely = isWhole || rooms.empty();
    const bool isResting =
        unsureFrames >= framesBetweenWideSearches && unsureFrames % framesBetweenWideSearches != 0;
    if (widely && isResting && !isWhole && !playsTones) {
        return std::nullopt;
    }
    std::optional<DriftFit> fit = search.find(frames, widely, isSteady, job);
    if (!fit) {
        return std::nullopt;
    }
    // Each frame of a steady sound repeats the errors of the others.
    const double evidence =
        fit->total(&SubbandFit::speedEvidence) / (isSteady ? static_cast<double>(frames.size()) : 1);
    const bool isPrecise = 2 * evidence * roughestSpeed * roughestSpeed > 1;
    // A fit that leaps further than air can has been misled, such as by two swapped microphones.
    const bool leaps = !widely && std::abs(fit->state.speedChange - search.state.speedChange) >
                                      fastestDrift * (frames.back().time - rooms.back().time);
    return isPrecise && !leaps ? std::move(fit) : std::nullopt;
}

std::pair<LoopState, Drift> DriftFollower::forecast(const DriftFit& fit, bool isWhole) const {
    // A perfect null sounds like a dead microphone, and would bear out any drift that the weights are made
    // for.
    const bool coasts = !isWhole && !rooms.empty() && !hearsAnything(frames.back(), fit);
    LoopState state = coasts ? search.state : fit.state;
    state.rate = isWhole ? 0 : coasts ? coasting * state.rate : rateOf(fit);
    // From the middle of the last frame's window to the end of the glide to a new design.
    const double lead = state.rate == 0 ? 0 : 0.6 * bands.frameSeconds() + state.latency;
    return {state, {state.speedAfter(lead), coasts ? given.loudspeakers : loudspeakersOf(fit, lead)}};
}

std::optional<Problem> DriftFollower::misfit(const Energies& energies) {
    if (energies.corrected - energies.noise >
        std::min(mostCorrectionOfAll * energies.apart, mostCorrectionOfSource * energies.unmasked)) {
        return Problem{"controls.tracking", unlikeMeasurementCause};
    }
    const double loud = std::max({failedOverPromise * energies.promised,
                                  loudShareOfSource * energies.unmasked, loudShareOfAll * energies.apart});
    loudFrames = energies.residual() > loud ? loudFrames + 1 : 0;
    if (loudFrames > framesToForget) {
        return Problem{"controls.tracking", "the sound at the microphones stays louder than it should, so "
                                            "the measurement no longer fits the room. Measure again."};
    }
    return std::nullopt;
}

bool DriftFollower::isWorthDesigning(const DriftFit& fit, const Energies& energies, bool isWhole) const {
    const double share = isWhole      ? worthwhileForWholeSounds
                         : playsTones ? worthwhileForTones
                                      : worthwhileForBands;
    // Noise alone changes a fit by one variance for each unknown that it decides.
    const bool isBeyondNoise = energies.changeOverNoise > 3 * fit.total(&SubbandFit::freedom) + 10;
    return isBeyondNoise &&
           energies.change > std::max(share * energies.promised, smallestChange * energies.unmasked);
}

void DriftFollower::remember(const DriftFit& fit, LoopState state, const Energies& energies, bool isWhole) {
    // The frames from before the air came to rest would be fitted with one pace for the loudspeakers' gains.
    if (std::abs(state.rate) < std::abs(search.state.rate) / 2 && frames.size() > 2) {
        frames.erase(frames.begin(), frames.end() - 2);
    }
    search.state = state;
    unsureFrames = 0;
    lastFits = fit.fits;
    rooms.push_back(
        {frames.back().time, state, fit.fits, energies.residual() / (energies.unmasked + 1e-300)});
    if (rooms.size() > (isWhole ? 1 : roomsKept)) {
        rooms.pop_front();
    }
}

void DriftFollower::conclude(Finding& finding, bool isWhole, const Job& job) {
    const std::optional<DriftFit> fit = trustedFit(isWhole, job);
    if (!fit) {
        ++unsureFrames;
        return;
    }
    const auto [state, drift] = forecast(*fit, isWhole);
    const Energies energies =
        energiesOf(isWhole ? std::span(frames) : std::span(frames).last(1), *fit, drift);
    // A pause of the programme shows nothing, and the guard must not compare later frames with it.
    if (!isWhole && energies.unmasked < leastSourceOverNoise * energies.noise) {
        ++unsureFrames;
        return;
    }
    finding.fault = misfit(energies);
    if (finding.fault) {
        return;
    }
    // Small errors of the measurement are mended only along with real drift. A few microphones cannot tell
    // whether mending them helps in between.
    const double elapsed = rooms.empty() ? 0 : frames.back().time - rooms.back().time;
    travelled = state.rate == 0 ? 0 : travelled + state.rate * elapsed;
    hasChanged = hasChanged || std::abs(travelled) > roughestSpeed || search.showsChange(frames, *fit);
    if (hasChanged && isWorthDesigning(*fit, energies, isWhole)) {
        given = drift;
    }
    finding.drift = given;
    finding.speed = {fit->state.speedChange, 1 / std::sqrt(2 * fit->summed(&SubbandFit::bySpeed).curvature)};
    remember(*fit, state, energies, isWhole);
}

void DriftFollower::checkPromise(Finding& finding, const DriftFrame& frame) {
    Energies& sum = recentInSubbands;
    for (double* energy : {&sum.heard, &sum.noise, &sum.unmasked, &sum.promised}) {
        *energy *= playsTones ? 0 : bandMemory;
    }
    for (std::size_t i = 0; i < frame.subbands.size(); ++i) {
        // Until a fit has shown the microphones' gain, it is taken to be that of the measurement.
        const std::optional<SubbandFit> fit = lastFits.empty() ? SubbandFit{.loopGain = 1} : lastFits[i];
        if (!fit) {
            continue;
        }
        const Eigen::MatrixXcd channels =
            fit->loopGain *
            bands.predict(i, frame.subbands[i], given.speedChange, search.state.latency).channels;
        sum.heard += frame.subbands[i].heard.squaredNorm();
        sum.noise += static_cast<double>(channels.rows()) * fit->noise;
        sum.unmasked += channels.col(0).squaredNorm();
        sum.promised += channels.lazyProduct(gainsOf(given, i, channels.cols())).squaredNorm();
    }
    if (sum.unmasked > sum.noise && sum.heard > failureLimit(sum.promised + sum.noise, sum.unmasked)) {
        finding.brokenPromiseDb = powerToDb(sum.promised / sum.unmasked);
        finding.residualDb = powerToDb(sum.heard / sum.unmasked);
    }
}

bool DriftFollower::explainsJump(const DriftFrame& frame, double change, const Job& job) {
    if (playsTones && microphones.size() < 3) { // some speed would fit almost any change
        return false;
    }
    DriftSearch anew = search;
    const std::optional<DriftFit> fit = anew.find({&frame, 1}, true, playsTones, job);
    if (!fit || energiesOf({&frame, 1}, *fit, {fit->state.speedChange}).corrected > 0.03 * change) {
        return false;
    }
    interrupt();
    search = anew;
    search.state = fit->state;
    return true;
}

std::optional<Problem> DriftFollower::wiringFault(const FrameComparison& comparison) const {
    const std::optional<std::string> cause = comparison.wiringFault(outputs);
    return cause ? std::optional(Problem{"controls.tracking", *cause}) : std::nullopt;
}

std::optional<Problem> DriftFollower::wiringFaultOfWhole(const Job& job) const {
    HeardRoom room = rooms.front();
    room.time = frames.front().time - 5; // however long it was, drift is linear for no longer
    const FrameComparison comparison(bands, frames.front(), room);
    std::optional<Problem> fault = wiringFault(comparison);
    if (!fault || !comparison.isFainterThanExpected()) {
        return fault;
    }
    // An earlier sound, above all a faint one without maskers, does not show the room well enough to predict
    // a null. So the microphones are silent only if this sound's own speed does not explain it either.
    const std::optional<DriftFit> fit = DriftSearch(search).find({frames.data(), 1}, true, false, job);
    if (!fit) {
        return fault;
    }
    room.state = fit->state;
    for (std::size_t i = 0; i < room.fits.size(); ++i) {
        if (std::optional<SubbandFit>& subband = room.fits[i]) {
            subband->gains = gainsOf(given, i, subband->gains.size());
            subband->pathErrors.setZero();
            subband->compression = 0;
        }
    }
    return wiringFault(FrameComparison(bands, frames.front(), room));
}

void DriftFollower::addResidual(Finding& finding, const ResidualMeter::Energies& energies) const {
    std::vector<double> gains;
    std::vector<double> noises;
    for (std::size_t i = 0; !rooms.empty() && i < rooms.back().fits.size(); ++i) {
        if (const std::optional<SubbandFit>& fit = rooms.back().fits[i]) {
            gains.push_back(std::norm(fit->loopGain));
            noises.push_back(fit->noise / bands.noiseGain());
        }
    }
    if (gains.empty() || !(energies.unmasked > 0)) {
        return;
    }
    const auto medianOf = [](std::vector<double>& values) {
        std::ranges::sort(values);
        return values[(values.size() - 1) / 2];
    };
    const double unmasked = medianOf(gains) * energies.unmasked;
    finding.residualDb = powerToDb(energies.heard / unmasked);
    finding.noiseDb =
        powerToDb(std::min(medianOf(noises) * energies.ofWhiteNoise, energies.heard) / unmasked);
}

DriftFollower::Finding DriftFollower::follow(const AudioClip& sent, const AudioClip& heard, double time,
                                             const Job& job) {
    Finding finding;
    const double forgotten = time - (framesToForget + 0.5) * bands.hop() / sent.sampleRate;
    std::erase_if(frames, [&](const DriftFrame& old) { return old.time < forgotten; });
    if (!rooms.empty() && unsureFrames > framesToForget) {
        rooms.clear();
    }
    DriftFrame frame = bands.analyze(sent, heard, bands.frameLength(), time);
    if (frame.sentEnergy() == 0) {
        if (frames.empty()) { // after a long silence, the first sound is worth a wide search at once
            interrupt();
        }
        return finding;
    }
    checkPromise(finding, frame);
    if (!rooms.empty()) {
        const FrameComparison comparison(bands, frame, rooms.front());
        finding.fault = wiringFault(comparison);
        finding.isWiringFault = finding.fault.has_value();
        const double change = comparison.suddenChange();
        suddenFrames = change > 0 ? suddenFrames + 1 : 0;
        // The first such frame holds the change itself.
        if (!finding.fault && change > 0 && !(suddenFrames > 1 && explainsJump(frame, change, job))) {
            finding.fault = Problem{
                "controls.tracking",
                "the sound at the microphones changed too suddenly for drift: a loudspeaker or a microphone "
                "was moved, rewired or blocked, or the audio dropped out. Put it back, or measure again."};
        }
        if (finding.fault) {
            return finding;
        }
        // A fit would answer the start of a fault with louder maskers.
        if (comparison.isDisturbed() && !rooms.empty()) {
            ++unsureFrames;
            return finding;
        }
    }
    if (!rooms.empty()) { // a jump has emptied them
        search.state.speedChange = rooms.back().state.speedAfter(time - rooms.back().time);
    }
    frames.push_back(std::move(frame));
    if (frames.size() > (playsTones ? toneFrames : bandFrames)) {
        frames.erase(frames.begin());
    }
    conclude(finding, false, job);
    if (!rooms.empty()) {
        search.state = rooms.back().state;
    }
    recent = meter.ofStretch(sent, heard, search.state) + (playsTones ? 0 : bandMemory) * recent;
    addResidual(finding, recent);
    return finding;
}

DriftFollower::Finding DriftFollower::hearWhole(const AudioClip& sent, const AudioClip& heard,
                                                const Job& job) {
    Finding finding;
    const auto length = static_cast<std::int64_t>(std::min(sent.frameCount(), heard.frameCount()));
    std::vector<std::pair<double, DriftFrame>> rated;
    for (std::int64_t end = length; end > 0; end -= bands.hop()) {
        job.check();
        DriftFrame frame = bands.analyze(sent, heard, end, static_cast<double>(end) / sent.sampleRate);
        double energy = 0;
        for (std::size_t i = 0; i < frame.subbands.size(); ++i) {
            energy += bands.predict(i, frame.subbands[i], 0, search.state.latency).channels.squaredNorm();
        }
        rated.emplace_back(energy, std::move(frame));
    }
    std::ranges::sort(rated, std::greater(), &std::pair<double, DriftFrame>::first);
    frames.clear();
    for (auto& [energy, frame] : rated) {
        if (frames.size() < wholeSoundFrames && energy > 1e-3 * rated.front().first) {
            frames.push_back(std::move(frame));
        }
    }
    if (!frames.empty() && !rooms.empty()) {
        finding.fault = wiringFaultOfWhole(job);
    }
    std::ranges::sort(frames, {}, &DriftFrame::time);
    if (!frames.empty() && !finding.fault) {
        conclude(finding, true, job);
    }
    addResidual(finding, meter.ofWhole(sent, heard, search.state));
    return finding;
}

std::optional<DriftFollower::TrialStep> DriftFollower::trialStep() const {
    if (!playsTones || frames.empty() || search.knowsLoopGain()) {
        return std::nullopt;
    }
    std::optional<TrialStep> step;
    for (std::size_t i = 0; i < bands.all().size(); ++i) {
        const SubbandFrame& last = frames.back().subbands[i];
        const SubbandPrediction predicted = bands.predict(i, last, 0, 0);
        const double heard = last.heard.squaredNorm();
        const double unmasked = predicted.channels.col(0).squaredNorm();
        // After much drift the regression may take the tone itself for noise. What lies beside it is a bound.
        Eigen::VectorXcd beside = last.heard;
        for (const auto& tone : predicted.microphones.colwise()) {
            beside -= tone * (tone.dot(last.heard) / (tone.squaredNorm() + 1e-300));
        }
        const double noise = std::min(
            SubbandRegression(bands, i, {&frames.back(), 1}, search.state).findLoopGain().noise,
            4 * beside.squaredNorm() / static_cast<double>(beside.size() - predicted.microphones.cols()));
        const TrialStep needed{std::sqrt(1000 * noise / unmasked), std::sqrt(0.01 * heard / unmasked),
                               heard > 3 * static_cast<double>(last.heard.size()) * noise + 1e-30};
        if (unmasked > 0 && (!step || needed.overNoise < step->overNoise)) {
            step = needed;
        }
    }
    return step;
}

} // namespace hushfield
