// One input to 64 outputs through 8192 taps each, in blocks of 256: the CPU time of all threads.

#include "cpu_time.h"

#include <hushfield/design/filter_design.h>
#include <hushfield/engine/engine.h>
#include <hushfield/engine/filter_player.h>
#include <hushfield/support/random.h>

#ifdef HUSHFIELD_HAS_ZITA
#include <zita-convolver.h>
#endif

#include <array>
#include <chrono>
#include <cstdio>
#include <functional>
#include <thread>

using namespace hushfield;

namespace {

constexpr int outputs = 64;
constexpr int tapCount = 8192;
constexpr int block = 256;
constexpr int blocks = 500;
constexpr double deadline = block / 48000.0;

/// As shares of the deadline.
struct Load {
    double mean = 0;
    double slowest = 0;
};

/// What `between` does between blocks is not counted.
template <typename Process, typename Between>
Load loadOfOneRun(const Process& process, const Between& between) {
    Load load;
    double start = cpuSeconds(CLOCK_PROCESS_CPUTIME_ID);
    for (int i = 0; i < blocks; ++i) {
        const double before = cpuSeconds(CLOCK_THREAD_CPUTIME_ID);
        process();
        const double after = cpuSeconds(CLOCK_THREAD_CPUTIME_ID);
        load.slowest = std::max(load.slowest, (after - before) / deadline);
        between();
        start += cpuSeconds(CLOCK_THREAD_CPUTIME_ID) - after;
    }
    load.mean = (cpuSeconds(CLOCK_PROCESS_CPUTIME_ID) - start) / blocks / deadline;
    return load;
}

/// The best of several runs, for the peer too: a shared machine's speed varies by half from second to second.
template <typename Process, typename Between>
Load loadOf(const Process& process, const Between& between) {
    std::array<Load, 5> runs;
    std::ranges::generate(runs, [&] { return loadOfOneRun(process, between); });
    return std::ranges::min(runs, {}, &Load::mean);
}

struct Signals {
    std::vector<float> input = std::vector<float>(block);
    std::vector<float> samples = std::vector<float>(outputs * block);
    std::vector<float*> lanes;
    std::vector<ChannelFilter> filters;

    Signals() {
        Random random(1);
        std::ranges::generate(input, [&] { return static_cast<float>(random.uniform(-1, 1)); });
        for (int lane = 0; lane < outputs; ++lane) {
            lanes.push_back(&samples[lane * block]);
            filters.push_back({.taps = std::vector<double>(tapCount)});
            std::ranges::generate(filters.back().taps, [&] { return random.uniform(-0.01, 0.01); });
        }
    }
};

Filters filtersOf(const Signals& signals, int delay) {
    // As long as the shaping filter of a usual band, which the peer is spared.
    Filters filters{.shaping = std::vector<double>(4819, 1e-3), .channels = signals.filters};
    for (ChannelFilter& filter : filters.channels) {
        filter.delay = delay;
    }
    return filters;
}

/// One of our own cases, and its lowest load so far. All are made before the peer, whose measured plans FFTW
/// would lend to them.
struct Case {
    const char* name;
    std::function<void()> process;
    std::function<void()> between = [] {};
    Load best{HUGE_VAL};

    void measure() { best = std::ranges::min(best, loadOf(process, between), {}, &Load::mean); }
};

Case playerCase(const char* name, Signals& signals, int delay) {
    const Filters filters = filtersOf(signals, delay);
    const auto player = std::make_shared<FilterPlayer>(filters.shaping, filters.channels, std::nullopt);
    return {name, [player, &signals] { player->process(signals.input.data(), signals.lanes.data(), block); }};
}

Case engineCase(const char* name, Signals& signals, bool changing) {
    Playback playback{.filters = filtersOf(signals, leastFilterDelay)};
    for (int output = 1; output <= outputs; ++output) {
        playback.lanes.push_back({.output = output});
    }
    const auto engine = std::make_shared<Engine>(48000);
    engine->load(playback);
    return {
        name,
        [engine, &signals] { engine->process({.play = true}, signals.input.data(), signals.lanes, block); },
        [engine, playback, changing, count = 0]() mutable {
            if (changing && ++count % 100 == 0) {
                engine->load(playback);
            }
        }};
}

#ifdef HUSHFIELD_HAS_ZITA
double zitaLoad(Signals& signals, int smallestPartition, int largestPartition) {
    Convproc zita;
    zita.set_options(Convproc::OPT_FFTW_MEASURE | Convproc::OPT_VECTOR_MODE);
    if (zita.configure(1, outputs, tapCount, block, smallestPartition, largestPartition, 1) != 0) {
        return HUGE_VAL;
    }
    for (int lane = 0; lane < outputs; ++lane) {
        std::vector<float> taps(signals.filters[lane].taps.begin(), signals.filters[lane].taps.end());
        zita.impdata_create(0, lane, 1, taps.data(), 0, tapCount);
    }
    zita.start_process(0, SCHED_OTHER);
    std::this_thread::sleep_for(std::chrono::milliseconds(100)); // for its threads to start
    const Load load = loadOf(
        [&] {
            std::ranges::copy(signals.input, zita.inpdata(0));
            zita.process(true);
            for (int lane = 0; lane < outputs; ++lane) {
                std::copy_n(zita.outdata(lane), block, signals.lanes[lane]);
            }
        },
        [] {});
    zita.stop_process();
    zita.cleanup();
    return load.mean;
}
#endif

void report(const Case& own, double peer) {
    const Load load = own.best;
    std::printf("%-52s %5.2f %% of a core, slowest block %4.1f %% of its deadline", own.name, 100 * load.mean,
                100 * load.slowest);
    if (std::isfinite(peer)) {
        std::printf(", %.1fx the peer", peer / load.mean);
    }
    std::puts("");
}

} // namespace

int main() {
    Signals signals;
    std::array cases{playerCase("the convolver, 64 samples of latency", signals, FilterPlayer::leastDelay),
                     playerCase("the convolver, 640 samples, as designs leave it", signals, leastFilterDelay),
                     engineCase("the whole engine, 640 samples", signals, false)};
    Case changing = engineCase("the same, with new filters every 100 blocks", signals, true);
    changing.measure();
    std::ranges::for_each(cases, &Case::measure);
    double prompt = HUGE_VAL;
    double late = HUGE_VAL;
#ifdef HUSHFIELD_HAS_ZITA
    for (int largest = block; largest <= tapCount / 2; largest *= 2) {
        prompt = std::min(prompt, zitaLoad(signals, block, largest));
        late = std::min({late, prompt, zitaLoad(signals, 2 * block, std::max(largest, 2 * block))});
        std::ranges::for_each(cases, &Case::measure); // by turns, so that both meet the same moments
    }
    std::printf("%-52s %5.2f %% of a core\n", "zita-convolver, best partitions, no latency", 100 * prompt);
    std::printf("%-52s %5.2f %% of a core\n", "zita-convolver, best partitions, 768 samples allowed",
                100 * late);
#else
    std::puts("No peer: install libzita-convolver-dev and configure again.");
#endif
    report(cases[0], prompt);
    report(cases[1], late);
    report(cases[2], late);
    report(changing, HUGE_VAL);
}
