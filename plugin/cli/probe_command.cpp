#include "cli/arguments.h"
#include "cli/command.h"
#include "cli/text_table.h"

#include <hushfield/analysis/paper_terms.h>
#include <hushfield/analysis/probe.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/text.h>

#include <iostream>

namespace hushfield::cli {

namespace {

struct ProbeOptions {
    std::string scene;
    std::string at;
    std::optional<double> time;
    std::optional<double> frequency;
    bool json = false;
};

struct ProbedTone {
    double frequency = 0;
    Probed<Complex> u;
    /// Nothing where the source is silent, so that it is 0/0.
    std::optional<double> residualDb;
};

std::vector<ProbedTone> probedTones(const Design& solved, const ProbeOptions& options, Vec3 at) {
    std::vector<ProbedTone> tones;
    tones.reserve(solved.tones.size());
    for (const Tone& tone : solved.tones) {
        tones.push_back({tone.frequency, probeTone(solved, tone, at)});
    }
    const Signal& signal = solved.setup.scene.signal;
    if (const std::optional<Band> band = bandOf(signal)) {
        const double frequency = options.frequency.value_or(leadingFrequency(signal));
        if (frequency < band->low || frequency > band->high) {
            throw InputError("--frequency", "must lie in the signal's band, from " + formatNumber(band->low) +
                                                " to " + formatNumber(band->high) + " Hz");
        }
        tones.push_back({frequency, probeBand(solved, frequency, at)});
    } else if (options.frequency) {
        throw InputError("--frequency",
                         "is for noise and input; leave it out, as a tone is probed at its own frequency");
    }
    for (ProbedTone& tone : tones) {
        const bool silent =
            solved.setup.source->isSelfMasking(wavenumber(tone.frequency, solved.setup.speed));
        if (!silent && tone.u.source != 0.0) {
            tone.residualDb = toDb(std::abs(tone.u.total / tone.u.source));
        }
    }
    return tones;
}

std::string phasorsJson(const ProbedTone& tone) {
    const auto pair = [](Complex u) {
        return '[' + formatNumber(u.real()) + ", " + formatNumber(u.imag()) + ']';
    };
    return "\"source\": " + pair(tone.u.source) + ", \"total\": " + pair(tone.u.total) +
           ", \"frequency\": " + formatNumber(tone.frequency) +
           (tone.residualDb ? ", \"residualDb\": " + formatNumber(*tone.residualDb) : "");
}

void printPhasors(const std::vector<ProbedTone>& tones, const std::string& jsonEnd, bool json) {
    if (json) {
        std::string list;
        for (const ProbedTone& tone : tones) {
            list += (list.empty() ? "{" : ", {") + phasorsJson(tone) + '}';
        }
        std::cout << '{' << phasorsJson(tones.front())
                  << (tones.size() > 1 ? ", \"tones\": [" + list + ']' : "") << jsonEnd;
        return;
    }
    std::vector<std::vector<std::string>> rows{
        {"frequency [Hz]", "source", "phase [deg]", "total", "phase [deg]", "residual [dB]"}};
    for (const auto& [frequency, u, residualDb] : tones) {
        rows.push_back({formatRounded(frequency, 6), formatRounded(std::abs(u.source), 6),
                        formatFixed(toDegrees(std::arg(u.source)), 2), formatRounded(std::abs(u.total), 6),
                        formatFixed(toDegrees(std::arg(u.total)), 2),
                        residualDb ? formatFixed(*residualDb, 2) : "silent source"});
    }
    std::cout << "Predicted amplitude of the paper's u, for a_s = 1:\n" << textTable(rows);
}

void runProbe(const ProbeOptions& options, const Job& job) {
    const Vec3 at = parsePoint("--at", options.at);
    if (length(at) > 1e12 || std::abs(options.time.value_or(0)) > 1e9) {
        throw InputError(length(at) > 1e12 ? "--at" : "--time",
                         "is too large; the limits are 1e12 m and 1e9 s");
    }
    const Design solved = design(loadSceneOrPreset(options.scene), 48000, job.part(0, 0.8));
    printWarnings(solved.warnings);
    const std::optional<double> steady = steadyTime(solved.setup, {at, 0});
    const std::string jsonEnd =
        (steady ? ", \"steadyAfterSeconds\": " + formatNumber(*steady) : "") + ", \"kind\": \"predicted\"}\n";
    if (!options.time) {
        printPhasors(probedTones(solved, options, at), jsonEnd, options.json);
    } else if (const Probed<double> u = probeAfterSwitchOn(solved, at, *options.time, job.part(0.8, 1));
               options.json) {
        std::cout << "{\"source\": " << formatNumber(u.source) << ", \"total\": " << formatNumber(u.total)
                  << jsonEnd;
    } else {
        std::cout << "Predicted u for a_s = 1, " << formatNumber(*options.time) << " s after switch-on:\n"
                  << textTable(
                         {{"source", "total"}, {formatRounded(u.source, 12), formatRounded(u.total, 12)}});
    }
    if (steady && !options.json) {
        std::cout << "The field there is steady from " << formatRounded(*steady, 6)
                  << " s after switch-on.\n";
    }
}

void defineProbe(Command& command) {
    const auto options = std::make_shared<ProbeOptions>();
    command.required("scene", options->scene, "A scene file, or the name of a preset");
    command.required("--at", options->at, "The point, as X,Y,Z in metres");
    command.option("--time", options->time, "Give the exact value this many seconds after switch-on");
    command.option("--frequency", options->frequency, "For noise and input, in hertz (the band's centre)");
    command.flag("--json", options->json, "Print JSON, with phasors as [re, im]");
    command.action(
        [options](const Job& job) { namingFile(options->scene, [&] { runProbe(*options, job); }); });
}

const Registration probeCommand("probe", "Predict the pressure at a point, without and with maskers",
                                defineProbe);

} // namespace

} // namespace hushfield::cli
