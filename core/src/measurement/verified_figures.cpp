#include <hushfield/measurement/verify.h>

#include "scene/measured/records.h"

#include <hushfield/support/csv.h>
#include <hushfield/support/text.h>

namespace hushfield {

double signatureOf(const Design& design) {
    // A sum with uneven factors, and not a hash, so that another machine's rounding leaves it alone.
    double sum = 0;
    double index = 0;
    const auto add = [&](double value) { sum += std::sin(++index) * std::asinh(value); };
    for (const Channel& channel : design.setup.channels) {
        for (const double value : {1.0 * channel.output, channel.wiring.gainDb, 1000 * channel.wiring.delay,
                                   channel.wiring.invert ? 1.0 : 0.0}) {
            add(value);
        }
    }
    for (const Tone& tone : design.tones) {
        add(tone.frequency);
        add(std::abs(tone.amplitude));
        for (const Complex weight : tone.weights) {
            add(weight.real());
            add(weight.imag());
        }
    }
    if (design.filters) {
        std::ranges::for_each(design.filters->shaping, add);
        for (const ChannelFilter& filter : design.filters->channels) {
            add(filter.delay);
            std::ranges::for_each(filter.taps, add);
        }
    }
    return sum;
}

bool holdsFor(const VerifiedFigures& figures, const Design& design) {
    return std::abs(figures.signature - signatureOf(design)) < 1e-7;
}

std::optional<double> shortfallDb(const VerifiedFigures& figures) {
    constexpr double toleratedDb = 6;
    const VerifiedLevel& overall = figures.overall;
    const double shortfall = overall.measuredDb - overall.predictedDb.value_or(overall.measuredDb);
    return shortfall > toleratedDb && !overall.atNoiseFloor ? std::optional(shortfall) : std::nullopt;
}

std::optional<Problem> shortfallWarning(const VerifiedFigures& figures) {
    const std::optional<double> shortfall = shortfallDb(figures);
    if (!shortfall) {
        return std::nullopt;
    }
    return Problem{
        "",
        "Verify fell " + formatFixed(*shortfall, 0) +
            " dB short of the prediction, so the room is not as the design assumes. Measure it, with "
            "everything in its place. If that does not help, lower the level: a loudspeaker may distort."};
}

bool Verification::hearsTarget() const {
    return !kept || std::ranges::count(kept->microphones, std::optional<VerifiedLevel>()) > 0;
}

std::optional<Problem> keptWarning(const KeptFigures& figures) {
    constexpr double toleratedDb = 3;
    if (figures.overall.measuredDb <= figures.limitDb + toleratedDb || figures.overall.atNoiseFloor) {
        return std::nullopt;
    }
    return Problem{
        "", "In the kept zone the maskers add " + formatFixed(figures.overall.measuredDb, 0) +
                " dB of the source, and the limit is " + formatFixed(figures.limitDb, 0) +
                " dB. Measure there again, with everything in its place, or lower design.maxChangeDb."};
}

std::string verifiedToCsv(const VerifiedFigures& figures) {
    return verificationToCsv({figures});
}

std::string verifiedToJson(const VerifiedFigures& figures) {
    return verificationToJson({figures});
}

std::string verificationToCsv(const Verification& verification) {
    std::string csv =
        csvLine({"microphone", "measuredDb", "predictedDb", "allSoundDb", "atNoiseFloor", "level", "date"});
    const auto addRow = [&](const std::string& name, const VerifiedLevel& heard) {
        csv += csvLine({name, formatFixed(heard.measuredDb, 2),
                        heard.predictedDb ? formatFixed(*heard.predictedDb, 2) : "",
                        formatFixed(heard.allSoundDb, 2), heard.atNoiseFloor ? "1" : "0",
                        formatNumber(verification.level), verification.date});
    };
    for (std::size_t i = 0; i < verification.microphones.size(); ++i) {
        addRow(std::to_string(i + 1), verification.microphones[i]);
    }
    if (verification.hearsTarget()) {
        addRow("all", verification.overall);
    }
    if (const std::optional<KeptFigures>& kept = verification.kept) {
        for (std::size_t i = 0; i < kept->microphones.size(); ++i) {
            if (kept->microphones[i]) {
                addRow("change " + std::to_string(i + 1), *kept->microphones[i]);
            }
        }
        addRow("change all", kept->overall);
    }
    return csv;
}

std::string verificationToJson(const Verification& verification) {
    const std::optional<KeptFigures>& kept = verification.kept;
    if (!kept) {
        return verifiedText(verification).json + '\n';
    }
    const auto changeText = [](const std::optional<VerifiedLevel>& level) {
        return level ? verifiedLevelText(*level) : JsonText::verbatim("null");
    };
    const JsonText keep = JsonText::object({{"maxChangeDb", kept->limitDb},
                                            {"overall", verifiedLevelText(kept->overall)},
                                            {"microphones", listText(kept->microphones, changeText)}});
    return JsonText::object(
               {{"date", verification.date},
                {"level", verification.level},
                {"signature", verification.signature},
                {"overall", onlyIf(verification.hearsTarget(), verifiedLevelText(verification.overall))},
                {"microphones", listText(verification.microphones, verifiedLevelText)},
                {"keep", keep}})
               .json +
           '\n';
}

} // namespace hushfield
