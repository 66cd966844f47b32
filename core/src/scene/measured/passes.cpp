#include <hushfield/scene/passes.h>

#include <hushfield/support/limits.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/text.h>

#include <algorithm>
#include <numeric>

namespace hushfield {
namespace {

constexpr double lowestErrorFrequency = 10;

/// `removed` entries from `first` on give way to `added`.
template <typename Value>
void splice(std::vector<Value>& values, int first, int removed, const std::vector<Value>& added) {
    const auto gap = values.erase(values.begin() + first, values.begin() + first + removed);
    values.insert(gap, added.begin(), added.end());
}

std::vector<ResponseError> errorsOf(const Response& response) {
    return response.errors ? *response.errors : std::vector<ResponseError>(response.clip->channels.size());
}

Response withPlaces(const Response& response, int first, int removed, const Response& added) {
    if (added.clip->sampleRate != response.clip->sampleRate) {
        throw InputError("measurement.responses",
                         "places at " + formatNumber(added.clip->sampleRate) + " Hz cannot join those at " +
                             formatNumber(response.clip->sampleRate) + " Hz. Use one sample rate for all.");
    }
    AudioClip clip = *response.clip;
    const std::size_t frames = std::max(clip.frameCount(), added.clip->frameCount());
    splice(clip.channels, first, removed, added.clip->channels);
    for (std::vector<float>& samples : clip.channels) {
        samples.resize(frames);
    }
    Response result{response.file, std::make_shared<const AudioClip>(std::move(clip))};
    if (response.errors || added.errors) {
        std::vector<ResponseError> errors = errorsOf(response);
        splice(errors, first, removed, errorsOf(added));
        result.errors = std::make_shared<const std::vector<ResponseError>>(std::move(errors));
    }
    return result;
}

/// A choice of microphones follows its places. The new ones join it if they are `welcome`.
void renumber(std::vector<int>& chosen, int first, int removed, int added, bool welcome) {
    std::erase_if(chosen, [&](int number) { return number > first && number <= first + removed; });
    for (int& number : chosen) {
        number += number > first ? added - removed : 0;
    }
    for (int i = 1; welcome && i <= added; ++i) {
        chosen.push_back(first + i);
    }
}

/// New places are designed on, unless they replace a pass that was kept.
void renumber(Measurement& measurement, int first, int removed, int added) {
    if (removed == added) {
        return;
    }
    const bool wasKept = std::ranges::any_of(
        measurement.keep, [&](int number) { return number > first && number <= first + removed; });
    renumber(measurement.microphones, first, removed, added, !wasKept && !measurement.microphones.empty());
    renumber(measurement.keep, first, removed, added, wasKept);
}

void checkPassExists(const Measurement& measurement, int pass) {
    if (pass < 0 || pass >= std::ssize(passesOf(measurement))) {
        throw InputError("",
                         "the measurement has no pass " + std::to_string(pass + 1) + ". Add a pass instead.");
    }
}

} // namespace

int placeCount(const Measurement& measurement) {
    const std::vector<Response>& responses = measurement.responses;
    return responses.empty() ? 0 : static_cast<int>(responses.front().clip->channels.size());
}

std::vector<MeasuredPass> passesOf(const Measurement& measurement) {
    return measurement.passes.empty() ? std::vector{MeasuredPass{placeCount(measurement)}}
                                      : measurement.passes;
}

int firstPlaceOf(const Measurement& measurement, int pass) {
    const std::vector<MeasuredPass> passes = passesOf(measurement);
    return std::transform_reduce(passes.begin(), passes.begin() + pass, 0, std::plus(),
                                 [](const MeasuredPass& earlier) { return earlier.places; });
}

std::optional<int> standingPass(const Measurement& measurement) {
    const int number = measurement.standing.value_or(static_cast<int>(passesOf(measurement).size()));
    return number > 0 ? std::optional(number - 1) : std::nullopt;
}

std::vector<Vec3> livePositions(const Scene& scene) {
    std::vector<Vec3> positions;
    for (const Microphone& microphone : scene.microphones) {
        if (!microphone.position || std::ranges::count(positions, *microphone.position) > 0) {
            return {};
        }
        positions.push_back(*microphone.position);
    }
    return positions;
}

std::vector<std::optional<Vec3>> placePositions(const Scene& scene) {
    const Measurement& measurement = scene.measurement.value();
    const std::vector<MeasuredPass> passes = passesOf(measurement);
    // Positions that another pass has were not brought up to date when the microphones moved.
    const bool areStale = std::ranges::any_of(passes, [&](const MeasuredPass& pass) {
        return !pass.positions.empty() && pass.positions == livePositions(scene);
    });
    std::vector<std::optional<Vec3>> positions;
    for (int i = 0; i < std::ssize(passes); ++i) {
        const std::size_t end = positions.size() + std::clamp(passes[i].places, 0, limits::microphones);
        positions.insert(positions.end(), passes[i].positions.begin(), passes[i].positions.end());
        if (!areStale && standingPass(measurement) == i &&
            std::ssize(scene.microphones) == passes[i].places) {
            std::ranges::transform(scene.microphones, std::back_inserter(positions), &Microphone::position);
        }
        positions.resize(end);
    }
    positions.resize(placeCount(measurement));
    return positions;
}

void setPlacePositions(Measurement& measurement, const std::vector<Vec3>& positions) {
    if (positions.empty() || std::ssize(positions) != placeCount(measurement)) {
        return;
    }
    measurement.passes = passesOf(measurement);
    for (auto next = positions.begin(); MeasuredPass& pass : measurement.passes) {
        const auto count = std::clamp<std::ptrdiff_t>(pass.places, 0, positions.end() - next);
        pass.positions.assign(next, next + count);
        next += count;
    }
}

void addPass(Measurement& measurement, const Measurement& more, std::optional<int> replaced) {
    if (more.responses.size() != measurement.responses.size()) {
        throw InputError("measurement.responses", "a pass of " + std::to_string(more.responses.size()) +
                                                      " loudspeakers cannot join those of " +
                                                      std::to_string(measurement.responses.size()) +
                                                      ". Measure anew.");
    }
    checkPassExists(measurement, replaced.value_or(0));
    Measurement result = measurement;
    result.passes = passesOf(measurement);
    const int pass = replaced.value_or(static_cast<int>(result.passes.size()));
    const int first = firstPlaceOf(measurement, pass);
    const int removed = replaced ? result.passes[pass].places : 0;
    for (std::size_t i = 0; i < result.responses.size(); ++i) {
        result.responses[i] = withPlaces(result.responses[i], first, removed, more.responses[i]);
    }
    renumber(result, first, removed, placeCount(more));
    splice(result.passes, pass, replaced ? 1 : 0, passesOf(more));
    result.standing = pass + 1 < std::ssize(result.passes) ? std::optional(pass + 1) : std::nullopt;
    measurement = std::move(result);
}

void dropPass(Scene& scene, int pass) {
    Measurement& measurement = scene.measurement.value();
    checkPassExists(measurement, pass);
    if (measurement.passes.size() < 2) {
        throw InputError("", "the only pass cannot be dropped. Remove the measurement instead.");
    }
    const int first = firstPlaceOf(measurement, pass);
    const int removed = measurement.passes[pass].places;
    for (Response& response : measurement.responses) {
        const auto none = std::make_shared<const AudioClip>(AudioClip{response.clip->sampleRate});
        response = withPlaces(response, first, removed, {{}, none});
    }
    renumber(measurement, first, removed, 0);
    const int standing = standingPass(measurement).value_or(pass);
    measurement.standing = standing == pass ? 0 : standing > pass ? standing : standing + 1;
    measurement.passes.erase(measurement.passes.begin() + pass);
    if (scene.audition) {
        for (int& ear : scene.audition->microphones) {
            ear = std::min(ear > first + removed ? ear - removed : ear, placeCount(measurement));
        }
    }
}

Response joinResponses(const Response& first, const Response& second) {
    return withPlaces(first, static_cast<int>(first.clip->channels.size()), 0, second);
}

double errorFrequency(double index) {
    return lowestErrorFrequency * std::exp2(index / errorsPerOctave);
}

double errorPower(const Response& response, int place, double frequency) {
    if (!response.errors || response.errors->at(place).power.empty()) {
        return 0;
    }
    const std::vector<float>& power = response.errors->at(place).power;
    const auto last = static_cast<double>(power.size() - 1);
    const double index = std::round(errorsPerOctave * std::log2(frequency / lowestErrorFrequency));
    const auto at = [&](int offset) {
        return power[static_cast<std::size_t>(std::clamp(index + offset, 0.0, last))];
    };
    // Two sweeps can agree at one frequency by chance, so its neighbours set a floor. Hum stands above that.
    constexpr int reach = 3;
    double sum = 0;
    for (int offset = -reach; offset <= reach; ++offset) {
        sum += at(offset);
    }
    return std::max<double>(at(0), sum / (2 * reach + 1));
}

bool knowsItsError(const Measurement& measurement) {
    return std::ranges::all_of(measurement.responses, [](const Response& response) {
        return response.errors && std::ranges::none_of(*response.errors, [](const ResponseError& error) {
                   return error.power.empty();
               });
    });
}

std::string dateText(std::chrono::system_clock::time_point time) {
    const auto midnight = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day day(midnight);
    const std::chrono::hh_mm_ss clock(std::chrono::floor<std::chrono::seconds>(time - midnight));
    const auto two = [](long long number) { return (number < 10 ? "0" : "") + std::to_string(number); };
    return std::to_string(static_cast<int>(day.year())) + '-' + two(static_cast<unsigned>(day.month())) +
           '-' + two(static_cast<unsigned>(day.day())) + 'T' + two(clock.hours().count()) + ':' +
           two(clock.minutes().count()) + ':' + two(clock.seconds().count()) + 'Z';
}

} // namespace hushfield
