#include <hushfield/analysis/response_charts.h>

#include <hushfield/scene/passes.h>
#include <hushfield/support/fft.h>
#include <hushfield/support/units.h>

#include <bit>

namespace hushfield {
namespace {

std::string responseTitle(int loudspeaker, int place) {
    return "Measured response of " +
           (loudspeaker == 0 ? "the source" : "masker " + std::to_string(loudspeaker)) + " at place " +
           std::to_string(place + 1);
}

} // namespace

Chart responseAgainstTime(const Measurement& measurement, int loudspeaker, int place) {
    const AudioClip& clip = *measurement.responses.at(loudspeaker).clip;
    const std::vector<float>& samples = clip.channels.at(place);
    Curve curve{"Response"};
    // The lowest and the highest sample of each run draw the same picture as all of them.
    const auto run = std::max<std::ptrdiff_t>(1, std::ssize(samples) / 2000);
    for (auto from = samples.begin(); from != samples.end();) {
        const auto to = from + std::min(run, samples.end() - from);
        const auto [low, high] = std::minmax_element(from, to);
        for (const auto sample :
             low == high ? std::vector{low} : std::vector{std::min(low, high), std::max(low, high)}) {
            curve.x.push_back(1000 * static_cast<double>(sample - samples.begin()) / clip.sampleRate);
            curve.y.push_back(*sample);
        }
        from = to;
    }
    return {responseTitle(loudspeaker, place), {"Time (ms)"}, {"Response"}, {std::move(curve)}};
}

Chart responseAgainstFrequency(const Measurement& measurement, int loudspeaker, int place) {
    const Response& response = measurement.responses.at(loudspeaker);
    const double rate = response.clip->sampleRate;
    RealFft<double> fft(std::bit_ceil(std::max(response.clip->frameCount(), static_cast<std::size_t>(rate))));
    std::fill(std::ranges::copy(response.clip->channels.at(place), fft.samples().begin()).out,
              fft.samples().end(), 0.0);
    fft.forward();
    const double binWidth = rate / static_cast<double>(fft.samples().size());
    const std::size_t errors = response.errors ? response.errors->at(place).power.size() : 0;
    const double highest =
        std::min(rate / 2, errors > 0 ? errorFrequency(static_cast<double>(errors - 1)) : rate);

    Curve level{"Response"};
    Curve error{"Its error"};
    for (int i = errorsPerOctave; errorFrequency(i) <= highest; ++i) {
        const auto bin = static_cast<std::size_t>(std::lround(errorFrequency(i) / binWidth));
        const double frequency = static_cast<double>(bin) * binWidth;
        if (level.x.empty() || frequency > level.x.back()) {
            level.x.push_back(frequency);
            level.y.push_back(toDb(std::abs(fft.spectrum()[bin])));
            error.y.push_back(powerToDb(errorPower(response, place, frequency)));
        }
    }
    error.x = level.x;
    const double top = level.y.empty() ? 0 : 10 * std::ceil(std::ranges::max(level.y) / 10);
    Chart chart{responseTitle(loudspeaker, place),
                {"Frequency (Hz)", true},
                {"Level (dB)", false, top - 90, top},
                {level}};
    if (errors > 0) {
        chart.curves.push_back(std::move(error));
    }
    return chart;
}

} // namespace hushfield
