#include "analysis/measured/played_energies.h"

#include "design/solvers/left_out_fit.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/scene/passes.h>

namespace hushfield {
namespace {

/// The energy that the errors of the responses leave at one place, if they are independent.
double errorEnergy(const Measurement& measurement, int place, double frequency, const Complex* weights) {
    double energy = 0;
    for (std::size_t i = 0; i < measurement.responses.size(); ++i) {
        energy += std::norm(weights[i]) * errorPower(measurement.responses[i], place, frequency);
    }
    return energy;
}

/// A distorting loudspeaker has another gain where it plays than where it was swept. This is the energy which
/// that adds at one place.
double distortionEnergy(const Design& design, const Tone& tone, const Eigen::RowVectorXcd& paths, int place) {
    // Two levels do not prove the law between them, so a share of each change is taken not to cancel.
    constexpr double doubt = 0.1;
    const Scene& scene = design.setup.scene;
    Complex fitted;
    Complex change;
    double separately = 0;
    for (int i = 0; i < paths.cols(); ++i) {
        const Complex heard = tone.weights[i] * paths(i);
        fitted += heard;
        if (const auto& errors = scene.measurement->responses[i].errors) {
            double squaredDrive = 0;
            for (const Tone& each : design.tones) { // in a cubic, another tone counts twice
                squaredDrive += (&each == &tone ? 1 : 2) *
                                std::norm(fromDb(scene.controls.level) * each.amplitude * each.weights[i]);
            }
            const ResponseError& error = errors->at(place);
            const Complex own =
                heard * std::clamp(error.gainSlope * (squaredDrive - error.drive * error.drive), -1.0, 1.0);
            change += own;
            separately += std::norm(own);
        }
    }
    return std::max(0.0, std::norm(fitted + change) - std::norm(fitted)) + doubt * separately;
}

void addTones(PlayedEnergies& played, const Design& design, std::span<const Probe> microphones,
              const Job& job) {
    for (const Tone& tone : design.tones) {
        job.check();
        const MicrophonePaths paths = microphonePaths(*design.setup.paths, microphones, tone.frequency);
        const double share = std::norm(tone.amplitude);
        const Eigen::VectorXcd totals =
            paths.lazyProduct(Eigen::Map<const Eigen::VectorXcd>(tone.weights.data(), paths.cols()));
        MicrophoneEnergies& own = played.parts.emplace_back(tone.frequency, played.total).second;
        for (int row = 0; row < paths.rows(); ++row) {
            const int place = microphones[row].microphone;
            const Complex source = paths(row, 0) * tone.weights[0];
            own.unmasked(place) = share * std::norm(source);
            own.masked(place) = share * std::norm(totals[row]);
            own.added(place) = share * std::norm(totals[row] - source);
            own.error(place) = share * (errorEnergy(*design.setup.scene.measurement, place, tone.frequency,
                                                    tone.weights.data()) +
                                        distortionEnergy(design, tone, paths.row(row), place));
        }
    }
}

void addBand(PlayedEnergies& played, const Design& design, std::span<const Probe> microphones,
             const Job& job) {
    const Paths& paths = *design.setup.paths;
    const Band band = *bandOf(design.setup.scene.signal);
    const FrequencyGrid slices = validationGrid(band);
    for (int i = 0; i < slices.count; ++i) {
        played.parts.emplace_back(slices.first + i * slices.step, played.total);
    }

    const BandResponse response = bandResponse(design);
    const Eigen::Map<const MicrophonePaths> weights(response.weights.data(), response.grid.count,
                                                    paths.channelCount());
    MicrophonePaths heard(response.grid.count, paths.channelCount());
    for (const Probe& probe : microphones) {
        job.check();
        paths.spectrum(response.grid, probe, {heard.data(), static_cast<std::size_t>(heard.size())});
        heard.array() *= weights.array();
        for (int i = 0; i < response.grid.count; ++i) {
            const double frequency = response.grid.first + i * response.grid.step;
            const auto slice = static_cast<int>((frequency - band.low) / slices.step);
            MicrophoneEnergies& own = played.parts[std::clamp(slice, 0, slices.count - 1)].second;
            const double share = response.shares[i];
            const Complex total = heard.row(i).sum();
            own.unmasked(probe.microphone) += share * std::norm(heard(i, 0));
            own.masked(probe.microphone) += share * std::norm(total);
            own.added(probe.microphone) += share * std::norm(total - heard(i, 0));
            own.error(probe.microphone) +=
                share * errorEnergy(*design.setup.scene.measurement, probe.microphone, frequency,
                                    weights.row(i).data());
        }
    }
}

} // namespace

PlayedEnergies playedEnergies(const Design& design, std::span<const Probe> microphones, const Job& job) {
    PlayedEnergies played{MicrophoneEnergies(placeCount(*design.setup.scene.measurement))};
    (design.filters ? addBand : addTones)(played, design, microphones, job);
    for (const auto& [frequency, own] : played.parts) {
        played.total.add(own);
    }
    return played;
}

} // namespace hushfield
