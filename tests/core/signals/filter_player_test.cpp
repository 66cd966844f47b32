#include "core/signals/playing.h"
#include "engine/spectral_sum.h"

#include <hushfield/design/filter_design.h>

#include <catch2/catch.hpp>
#include <hwy/targets.h>

using namespace hushfield;
using namespace hushfield::test;

namespace {

template <typename Real>
std::vector<Real> randomSamples(Random& random, int count, double scale = 1) {
    std::vector<Real> samples(count);
    std::ranges::generate(samples, [&] { return static_cast<Real>(scale * random.uniform(-1, 1)); });
    return samples;
}

struct RandomFilters {
    std::vector<double> shaping;
    std::vector<ChannelFilter> lanes;

    RandomFilters(Random& random, int longest, int leastDelay) {
        const auto taps = [&](int count) {
            return randomSamples<double>(random, count, 1 / std::sqrt(count));
        };
        shaping = taps(1 + random.below(std::min(longest, 3000)));
        lanes.push_back({leastDelay, taps(longest)});
        lanes.push_back({leastDelay + random.below(5000), taps(1 + random.below(longest))});
        lanes.push_back({leastDelay + random.below(5000), {0.5}});
    }

    FilterPlayer player(std::optional<std::uint64_t> seed = {}) const { return {shaping, lanes, seed}; }
};

/// One sample of a convolution, straight from its definition.
double plainSample(const std::vector<double>& signal, const ChannelFilter& filter, int at) {
    double sum = 0;
    for (int tap = 0; tap < std::ssize(filter.taps) && tap + filter.delay <= at; ++tap) {
        sum += filter.taps[tap] * signal[at - filter.delay - tap];
    }
    return sum;
}

Lanes slice(const Lanes& lanes, int from, int count) {
    Lanes part;
    for (const std::vector<float>& lane : lanes) {
        part.emplace_back(lane.begin() + from, lane.begin() + from + count);
    }
    return part;
}

} // namespace

TEST_CASE("The sums of spectra for a block and the next are the plain ones") {
    constexpr int groups = 4;
    constexpr int slots = 6;
    const int partitions = GENERATE(1, 2, 5);
    Random random(1);
    std::vector<BinGroup> input(groups * slots);
    std::vector<BinGroup> filter(groups * partitions);
    for (std::vector<BinGroup>* all : {&input, &filter}) {
        for (BinGroup& group : *all) {
            std::ranges::copy(randomSamples<float>(random, BinGroup::size), group.real.begin());
            std::ranges::copy(randomSamples<float>(random, BinGroup::size), group.imag.begin());
        }
    }
    std::vector<BinGroup> carried(groups);
    for (const auto& [newest, sumUp] : {std::pair(4, &sumSpectra), {3, &finishSpectra}}) {
        std::vector<std::complex<float>> fast(groups * BinGroup::size);
        const SpectralSum sum{newest,         partitions, filter.data(), filter.data() + groups,
                              carried.data(), fast.data()};
        sumUp({input.data(), slots, groups}, {&sum, 1});
        for (int bin = 0; bin < std::ssize(fast); ++bin) {
            const int group = bin / BinGroup::size;
            const auto valueOf = [&](const BinGroup& bins) {
                return std::complex(bins.real[bin % BinGroup::size], bins.imag[bin % BinGroup::size]);
            };
            std::complex<float> plain;
            for (int p = 0; p < partitions; ++p) {
                plain += valueOf(input[group * slots + (newest + p) % slots]) *
                         valueOf(filter[p == 0 ? group : groups + group * (partitions - 1) + p - 1]);
            }
            REQUIRE(std::abs(fast[bin] - plain) < 2e-6);
        }
    }
}

TEST_CASE("A faint lane is as exact beside a loud one as by itself, and a silent one stays silent") {
    Random random(8);
    const std::array shaping{1.0};
    const std::array filters{ChannelFilter{512, randomSamples<double>(random, 3000)},
                             ChannelFilter{700, randomSamples<double>(random, 3000, 1e-6)},
                             ChannelFilter{512, randomSamples<double>(random, 3000)},
                             ChannelFilter{512, std::vector<double>(3000)}};
    const auto input = randomSamples<float>(random, 8000);
    FilterPlayer player(shaping, filters, std::nullopt);
    const Lanes lanes = play(player, input);
    const std::vector<double> exact(input.begin(), input.end());
    for (int at = 4000; at < 8000; at += 37) {
        // Where the samples are about 2e-5.
        REQUIRE(lanes[1][at] == Approx(plainSample(exact, filters[1], at)).epsilon(0).margin(5e-11));
    }
    CHECK(energyOf(lanes[3]) == 0);
}

TEST_CASE("The player convolves as the definition does, with no latency of its own") {
    const int longest = GENERATE(1, 65, 700, 8192, 26000);
    const int leastDelay = GENERATE(int{FilterPlayer::leastDelay}, 201, 512, 9000);
    CAPTURE(longest, leastDelay);
    Random random(longest + leastDelay);
    const RandomFilters filters(random, longest, leastDelay);
    const auto input = randomSamples<float>(random, longest + leastDelay + 12000);
    FilterPlayer player = filters.player();
    const Lanes lanes = play(player, input);

    const std::vector<double> exact(input.begin(), input.end());
    std::vector<double> shaped(input.size());
    for (int at = 0; at < std::ssize(input); ++at) {
        shaped[at] = plainSample(exact, {0, filters.shaping}, at);
    }
    double error = 0;
    for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
        for (int at = 0; at < std::ssize(input); at += 37) {
            error = std::max(error, std::abs(lanes[lane][at] - plainSample(shaped, filters.lanes[lane], at)));
        }
    }
    CHECK(error < 1e-6);
}

TEST_CASE("Each of many lanes gets its own filter, on every instruction set") {
    Random random(9);
    const std::array shaping{1.0};
    const auto input = randomSamples<float>(random, 6000);
    const std::vector<double> exact(input.begin(), input.end());
    for (const auto instructions : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(instructions);
        std::vector<ChannelFilter> filters(9 + random.below(8));
        for (ChannelFilter& filter : filters) {
            filter = {576 + random.below(1500), randomSamples<double>(random, 1 + random.below(3000), 0.02)};
        }
        FilterPlayer player(shaping, filters, std::nullopt);
        const Lanes lanes = play(player, input);
        double error = 0;
        for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
            for (int at = 0; at < std::ssize(input); at += 101) {
                error = std::max(error, std::abs(lanes[lane][at] - plainSample(exact, filters[lane], at)));
            }
        }
        CHECK(error < 1e-6);
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("The player gives the same samples at any block size") {
    Random random(2);
    const RandomFilters filters(random, 8192, GENERATE(64, 600));
    const std::optional<std::uint64_t> seed = GENERATE(std::optional<std::uint64_t>(), 7);
    const auto input = randomSamples<float>(random, 20000);
    const auto playedBy = [&](const std::function<int()>& nextSize) {
        FilterPlayer player = filters.player(seed);
        return play(player, input, nextSize);
    };
    const Lanes whole = playedBy([] { return 20000; });
    CHECK(energyOf(whole[0]) > 10);
    CHECK((playedBy([] { return 1; }) == whole));
    CHECK((playedBy([&] { return random.below(2) * random.below(700); }) == whole));
}

TEST_CASE("The input may share its memory with a lane") {
    Random random(3);
    const RandomFilters filters(random, 500, 64);
    const auto input = randomSamples<float>(random, 8000);
    FilterPlayer apart = filters.player();
    FilterPlayer inPlace = filters.player();
    Lanes lanes(3, input);
    const std::array pointers{lanes[0].data(), lanes[1].data(), lanes[2].data()};
    inPlace.process(pointers[0], pointers.data(), 8000);
    CHECK((lanes == play(apart, input)));
}

TEST_CASE("A new player takes over as if it had always run") {
    Random random(4);
    const RandomFilters filters(random, GENERATE(100, 9000), GENERATE(64, 600));
    const std::optional<std::uint64_t> seed = GENERATE(std::optional<std::uint64_t>(), 7);
    const auto input = randomSamples<float>(random, 70000);
    FilterPlayer always = filters.player(seed);
    const Lanes expected = play(always, input);

    // It has played something else, of which nothing may remain.
    FilterPlayer late = filters.player(seed);
    play(late, randomSamples<float>(random, 3001, 10));
    InputHistory history;
    int at = 50021;
    history.append(input.data(), at);
    if (const int block = GENERATE(0, 1, 333); block == 0) {
        late.jumpTo(history);
    } else {
        for (; !late.catchUp(history, block); at += block) {
            REQUIRE(at < 56000);
            history.append(&input[at], block);
        }
    }
    CHECK(late.position() == at);
    CHECK((play(late, std::span(input).subspan(at, 12000)) == slice(expected, at, 12000)));
}

TEST_CASE("The history forgets what is too old, and everything at a reset") {
    InputHistory history(10);
    const std::vector<float> ones(100, 1);
    history.append(ones.data(), 100);
    history.append(nullptr, 1);
    CHECK(std::array{history.at(0), history.at(75), history.at(100), history.at(101)} ==
          std::array<float, 4>{0, 1, 0, 0});
    history.reset(90);
    CHECK(history.position() == 90);
    CHECK(history.at(89) == 0);
}

TEST_CASE("NaN and blasts at the input leave nothing behind") {
    Random random(5);
    const RandomFilters filters(random, 3000, 600);
    const auto clean = randomSamples<float>(random, 30000, 0.1);
    std::vector<float> spoilt = clean;
    std::fill_n(&spoilt[100], 300, GENERATE(NAN, INFINITY, -3e38F, 1e-42F));
    FilterPlayer first = filters.player();
    FilterPlayer second = filters.player();
    const Lanes played = play(first, spoilt);
    for (const std::vector<float>& lane : played) {
        CHECK(std::isfinite(energyOf(lane)));
    }
    CHECK((slice(played, 20000, 10000) == slice(play(second, clean), 20000, 10000)));
}

TEST_CASE("A lane with no taps is silent, and one with too short a delay is refused") {
    const std::array shaping{1.0};
    FilterPlayer player(shaping, std::array{ChannelFilter{}, ChannelFilter{64, {1}}}, 1);
    const Lanes lanes = play(player, std::vector<float>(500));
    CHECK(energyOf(lanes[0]) == 0);
    CHECK(lanes[1][100] == Approx(whiteNoise(1, 36)).margin(1e-6));
    CHECK_THROWS_AS(FilterPlayer(shaping, std::array{ChannelFilter{63, {1}}}, 1), std::invalid_argument);
}

TEST_CASE("White noise has its stated level, and no likeness to itself or to other seeds") {
    constexpr int count = 200000;
    const auto correlation = [](std::uint64_t seed, int shift) {
        double sum = 0;
        for (int at = -count / 2; at < count / 2; ++at) {
            sum += whiteNoise(1, at) * whiteNoise(seed, at + shift);
        }
        return sum / count;
    };
    const double power = correlation(1, 0);
    CHECK(powerToDb(power) == Approx(noiseRmsDb).margin(0.05));
    for (const auto& [seed, shift] : {std::pair(1, 1), {1, 2}, {1, 64}, {0, 0}, {2, 0}, {2, 1}, {2, -1}}) {
        CHECK(std::abs(correlation(seed, shift)) < 4 * power / std::sqrt(count));
    }
}

TEST_CASE("Noise never passes its peak, however it is shaped") {
    FilterPlayer player(std::vector<double>(100, 1), std::array{ChannelFilter{64, {1}}}, 1);
    const auto [least, most] = std::ranges::minmax(play(player, std::vector<float>(20000))[0]);
    CHECK(most == Approx(1).margin(1e-5));
    CHECK(least == Approx(-1).margin(1e-5));
}

TEST_CASE("Wiring folds into a filter as a gain, a delay and a sign") {
    Random random(6);
    for (int trial = 0; trial < 50; ++trial) {
        const Wiring wiring{random.uniform(-12, 12), random.uniform(-0.002, 0.002), trial % 2 == 0};
        const double frequency = random.uniform(0, 0.45 * 44100);
        const ChannelFilter wired = withWiring({200, {0, 2}}, wiring, 44100);
        const Complex expected = (wiring.invert ? -2 : 2) * fromDb(wiring.gainDb) *
                                 std::polar(1.0, -2 * pi * frequency * (201 / 44100.0 + wiring.delay));
        CHECK(toDb(std::abs(responseAt(wired, frequency, 44100) / expected - 1.0)) < -130);
        CHECK(wired.delay >= 200 + wiring.delay * 44100 - 48);
    }
    const ChannelFilter whole = withWiring({200, {1, 2}}, {.delay = 0.001}, 48000);
    CHECK(whole.delay == 248);
    CHECK(whole.taps == std::vector<double>{1, 2});
}
