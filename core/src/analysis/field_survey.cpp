#include "analysis/field_survey.h"

#include "analysis/tone_field.h"
#include "design/fields/tuning.h"

#include <future>
#include <thread>

namespace hushfield {

namespace {

constexpr std::size_t surveyBatch = 256;

/// Calls use(index, source, total) for every point, from several threads.
template <typename Use>
void surveyTone(const Setup& setup, const Tone& tone, const SurveyPoints& points, bool masking,
                const Job& job, const Use& use) {
    const ToneField field(setup, tone);
    std::atomic<std::size_t> next = 0;
    const auto work = [&] {
        std::array<Probe, surveyBatch> probes;
        std::array<Complex, surveyBatch> source;
        std::array<Complex, surveyBatch> maskers;
        for (std::size_t first = next.fetch_add(surveyBatch); first < points.count;
             first = next.fetch_add(surveyBatch)) {
            job.report(static_cast<double>(first) / static_cast<double>(points.count));
            const std::size_t count = std::min(surveyBatch, points.count - first);
            for (std::size_t i = 0; i < count; ++i) {
                probes[i].position = points.position(first + i);
            }
            field.fill({probes.data(), count}, source, maskers);
            for (std::size_t i = 0; i < count; ++i) {
                use(first + i, source[i], masking ? source[i] + maskers[i] : source[i]);
            }
        }
    };
    const std::size_t worthwhile =
        points.count * setup.channels.size() / tuningFor(*setup.paths).pathsPerThread;
    const auto threads = std::min<std::size_t>({std::thread::hardware_concurrency(), 8, worthwhile});
    std::vector<std::future<void>> others;
    for (std::size_t i = 1; i < threads; ++i) {
        others.push_back(std::async(std::launch::async | std::launch::deferred, work));
    }
    work();
    for (std::future<void>& other : others) {
        other.get();
    }
}

/// Finite even in a node of the source. Where both are silent, nothing has changed.
float powerRatio(double total, double source) {
    constexpr double tiny = 1e-100;
    return static_cast<float>(std::min((total + tiny) / (source + tiny), 1e30));
}

} // namespace

bool isSilent(const Design& design) {
    return design.filters ? design.setup.source->forcing == 0
                          : std::ranges::all_of(design.tones, &Tone::selfMasking);
}

std::vector<float> surveyDecibels(const Design& design, const SurveyPoints& points, MapQuantity quantity,
                                  bool masking, const Job& job) {
    const std::vector<Tone> tones = tonesOf(design);
    const bool residual = quantity == MapQuantity::residual;
    const bool worstTone = residual && !design.filters;
    double signalPower = 0;
    for (const Tone& tone : tones) {
        signalPower += std::norm(tone.amplitude);
    }
    std::vector<float> values(points.count);
    std::vector<float> unmasked(residual && !worstTone ? points.count : 0);
    const auto count = static_cast<double>(tones.size());
    for (std::size_t t = 0; t < tones.size(); ++t) {
        if (worstTone && tones[t].selfMasking) {
            continue;
        }
        const double share = signalPower > 0 ? std::norm(tones[t].amplitude) / signalPower : 0;
        const Job step = job.part(static_cast<double>(t) / count, static_cast<double>(t + 1) / count);
        surveyTone(design.setup, tones[t], points, masking, step,
                   [&](std::size_t i, Complex source, Complex total) {
                       if (worstTone) {
                           values[i] = std::max(values[i], powerRatio(std::norm(total), std::norm(source)));
                           return;
                       }
                       values[i] += static_cast<float>(share * std::norm(total));
                       if (residual) {
                           unmasked[i] += static_cast<float>(share * std::norm(source));
                       }
                   });
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
        const float power = unmasked.empty() ? values[i] : powerRatio(values[i], unmasked[i]);
        values[i] = std::clamp<float>(10 * std::log10(power), floorDb, -floorDb);
    }
    return values;
}

std::vector<std::complex<float>> surveyWave(const Setup& setup, const Tone& tone, const SurveyPoints& points,
                                            bool masking, const Job& job) {
    std::vector<std::complex<float>> phasors(points.count);
    surveyTone(setup, tone, points, masking, job,
               [&](std::size_t i, Complex, Complex total) { phasors[i] = total; });
    return phasors;
}

} // namespace hushfield
