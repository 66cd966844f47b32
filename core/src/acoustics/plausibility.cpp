#include "acoustics/plausibility.h"

#include <hushfield/acoustics/paths.h>
#include <hushfield/scene/passes.h>
#include <hushfield/support/text.h>

#include <Eigen/Core>

namespace hushfield {
namespace {

using Samples = std::vector<float>;

/// Below this rate, neighbours are alike and arrive in the same sample by nature.
constexpr double wideRate = 8000;
/// Responses are compared over this many samples around their arrival.
constexpr std::ptrdiff_t comparedSamples = 2048;

Problem aboutResponses(std::string message, std::string file = {}) {
    return {"measurement.responses", std::move(message), std::move(file)};
}

float magnitudeOf(float sample) {
    return std::abs(sample);
}

std::ptrdiff_t peakIndex(const Samples& samples) {
    return std::ranges::max_element(samples, {}, magnitudeOf) - samples.begin();
}

/// The responses at the design microphones, which alone decide the weights. A spare channel may hold
/// anything.
class DesignResponses {
public:
    explicit DesignResponses(const Measurement& measurement) : responses(measurement.responses) {
        for (const Probe& probe : designMicrophones(measurement)) {
            places.push_back(probe.microphone);
        }
        for (int loudspeaker = 0; loudspeaker < loudspeakerCount(); ++loudspeaker) {
            for (int place = 0; place < placeCount(); ++place) {
                peaks.push_back(peakIndex(at(loudspeaker, place)));
            }
        }
        std::vector<std::ptrdiff_t> sorted = peaks;
        std::ranges::sort(sorted);
        start = std::max<std::ptrdiff_t>(0, sorted[sorted.size() / 2] - comparedSamples / 2);
    }

    int loudspeakerCount() const { return static_cast<int>(responses.size()); }
    int placeCount() const { return static_cast<int>(places.size()); }
    double rate() const { return responses.front().clip->sampleRate; }
    const std::string& fileOf(int loudspeaker) const { return responses[loudspeaker].file; }
    std::string numberOf(int place) const { return std::to_string(places[place] + 1); }
    const Samples& at(int loudspeaker, int place) const {
        return responses[loudspeaker].clip->channels[places[place]];
    }
    std::ptrdiff_t peakAt(int loudspeaker, int place) const {
        return peaks[loudspeaker * places.size() + place];
    }
    float peakOf(int loudspeaker, int place) const {
        return std::abs(at(loudspeaker, place)[peakAt(loudspeaker, place)]);
    }

    int loudestPlace(int loudspeaker) const {
        int loudest = 0;
        for (int place = 1; place < placeCount(); ++place) {
            loudest = peakOf(loudspeaker, place) > peakOf(loudspeaker, loudest) ? place : loudest;
        }
        return loudest;
    }

    /// The inner products of the loudspeakers' responses at one place.
    Eigen::MatrixXd betweenLoudspeakers(int place) const {
        return products(loudspeakerCount(),
                        [&](int loudspeaker) -> const Samples& { return at(loudspeaker, place); });
    }

    Eigen::MatrixXd betweenPlaces(int loudspeaker) const {
        return products(placeCount(), [&](int place) -> const Samples& { return at(loudspeaker, place); });
    }

private:
    template <typename Pick>
    Eigen::MatrixXd products(int count, Pick pick) const {
        Eigen::MatrixXd stretches = Eigen::MatrixXd::Zero(comparedSamples, count);
        Eigen::MatrixXd result(count, count);
        for (int i = 0; i < count; ++i) {
            const Samples& samples = pick(i);
            const std::ptrdiff_t from = std::min(start, std::ssize(samples));
            std::copy_n(samples.begin() + from, std::min(comparedSamples, std::ssize(samples) - from),
                        stretches.col(i).data());
            for (int j = 0; j <= i; ++j) {
                result(i, j) = result(j, i) = stretches.col(i).dot(stretches.col(j));
            }
        }
        return result;
    }

    const std::vector<Response>& responses;
    std::vector<int> places;
    std::vector<std::ptrdiff_t> peaks;
    std::ptrdiff_t start = 0;
};

/// The share of one vector's energy that a multiple of another does not explain.
double unexplained(const Eigen::MatrixXd& products, int a, int b) {
    const double both = products(a, a) * products(b, b);
    return both > 0 ? 1 - products(a, b) * products(a, b) / both : 1;
}

/// The first two that are copies, or else the first three of which the last is a weighted sum of the others.
std::vector<int> firstDependence(const Eigen::MatrixXd& products, double toleranceDb) {
    const double tolerance = fromDb(2 * toleranceDb);
    for (int b = 0; b < products.rows(); ++b) {
        for (int a = 0; a < b; ++a) {
            if (unexplained(products, a, b) < tolerance) {
                return {a, b};
            }
        }
    }
    for (int c = 0; c < products.rows(); ++c) {
        for (int b = 0; b < c; ++b) {
            for (int a = 0; a < b; ++a) {
                if (products(a, a) * products(b, b) * products(c, c) <= 0) {
                    continue;
                }
                const double shared = products(b, c) - products(a, b) * products(a, c) / products(a, a);
                const double byB =
                    shared * shared / (products(b, b) * products(c, c) * unexplained(products, a, b));
                if (unexplained(products, a, c) - byB < tolerance) {
                    return {a, b, c};
                }
            }
        }
    }
    return {};
}

std::string loudspeakerName(int index) {
    return index == 0 ? "the source" : "masker " + std::to_string(index);
}

/// A cable from one output hears no other, and one from a mix of them hears them all alike.
bool isLoopback(const Eigen::MatrixXd& loudspeakers) {
    const double loudest = loudspeakers.diagonal().maxCoeff();
    bool allAlike = true;
    for (int i = 1; i < loudspeakers.rows(); ++i) {
        allAlike = allAlike && unexplained(loudspeakers, 0, i) < 1e-3;
    }
    return loudspeakers.rows() > 1 && (allAlike || loudspeakers.trace() - loudest < 1e-5 * loudest);
}

void addDependenceWarnings(const DesignResponses& responses, std::vector<Problem>& warnings) {
    Eigen::MatrixXd loudspeakers =
        Eigen::MatrixXd::Zero(responses.loudspeakerCount(), responses.loudspeakerCount());
    std::vector<int> loopbacks;
    for (int place = 0; place < responses.placeCount(); ++place) {
        const Eigen::MatrixXd here = responses.betweenLoudspeakers(place);
        loudspeakers += here;
        if (isLoopback(here)) {
            loopbacks.push_back(place);
        }
    }
    // Where every place looks like one, the loudspeakers are at fault.
    for (const int place : std::ssize(loopbacks) < responses.placeCount() ? loopbacks : std::vector<int>{}) {
        warnings.push_back(aboutResponses("channel " + responses.numberOf(place) +
                                          " looks like a loopback cable, not a microphone in the room. Leave "
                                          "it out of the design microphones."));
    }
    // Each loudspeaker's sweep has noise of its own, which a copied channel has not.
    const bool isWide = responses.rate() >= wideRate;
    if (const std::vector<int> tied = firstDependence(loudspeakers, isWide ? -35 : -70); !tied.empty()) {
        warnings.push_back(
            aboutResponses("the responses of " + loudspeakerName(tied.back()) + " are " +
                           (tied.size() == 2 ? "a copy of those of "
                                             : "a sum of those of " + loudspeakerName(tied[0]) + " and ") +
                           loudspeakerName(tied[tied.size() - 2]) +
                           ". A player may have mixed its outputs down, or a file may be listed twice. Give "
                           "each output a loudspeaker of its own."));
    }
    Eigen::MatrixXd places = Eigen::MatrixXd::Zero(responses.placeCount(), responses.placeCount());
    for (int loudspeaker = 0; loudspeaker < responses.loudspeakerCount(); ++loudspeaker) {
        places += responses.betweenPlaces(loudspeaker);
    }
    if (const std::vector<int> tied = firstDependence(places, isWide ? -60 : -90); !tied.empty()) {
        warnings.push_back(aboutResponses(
            "microphone " + responses.numberOf(tied.back()) + " is " +
            (tied.size() == 2 ? "a copy of microphone "
                              : "a sum of microphones " + responses.numberOf(tied[0]) + " and ") +
            responses.numberOf(tied[tied.size() - 2]) +
            ", so the left-out residual flatters. Check the recorder's routing, or leave it out of the "
            "design microphones."));
    }
}

/// Traces of an export that treated each loudspeaker's file by itself.
void addExportWarnings(const DesignResponses& responses, std::vector<Problem>& warnings) {
    const int count = responses.loudspeakerCount();
    const auto isSameForAll = [&](const auto& valueOf, double tolerance) {
        bool same = true;
        for (int i = 1; i < count; ++i) {
            same = same && std::abs(valueOf(i) - valueOf(0)) <= tolerance * valueOf(0);
        }
        return same;
    };
    bool aligned = false;
    bool normalised = false;
    // An export goes by the file's loudest channel, which is -1 here, or by any one.
    for (int place = -1; place < responses.placeCount(); ++place) {
        const auto placeOf = [&](int i) { return place < 0 ? responses.loudestPlace(i) : place; };
        const auto peakTime = [&](int i) { return static_cast<double>(responses.peakAt(i, placeOf(i))); };
        const auto peak = [&](int i) { return double{responses.peakOf(i, placeOf(i))}; };
        // Two or three can agree at some place by chance.
        aligned = aligned || (count >= (place < 1 ? 3 : 4) && isSameForAll(peakTime, 0));
        normalised = normalised || (count >= (place < 1 ? 2 : 3) && isSameForAll(peak, 1e-4));
    }
    if (aligned && responses.rate() >= wideRate) {
        warnings.push_back(aboutResponses(
            "every loudspeaker's response peaks at the same sample, as if the files were aligned one by one. "
            "Unless all are equally far away, export them again with one time origin."));
    }
    if (normalised) {
        warnings.push_back(aboutResponses(
            "every loudspeaker's response has the same peak, as if the files were normalised one by one. "
            "Export them again with one gain for all."));
    }
}

/// The noise of rounding, over the energy, if the samples are whole steps of an integer format.
double roundingShare(const Samples& samples) {
    constexpr double coarsestStep = 1.0 / 127;
    double step = HUGE_VAL;
    double energy = 0;
    double sounding = 0;
    for (const double sample : samples) {
        step = sample == 0 ? step : std::min(step, std::abs(sample));
        energy += sample * sample;
        sounding += sample == 0 ? 0 : 1;
    }
    const auto isWhole = [&](double sample) { return std::abs(std::remainder(sample / step, 1)) < 0.01; };
    return step <= coarsestStep && sounding >= 32 && std::ranges::all_of(samples, isWhole)
               ? sounding * step * step / 12 / energy
               : 0;
}

/// Two equal samples can be one peak that falls between them.
bool isClipped(const Samples& samples, float peak) {
    const auto atPeak = std::ranges::count(samples, peak, magnitudeOf);
    const auto flat =
        std::ranges::adjacent_find(samples, [&](float a, float b) { return a == b && std::abs(a) == peak; });
    return std::abs(peak - 1) < 1e-3F ? atPeak >= 2 : atPeak >= 3 && flat != samples.end();
}

std::optional<std::string> faultOfFile(const DesignResponses& responses, int loudspeaker, bool isImported) {
    for (int place = 0; place < responses.placeCount(); ++place) {
        const std::string channel = "channel " + responses.numberOf(place);
        const Samples& samples = responses.at(loudspeaker, place);
        const float peak = responses.peakOf(loudspeaker, place);
        if (peak == 0) {
            return channel + " is silent, so the figures do not hold there. Export or measure it again, or "
                             "leave it out of the design microphones.";
        }
        if (const double share = isImported ? roundingShare(samples) : 0; share > fromDb(2 * -35)) {
            return channel + " is coarsely quantised: its rounding is only " +
                   formatFixed(-powerToDb(share), 0) +
                   " dB below it, and no figure deeper than that holds. Export it again as 32-bit float WAV.";
        }
        if (isImported && isClipped(samples, peak)) {
            return channel +
                   " is clipped, so the figures do not hold there. Export it again as 32-bit float WAV.";
        }
    }
    return std::nullopt;
}

} // namespace

std::vector<Problem> measurementWarnings(const Measurement& measurement) {
    std::vector<Problem> warnings;
    for (std::size_t i = 0; i < measurement.passes.size(); ++i) {
        const std::string pass =
            measurement.passes.size() > 1 ? "in pass " + std::to_string(i + 1) + ", " : "";
        for (const PassWarning& warning : measurement.passes[i].warnings) {
            warnings.push_back(aboutResponses(pass + warning.message));
        }
    }
    const DesignResponses responses(measurement);
    const bool isImported = !knowsItsError(measurement);
    const std::size_t kept = warnings.size();
    for (int loudspeaker = 0; loudspeaker < responses.loudspeakerCount(); ++loudspeaker) {
        if (const auto fault = faultOfFile(responses, loudspeaker, isImported)) {
            warnings.push_back(aboutResponses(*fault, responses.fileOf(loudspeaker)));
        }
    }
    const auto resampled = std::ranges::find_if(measurement.responses, [&](const Response& response) {
        return response.clip->sampleRate != responses.rate();
    });
    if (resampled != measurement.responses.end()) {
        warnings.push_back(aboutResponses("this response's sample rate differs from the first one's, so it "
                                          "is taken to be a resampled copy with its sample "
                                          "values unscaled. If it was measured at that rate instead, its "
                                          "level is wrong: measure all loudspeakers at one rate.",
                                          resampled->file));
    }
    // Resampled files cannot be compared sample by sample, and silent or copied ones would seem aligned.
    if (resampled == measurement.responses.end()) {
        addDependenceWarnings(responses, warnings);
    }
    if (isImported && warnings.size() == kept) {
        addExportWarnings(responses, warnings);
    }
    return warnings;
}

} // namespace hushfield
