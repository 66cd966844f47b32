#include <hushfield/analysis/audibility.h>

#include <hushfield/analysis/hearing.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

/// Powers at the listener, in a tone or in a narrow slice of a band.
struct SpectralLine {
    double frequency = 0;
    double unmasked = 0;
    double masked = 0;
};

/// The frequency at which one band of speech ends and the next begins. The bands are counted from 0.
double speechBandEdge(int above) {
    return std::pow(10.0, (21.5 + above) / 10);
}

/// Outside the standard's bands, the nearest.
int speechBandOf(double frequency) {
    return std::clamp(static_cast<int>(std::floor(10 * std::log10(frequency) - 21.5)), 0,
                      static_cast<int>(standardSpeech.size()) - 1);
}

/// The signal's power in one hertz, in any unit.
double colourAt(const Signal& signal, double frequency) {
    if (const auto* noise = std::get_if<NoiseSignal>(&signal)) {
        return noise->color == NoiseColor::pink ? 1 / frequency : 1;
    }
    return fromDb(2 * standardSpeech.at(speechBandOf(frequency)));
}

/// Slices that are narrower than both an auditory filter and the spectrum's steps, and meet the edges of
/// the bands of speech.
std::vector<SpectralLine> slicesOf(const std::vector<SpectralLine>& points, const Signal& signal, Band band) {
    const double widest = (band.high - band.low) / static_cast<double>(2 * points.size());
    std::vector<SpectralLine> slices;
    for (double low = band.low; low < band.high;) {
        const double edge = speechBandEdge(speechBandOf(low * (1 + 1e-9)) + 1);
        const double step = std::min(widest, auditoryBandwidth(low) / 32);
        const double high = std::min({low + step, band.high, edge > low * (1 + 1e-9) ? edge : HUGE_VAL});
        const double middle = (low + high) / 2;
        const auto next = std::ranges::upper_bound(points, middle, {}, &SpectralLine::frequency);
        const SpectralLine& below = next == points.begin() ? *next : *(next - 1);
        const SpectralLine& above = next == points.end() ? below : *next;
        const double share =
            &above == &below ? 0 : (middle - below.frequency) / (above.frequency - below.frequency);
        const double power = colourAt(signal, middle) * (high - low);
        slices.push_back({middle, power * std::lerp(below.unmasked, above.unmasked, share),
                          power * std::lerp(below.masked, above.masked, share)});
        low = high;
    }
    return slices;
}

/// With the signal's colour, and with an unmasked power of 1 in all. Empty if the source is not heard.
template <typename Left>
std::vector<SpectralLine> linesOf(const std::vector<EnergyAtFrequency>& spectrum, const Signal& signal,
                                  Left leftOf) {
    std::vector<SpectralLine> lines;
    lines.reserve(spectrum.size());
    for (const EnergyAtFrequency& point : spectrum) {
        lines.push_back({point.frequency, point.unmasked, leftOf(point)});
    }
    if (const std::optional<Band> band = bandOf(signal); band && !lines.empty()) {
        lines = slicesOf(lines, signal, *band);
    }
    double total = 0;
    for (const SpectralLine& line : lines) {
        total += line.unmasked;
    }
    if (!(total > 0)) {
        return {};
    }
    for (SpectralLine& line : lines) {
        line = {line.frequency, line.unmasked / total, line.masked / total};
    }
    return lines;
}

std::vector<SpectralLine> linesAtListener(const Signal& signal, const MeanForecast& forecast,
                                          const std::optional<MicrophoneScores>& scores) {
    const auto expected = [](const EnergyAtFrequency& point) { return point.expected; };
    if (!scores || scores->betweenSpectrum.empty()) {
        return linesOf(forecast.spectrum, signal, expected);
    }
    // The forecast is for the fitted microphones, so only what the tolerances add is taken from it.
    std::vector<SpectralLine> lines = linesOf(scores->betweenSpectrum, signal, expected);
    const auto added = [](const EnergyAtFrequency& point) {
        return std::max(0.0, point.expected - point.ideal);
    };
    for (const SpectralLine& line : linesOf(forecast.spectrum, signal, added)) {
        lines.push_back({line.frequency, 0, line.masked});
    }
    return lines;
}

/// The spectrum level of one of the lines' powers in each band of speech.
SpeechBands speechLevels(const std::vector<SpectralLine>& lines, double SpectralLine::* power, double spl) {
    SpeechBands levels{};
    for (const SpectralLine& line : lines) {
        const int band = speechBandOf(line.frequency);
        if (line.frequency >= speechBandEdge(band) && line.frequency < speechBandEdge(band + 1)) {
            levels.at(band) += line.*power / (speechBandEdge(band + 1) - speechBandEdge(band));
        }
    }
    for (double& level : levels) {
        level = spl + powerToDb(level);
    }
    return levels;
}

Intelligibility intelligibilityOf(const std::vector<SpectralLine>& lines, const Background& background,
                                  double spl) {
    SpeechBands noise{};
    std::ranges::transform(speechBandCenters, noise.begin(),
                           [&](double center) { return backgroundSpectrumLevel(background, center); });
    return {speechIntelligibilityIndex(speechLevels(lines, &SpectralLine::unmasked, spl), noise),
            speechIntelligibilityIndex(speechLevels(lines, &SpectralLine::masked, spl), noise)};
}

struct PlainestFilter {
    double marginDb = -HUGE_VAL;
    double frequency = 0;
};

/// Of the filters centred on each line, the one whose sound is highest over its threshold.
template <typename Threshold>
PlainestFilter plainestFilter(std::vector<SpectralLine> lines, double spl, Threshold thresholdAt) {
    std::ranges::sort(lines, {}, &SpectralLine::frequency);
    PlainestFilter plainest;
    for (const SpectralLine& center : lines) {
        const double half = auditoryBandwidth(center.frequency) / 2;
        double power = 0;
        for (auto line =
                 std::ranges::lower_bound(lines, center.frequency - half, {}, &SpectralLine::frequency);
             line != lines.end() && line->frequency <= center.frequency + half; ++line) {
            power += line->masked;
        }
        if (const double margin = spl + powerToDb(power) - thresholdAt(center.frequency);
            margin > plainest.marginDb) {
            plainest = {margin, center.frequency};
        }
    }
    return plainest;
}

double unweightedSpl(const std::vector<SpectralLine>& lines, const Listening& listening) {
    double power = 0;
    double metered = 0;
    for (const SpectralLine& line : lines) {
        power += line.unmasked;
        metered += line.unmasked * fromDb(2 * weightingDb(listening.weighting, line.frequency));
    }
    return listening.fullScaleSpl + (metered > 0 ? powerToDb(power / metered) : 0);
}

std::string doubtAboutNoise(const Background& background, double marginWithoutDb) {
    const char* cause = std::holds_alternative<NoiseCriterion>(background)
                            ? "An NC rating is only a ceiling on the noise"
                        : std::holds_alternative<WeightedBackground>(background)
                            ? "A level in dB(A) does not say at which frequencies the noise is"
                            : "The octave levels do not reach that frequency";
    return std::string(cause) + ", and without the noise it is " +
           formatFixed(std::max(1.0, marginWithoutDb), 0) + " dB above the threshold" +
           (std::holds_alternative<OctaveLevels>(background) ? "." : ". Measure the room's octave levels.");
}

} // namespace

std::string doubtAboutMeasurement(const Design& design, const MicrophoneScores& scores) {
    if (hasImplausibleResponses(design)) {
        return "The responses look faulty, so this proves nothing.";
    }
    if (!scores.betweenDb) {
        return "One place was measured, so nothing is known of the space beside it.";
    }
    return scores.warnings.empty() ? "" : "The measured places do not cover the target, so it may be worse.";
}

std::optional<Audibility> audibility(const Design& design, const MeanForecast& forecast,
                                     const std::optional<MicrophoneScores>& scores,
                                     const Listening& listening, double level) {
    const Signal& signal = design.setup.scene.signal;
    const std::vector<SpectralLine> lines = linesAtListener(signal, forecast, scores);
    if (lines.empty()) {
        return std::nullopt;
    }
    Audibility audible{.unmaskedSpl = unweightedSpl(lines, listening) + level,
                       .doubt = scores ? doubtAboutMeasurement(design, *scores) : ""};
    double left = 0;
    for (const SpectralLine& line : lines) {
        left += line.masked;
    }
    audible.maskedSpl = audible.unmaskedSpl + powerToDb(left);
    const Background& background = listening.background;
    const PlainestFilter plainest = plainestFilter(
        lines, audible.unmaskedSpl, [&](double at) { return maskedThreshold(background, at); });
    const double assuredMarginDb = plainestFilter(lines, audible.unmaskedSpl, [&](double at) {
                                       return maskedThreshold(assuredBackground(background, at), at);
                                   }).marginDb;
    audible.marginDb = plainest.marginDb;
    audible.frequency = plainest.frequency;
    audible.thresholdSpl = audible.maskedSpl - audible.marginDb;
    if (audible.marginDb <= 0 && assuredMarginDb > 0) {
        audible.doubt += (audible.doubt.empty() ? "" : " ") + doubtAboutNoise(background, assuredMarginDb);
    }

    MeanForecast bad;
    bad.medianDb = forecast.p95Db;
    audible.p95MarginDb = assuredMarginDb + expectedForListenerDb(bad, scores).value_or(forecast.p95Db) -
                          expectedForListenerDb(forecast, scores).value_or(forecast.medianDb);
    if (std::holds_alternative<InputSignal>(signal)) {
        audible.sii = intelligibilityOf(lines, listening.background, audible.unmaskedSpl);
    }
    return audible;
}

double unweightedFullScaleSpl(const Signal& signal, const Listening& listening) {
    std::vector<SpectralLine> lines;
    for (const Partial& partial : partialsOf(signal)) {
        lines.push_back({partial.frequency, partial.gain * partial.gain});
    }
    if (const std::optional<Band> band = bandOf(signal); band && band->low > 0 && band->high < 1e7) {
        lines = slicesOf({{band->low, 1}}, signal, *band);
    }
    return unweightedSpl(lines, listening);
}

std::vector<std::string> notesOnAudibility(const Design& design, const MeanForecast& forecast,
                                           const std::optional<MicrophoneScores>& scores,
                                           const Listening& listening, double level) {
    const Signal& signal = design.setup.scene.signal;
    const std::optional<Audibility> audible = audibility(design, forecast, scores, listening, level);
    if (!audible) {
        return {};
    }
    std::vector<std::string> notes;
    constexpr double noticedDb = 2;
    const double heardDb = audible->maskedSpl - audible->unmaskedSpl;
    const double evenDb = expectedForListenerDb(forecast, scores).value_or(forecast.medianDb);
    const auto* noise = std::get_if<NoiseSignal>(&signal);
    if ((audible->sii || (noise != nullptr && noise->color == NoiseColor::pink)) &&
        std::abs(heardDb - evenDb) > noticedDb) {
        notes.push_back(
            "That is a change of " + formatFixed(heardDb, 0) + " dB, where the mean residual is " +
            formatFixed(evenDb, 0) + " dB. The residual weighs the whole band evenly, but " +
            (audible->sii ? "speech" : "pink noise") + " has most of its energy at low frequencies.");
    }
    if (audible->sii && assuredBackground(listening.background, 1000) != listening.background) {
        const Intelligibility quiet =
            intelligibilityOf(linesAtListener(signal, forecast, scores), {}, audible->unmaskedSpl);
        notes.push_back("The room may be quieter than its rating. In silence the SII with masking is " +
                        formatFixed(quiet.masked, 2) + '.');
    }
    if (const double missedDb =
            unweightedFullScaleSpl(signal, {.fullScaleSpl = 0, .weighting = Weighting::a});
        listening.weighting == Weighting::z && missedDb > noticedDb) {
        notes.push_back("This takes the meter as unweighted (Z). If it showed dB(A), all levels are " +
                        formatFixed(missedDb, 0) + " dB higher: set the weighting.");
    }
    return notes;
}

Detection detectionOf(const Audibility& audible) {
    if (audible.marginDb > 0) {
        return Detection::heard;
    }
    return audible.p95MarginDb > 0 || !audible.doubt.empty() ? Detection::uncertain : Detection::unheard;
}

std::string describeAudibility(const Audibility& audible) {
    const Detection detection = detectionOf(audible);
    const std::string margin = formatFixed(std::abs(audible.marginDb), 0);
    std::string text = std::array{"No. ", "Perhaps. ", "Yes. "}.at(static_cast<std::size_t>(detection));
    text += formatFixed(audible.maskedSpl, 0) + " dB SPL is left, " +
            (margin == "0" ? "just" : margin + " dB") + (audible.marginDb > 0 ? " above" : " below") +
            " the threshold. Without masking it is " + formatFixed(audible.unmaskedSpl, 0) + " dB SPL.";
    if (detection == Detection::uncertain && audible.doubt.empty()) {
        text += " A bad trial leaves it above the threshold.";
    }
    return audible.doubt.empty() ? text : text + ' ' + audible.doubt;
}

} // namespace hushfield
