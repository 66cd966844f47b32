#pragma once

#include <hushfield/experiment/experiment.h>
#include <hushfield/player/player.h>

#include <catch2/catch.hpp>

namespace hushfield::test {

using Channels = std::vector<std::vector<float>>;

/// What ideal loudspeakers at `speakers` bring to `point`, by delays and 1 / r alone. Lagrange interpolation
/// over 16 samples is exact to rounding up to a tenth of the sample rate.
inline std::vector<double> soundAt(const Channels& outputs, const std::vector<Vec3>& speakers, Vec3 point,
                                   double sampleRate, double speed = 343) {
    std::vector<double> heard(outputs.front().size());
    for (std::size_t speaker = 0; speaker < speakers.size(); ++speaker) {
        const double metres = distance(speakers[speaker], point);
        const double delay = metres / speed * sampleRate;
        const int first = static_cast<int>(delay) - 7;
        for (int tap = first; tap < first + 16; ++tap) {
            double weight = 1 / metres;
            for (int other = first; other < first + 16; ++other) {
                weight *= other == tap ? 1 : (delay - other) / (tap - other);
            }
            for (int frame = std::max(tap, 0); frame < std::ssize(heard) + std::min(tap, 0); ++frame) {
                heard[frame] += weight * outputs[speaker][frame - tap];
            }
        }
    }
    return heard;
}

template <typename Samples>
double energyOf(const Samples& samples, std::size_t from = 0, std::size_t to = SIZE_MAX) {
    double sum = 0;
    for (std::size_t frame = from; frame < std::min(to, samples.size()); ++frame) {
        sum += static_cast<double>(samples[frame]) * samples[frame];
    }
    return sum;
}

/// Stands in for the host and for the listener's hands: it runs the audio and keeps what was played.
class Booth {
public:
    using Process = std::function<void(std::span<float* const> outputs, int frames)>;

    /// With no `process`, it prepares and runs the player itself.
    Booth(Player& host, const AudioSetup& setup, Process process = {})
        : player(host), outputCount(setup.outputCount), render(std::move(process)) {
        if (!render) {
            player.prepare(setup);
            render = [this](std::span<float* const> outputs, int frames) {
                player.process({}, outputs, frames);
            };
        }
    }

    void start(std::shared_ptr<Experiment> experiment) {
        run = std::move(experiment);
        REQUIRE_FALSE(player.startActivity(run));
        idle(2 * blockFrames);
    }

    /// Plays at least this many frames, with the worker keeping up.
    Channels idle(int frames) {
        Channels played(outputCount);
        while (std::ssize(played.front()) < frames) {
            player.settle();
            playBlock(played);
        }
        player.settle();
        return played;
    }

    /// Plays from now until the question is open. Empty if the run has ended instead.
    Channels playTrial() {
        run->proceed();
        player.settle();
        if (run->view().stage == ListenerView::Stage::waiting) { // the break after the practice
            run->proceed();
            player.settle();
        }
        Channels played(outputCount);
        while (run->view().stage == ListenerView::Stage::playing && player.status().activity.running &&
               played.front().size() < 1'000'000) {
            playBlock(played);
            if (!run->results()->procedure().current() || played.front().size() > 200'000) {
                player.settle();
            }
        }
        return run->view().stage == ListenerView::Stage::asking ? played : Channels{};
    }

    void answer(int choice) {
        REQUIRE(run->answer(choice));
        player.settle();
    }

    Trial trial() const {
        INFO(player.status().activity.problem.value_or(Problem{}).text());
        REQUIRE(run->results());
        return run->results()->procedure().current().value();
    }

    Player& player;
    std::shared_ptr<Experiment> run;
    int blockFrames = 160;

private:
    void playBlock(Channels& played) {
        std::vector<float*> outputs;
        for (std::vector<float>& channel : played) {
            channel.resize(channel.size() + blockFrames);
            outputs.push_back(channel.data() + channel.size() - blockFrames);
        }
        render(outputs, blockFrames);
    }

    int outputCount;
    Process render;
};

} // namespace hushfield::test
