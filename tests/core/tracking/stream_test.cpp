#include "measurement/tracking/stream_recorder.h"

#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

#include <numeric>

namespace hushfield::test {

TEST_CASE("a worker that falls behind misses frames, and never gets a broken one") {
    constexpr int length = 100;
    StreamRecorder recorder({1}, {1}, 1, length, 30);
    Random random(1);
    int position = 0;
    int frames = 0;
    for (int turn = 0; turn < 400; ++turn) {
        for (int blocks = turn % 50 == 49 ? 40 : 2; blocks > 0; --blocks) {
            std::vector<float> samples(1 + random.below(20));
            std::iota(samples.begin(), samples.end(), static_cast<float>(position));
            const std::array<const float*, 1> inputs{samples.data()};
            const std::array outputs{samples.data()};
            recorder.record({inputs, outputs, static_cast<int>(samples.size())});
            position += static_cast<int>(samples.size());
        }
        if (recorder.advance()) {
            std::vector<float> newest(length);
            std::iota(newest.begin(), newest.end(), static_cast<float>(position - length));
            REQUIRE(recorder.heard().channels[0] == newest);
            REQUIRE(recorder.sent().channels[0] == newest);
            REQUIRE(recorder.time() == position);
            ++frames;
        }
    }
    CHECK(frames > 150);
}

} // namespace hushfield::test
