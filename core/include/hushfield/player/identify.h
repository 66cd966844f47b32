#pragma once

#include <hushfield/player/activity.h>

#include <atomic>

namespace hushfield {

/// Plays a quiet burst of noise on one output after another, to show which loudspeaker is wired where.
class Identify final : public Activity {
public:
    /// `outputs` count from 1. With none, it takes every output of the scene, in rising order.
    explicit Identify(std::vector<int> outputs = {});

    /// The output whose turn it is, or 0. Any thread.
    int currentOutput() const noexcept { return current; }

    std::string name() const override { return "Identifying outputs"; }
    bool takesOutputs() const override { return true; }
    bool makesWay() const override { return true; }
    void begin(ActivityHost& host) override;
    bool service(ActivityHost& host) override;
    void end(Ending ending) noexcept override;
    void render(const ActivityBlock& block) noexcept override;

private:
    std::vector<int> order;
    /// One output's turn: the burst, then a pause.
    std::vector<float> turn;
    std::atomic<int> current{0};
    std::atomic<std::size_t> turnsDone{0};
};

} // namespace hushfield
