#include <hushfield/analysis/paper_terms.h>

#include "analysis/tone_field.h"
#include "design/fields/zone_field.h"

#include <hushfield/acoustics/symmetric_source.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

constexpr int listedSilences = 3;

/// The profile whose size decides on self-masking: a shell on loudspeakers counts as the shell.
const Profile& symmetricPartOf(const Setup& setup) {
    const Profile& profile = setup.scene.source.profile;
    return std::holds_alternative<ShellProfile>(profile) ? profile : setup.source->element;
}

double leakOfShell(const Setup& setup, double frequency) {
    const auto overPointSource = [&](std::span<const Probe> probes, std::span<double> values) {
        const Eigen::VectorXcd heard = fieldsAt(setup, frequency, probes).source;
        for (std::size_t i = 0; i < probes.size(); ++i) {
            values[i] = std::abs(heard(static_cast<Eigen::Index>(i))) *
                        distance(probes[i].position, setup.scene.source.position);
        }
    };
    const auto loudest = [&](const Zone& zone) { return zone.grid(frequency).maximum(overPointSource, {}); };
    return toDb(highestOverTargets(setup, loudest, {}).value);
}

std::string listOf(const std::vector<double>& values) {
    std::string text;
    for (std::size_t i = 0; i < values.size(); ++i) {
        // Enough digits to type back in and be silent.
        text += (i == 0 ? "" : i + 1 < values.size() ? ", " : " or ") + formatRounded(values[i], 11);
    }
    return text;
}

} // namespace

std::vector<MaskingForce> maskingForces(const Setup& setup, const Tone& tone) {
    std::vector<MaskingForce> forces;
    for (std::size_t i = setup.sourceCount(); i < setup.channels.size(); ++i) {
        Complex force = setup.source->forcing * tone.weights[i];
        if (const ShellProfile shell{setup.channels[i].shellRadius}; shell.radius > 0) {
            force /= totalForcing(shell) * sourceStrength(shell, wavenumber(tone.frequency, setup.speed));
        }
        // Rounding must not send an inverted signal from pi to -pi.
        const bool real = std::abs(force.imag()) <= 1e-9 * std::abs(force.real());
        forces.push_back({std::abs(force), real ? (force.real() < 0 ? pi : 0) : std::arg(force)});
    }
    return forces;
}

std::optional<double> steadyTime(const Setup& setup, const Target& ball) {
    if (setup.paths->model() != PathModel::freeField) {
        return std::nullopt;
    }
    double latest = 0;
    for (const Channel& channel : setup.channels) {
        const double farthest = distance(channel.position, ball.center) + ball.radius;
        latest = std::max(latest, steadyAfter(profileOf(setup, channel), setup.speed, farthest));
    }
    return latest;
}

SourceReport reportSource(const Setup& setup, double frequency) {
    const double k = wavenumber(frequency, setup.speed);
    const Profile& profile = symmetricPartOf(setup);
    SourceReport report{.strength = sourceStrength(profile, k),
                        .selfMasking = setup.source->isSelfMasking(k)};
    for (const double product : selfMaskingProducts(profile, listedSilences)) {
        report.selfMaskingSizes.push_back(product / k);
        report.selfMaskingFrequencies.push_back(product * setup.speed / (2 * pi * coreRadius(profile)));
    }
    if (setup.paths->model() == PathModel::freeField) {
        for (const Zone& zone : targetZones(setup)) {
            const Target ball{zone.ball().center, zone.ball().radius};
            report.steadyAfter = std::max(report.steadyAfter, steadyTime(setup, ball));
        }
        if (const auto* shell = std::get_if<ShellProfile>(&profile); shell != nullptr && shell->count) {
            report.leakDb = leakOfShell(setup, frequency);
        }
    }
    return report;
}

std::vector<std::string> describeSource(const Setup& setup, double frequency) {
    const SourceReport report = reportSource(setup, frequency);
    const std::string atFrequency = " at " + formatRounded(frequency, 6) + " Hz";
    std::vector<std::string> lines;
    if (const std::optional<double> error = setup.source->fitError) {
        lines.push_back("The shape is fitted by " + std::to_string(setup.sourceCount()) +
                        " kernels, with an RMS error of " + formatRounded(100 * *error, 2) + " %.");
    }
    if (report.selfMasking) {
        lines.push_back("The source is self-masking" + atFrequency + ": it is silent outside its core.");
    } else if (report.leakDb) {
        const bool silent = std::abs(report.strength) < silentStrength;
        lines.push_back("In the targets, the shell's loudspeakers are predicted to give at most " +
                        formatFixed(*report.leakDb, 1) + " dB of a point source of the same forcing. A " +
                        "continuous shell " +
                        (silent ? "is self-masking"
                                : "gives " + formatFixed(toDb(std::abs(report.strength)), 1) + " dB") +
                        atFrequency + ".");
    } else if (!std::holds_alternative<PointProfile>(setup.source->element)) {
        lines.push_back("The source's strength S(k) is " + formatRounded(report.strength) + atFrequency +
                        ".");
    }
    if (!report.selfMaskingSizes.empty()) {
        lines.push_back("It silences itself" + atFrequency + " with a radius of " +
                        listOf(report.selfMaskingSizes) + " m.");
        lines.push_back("At its present size it silences itself at " + listOf(report.selfMaskingFrequencies) +
                        " Hz.");
    }
    if (report.steadyAfter) {
        lines.push_back("The field in the targets is predicted to be steady " +
                        formatRounded(1000 * *report.steadyAfter) + " ms after switch-on.");
    }
    return lines;
}

} // namespace hushfield
