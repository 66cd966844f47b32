// Bands as the engine plays them: in rooms, and while things change.

#include "core/signals/listening.h"
#include "support/test_files.h"

#include <hushfield/engine/engine.h>
#include <hushfield/support/wav.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;

namespace {

/// `atBlock` is told the position before each block.
Lanes renderBand(const Design& designed, const std::vector<float>& input, double level,
                 const std::function<void(Engine&, int)>& atBlock = {}) {
    constexpr int block = 200;
    Engine engine(designed.sampleRate);
    engine.load(arrayPlayback(designed));
    Lanes lanes(designed.setup.channels.size(), std::vector<float>(input.size()));
    std::vector<float*> outputs(lanes.size());
    for (int done = 0; done + block <= std::ssize(input); done += block) {
        if (atBlock) {
            atBlock(engine, done);
        }
        std::ranges::transform(lanes, outputs.begin(), [&](auto& lane) { return &lane[done]; });
        engine.process({.play = true, .level = level}, &input[done], outputs, block);
    }
    return lanes;
}

struct Energies {
    double alone = 0;
    double masked = 0;
};

/// What each microphone records of the lanes, once the room has filled.
std::vector<Energies> recordInRoom(const Lanes& lanes, const Measurement& room) {
    const std::vector<std::vector<Complex>> played = Recording(lanes, 48000).spectra;
    RealFft<double> fft(2 * (played[0].size() - 1));
    const std::size_t filled = 2 * room.responses[0].clip->frameCount();
    const auto energyOfSpectrum = [&](const std::vector<Complex>& spectrum) {
        std::ranges::copy(spectrum, fft.spectrum().begin());
        fft.inverse();
        return energyOf(fft.samples().subspan(filled, lanes[0].size() - filled));
    };
    std::vector<Energies> energies(room.responses[0].clip->channels.size());
    for (std::size_t microphone = 0; microphone < energies.size(); ++microphone) {
        std::vector<Complex> total(played[0].size());
        for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
            std::ranges::fill(fft.samples(), 0.0);
            std::ranges::copy(room.responses[lane].clip->channels[microphone], fft.samples().begin());
            fft.forward();
            for (std::size_t bin = 0; bin < total.size(); ++bin) {
                total[bin] += played[lane][bin] * fft.spectrum()[bin];
            }
            energies[microphone].alone += lane == 0 ? energyOfSpectrum(total) : 0;
        }
        energies[microphone].masked = energyOfSpectrum(total);
    }
    return energies;
}

/// Arrivals by a direct sum over the images of one loudspeaker, as a distance and a factor each.
std::vector<std::pair<double, double>> imagesHeard(const Room& room, Vec3 loudspeaker, Vec3 point) {
    constexpr int order = 5;
    std::vector<std::pair<double, double>> arrivals;
    for (int i = 0; i < std::pow(2 * order + 1, 3); ++i) {
        Vec3 image;
        int bounces = 0;
        for (int axis = 0, rest = i; axis < 3; ++axis, rest /= 2 * order + 1) {
            const int n = rest % (2 * order + 1) - order;
            image[axis] = n % 2 == 0 ? n * room.size[axis] + loudspeaker[axis]
                                     : (n + 1) * room.size[axis] - loudspeaker[axis];
            bounces += std::abs(n);
        }
        if (bounces <= order) {
            arrivals.emplace_back(distance(image, point), std::pow(room.reflection[0], bounces));
        }
    }
    return arrivals;
}

double residualDbInRoom(const Design& designed, const Lanes& lanes, Vec3 point) {
    Energies energies;
    const Recording recording(lanes, designed.sampleRate);
    std::vector<std::vector<std::pair<double, double>>> images;
    images.reserve(lanes.size());
    for (const Channel& channel : designed.setup.channels) {
        images.push_back(imagesHeard(*designed.setup.scene.room, channel.position, point));
    }
    recording.forBins(*bandOf(designed.setup.scene.signal), [&](std::size_t bin) {
        const double k = wavenumber(recording.step * static_cast<double>(bin), 343);
        Complex total = 0;
        for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
            for (const auto& [r, factor] : images[lane]) {
                total += recording.spectra[lane][bin] * std::polar(factor / r, -k * r);
            }
            energies.alone += lane == 0 ? std::norm(total) : 0;
        }
        energies.masked += std::norm(total);
    });
    return powerToDb(energies.masked / energies.alone);
}

/// The largest third difference, in which a low band is faint and a click is not.
double roughnessOf(std::span<const float> x) {
    double most = 0;
    for (std::size_t i = 3; i < x.size(); ++i) {
        most = std::max<double>(most, std::abs(x[i] - 3 * x[i - 1] + 3 * x[i - 2] - x[i - 3]));
    }
    return most;
}

std::vector<float> whiteInput(int frames) {
    std::vector<float> input(frames);
    for (int i = 0; i < frames; ++i) {
        input[i] = whiteNoise(3, i);
    }
    return input;
}

} // namespace

TEST_CASE("In a measured office, rendered noise falls by 12 dB at the microphones that were left out",
          "[.reference]") {
    const auto folder = referencePath("data/office-room");
    Scene scene{.signal = NoiseSignal{{100, 1000}},
                .design = {.method = Method::leastSquares, .taps = 8192},
                .measurement = Measurement()};
    for (const int loudspeaker : {5, 1, 2, 3, 4, 6, 7, 8, 9}) {
        const std::string file = "speaker-" + std::to_string(loudspeaker) + ".wav";
        scene.measurement->responses.push_back(
            {file, std::make_shared<AudioClip>(readWav(folder / file, 1))});
    }
    for (int microphone = 1; microphone < 32; microphone += 2) {
        scene.measurement->microphones.push_back(microphone);
    }
    const Solution solution = solve(scene);
    const std::vector<Energies> heard =
        recordInRoom(renderBand(solution, std::vector<float>(130000), -20), *scene.measurement);
    Energies leftOut;
    double worstFitted = 0;
    for (int microphone = 0; microphone < 32; microphone += 2) {
        worstFitted = std::max(worstFitted, heard[microphone].masked / heard[microphone].alone);
        leftOut.alone += heard[microphone + 1].alone;
        leftOut.masked += heard[microphone + 1].masked;
    }
    CHECK(powerToDb(leftOut.masked / leftOut.alone) <= -12);
    CHECK(powerToDb(worstFitted) == Approx(solution.worst.db).margin(1));
}

TEST_CASE("In a modelled room, the stated residual is what the images add up to") {
    const auto solvedBy = [](Method method) {
        Scene scene = labScene(method, InputSignal{{100, 500}});
        scene.room = Room{{6.1, 4.7, 3}, {0.3, 0.3, 0.3, 0.3, 0.3, 0.3}};
        scene.source.position = {1.3, 2.2, 1.4};
        scene.targets[0].center = {4.3, 2, 1.3};
        scene.maskers = scatteredMaskers(5, 1);
        for (Masker& masker : scene.maskers) {
            masker.position = masker.position + scene.source.position;
        }
        const Solution solution = solve(scene, 8000);
        const Lanes lanes = playImpulse(*solution.filters);
        CHECK(residualDbInRoom(solution, lanes, solution.worst.where.position) ==
              Approx(solution.worst.db).margin(0.1));
        for (int i = 0; i < 12; ++i) {
            const Vec3 point = scene.targets[0].center + 0.15 * fibonacciDirection(i, 12);
            CHECK(residualDbInRoom(solution, lanes, point) < solution.worst.db + 0.2);
        }
        return solution.worst.db;
    };
    CHECK(solvedBy(Method::leastSquares) < solvedBy(Method::twoPoint) - 6);
}

TEST_CASE("The engine delays the input by the latency that it reports") {
    Scene scene = labScene(GENERATE(Method::twoPoint, Method::leastSquares));
    scene.maskers = scatteredMaskers(2, 1);
    scene.maskers[0].wiring.delay = -0.00123;
    const Design designed = design(scene, GENERATE(8000, 44100, 192000));
    std::vector<float> click(30000);
    click[5000] = 1;
    const std::vector<float> source = renderBand(designed, click, 0)[0];
    CHECK(std::ranges::max_element(source) - source.begin() - 5000 ==
          arrayPlayback(designed).latencySamples());
}

TEST_CASE("Changing filters while playing makes no click and leaves no gap") {
    const Signal signal = GENERATE(Signal(InputSignal{{100, 1000}}), Signal(NoiseSignal{{100, 1000}}));
    Scene scene = labScene(Method::leastSquares, signal);
    scene.maskers = scatteredMaskers(2, 1);
    const Design first = design(labScene(Method::twoPoint, signal));
    const Design second = design(scene);
    const std::vector<float> input = whiteInput(48000);
    const Lanes before = renderBand(first, input, -6);
    const Lanes after = renderBand(second, input, -6);
    const Lanes changed = renderBand(first, input, -6, [&](Engine& engine, int position) {
        if (position == 24000) {
            engine.load(arrayPlayback(second));
        }
    });
    for (std::size_t lane = 0; lane < changed.size(); ++lane) {
        const auto settled = [&](const Lanes& lanes) { return std::span(lanes[lane]).subspan(20000); };
        CHECK(roughnessOf(settled(changed)) <
              1.5 * std::max(roughnessOf(settled(before)), roughnessOf(settled(after))));
        // Within a tenth of a second it is the second design, with all of its past.
        CHECK(std::ranges::equal(settled(changed).subspan(8800), settled(after).subspan(8800)));
    }
}

TEST_CASE("NaN or a blast at the input stays under the ceiling, and passes") {
    const Design designed = design(labScene(Method::twoPoint, InputSignal{{100, 3000}}), 8000);
    const std::vector<float> clean = whiteInput(48000);
    std::vector<float> spoilt = clean;
    const float blast = GENERATE(NAN, INFINITY, 1.0F, 1e30F);
    for (int i = 2000; i < 4000; ++i) {
        spoilt[i] = i / 10 % 2 == 0 ? blast : -blast;
    }
    const Lanes played = renderBand(designed, spoilt, 0);
    const Lanes expected = renderBand(designed, clean, 0);
    for (std::size_t lane = 0; lane < played.size(); ++lane) {
        CHECK(std::ranges::all_of(played[lane], [](float sample) { return std::abs(sample) <= fromDb(-1); }));
        CHECK(energyOf(std::span(played[lane]).last(8000)) ==
              Approx(energyOf(std::span(expected[lane]).last(8000))).epsilon(0.01));
    }
}
