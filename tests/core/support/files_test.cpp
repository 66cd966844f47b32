#include "support/test_files.h"

#include <hushfield/support/fft.h>
#include <hushfield/support/files.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/random.h>
#include <hushfield/support/wav.h>

#include <catch2/catch.hpp>

using namespace hushfield;
namespace fs = std::filesystem;

TEST_CASE("A write that is not committed leaves the old file and nothing else") {
    const test::TemporaryFolder folder;
    const fs::path file = folder.write("é x.txt", "old");
    AtomicFile(file).write("new");
    CHECK(test::contentsOf(file) == "old");
    CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 1);

    fs::create_symlink(file, folder / "link");
    writeFile(folder / "link", "new");
    CHECK(test::contentsOf(file) == "new");
    CHECK(fs::is_symlink(folder / "link"));
}

TEST_CASE("A file that cannot be read or written is named") {
    const test::TemporaryFolder folder;
    CHECK_THROWS_WITH(readFile(folder / "gone.json", 100), Catch::Contains("gone.json"));
    CHECK_THROWS_WITH(readFile(folder.path(), 100), Catch::Contains("folder"));
    CHECK_THROWS_WITH(readFile(folder.write("big", std::string(2 << 20, ' ')), 1 << 20),
                      Catch::Contains("1 MB"));
    CHECK_THROWS_WITH(writeFile(folder / "no/such.txt", ""), Catch::Contains("such.txt"));
}

TEST_CASE("A WAV keeps its samples, and a damaged one is refused by name") {
    const test::TemporaryFolder folder;
    Random random(2);
    AudioClip clip{44100, std::vector(3, std::vector<float>(5000))};
    for (auto& channel : clip.channels) {
        std::ranges::generate(channel, [&] { return static_cast<float>(random.normal()); });
    }
    writeWav(folder / "a.wav", clip);
    CHECK((readWav(folder / "a.wav", 1) == clip));
    CHECK_THROWS_WITH(readWav(folder / "a.wav", 0.1), Catch::Contains("limit"));

    const std::string bytes = test::contentsOf(folder / "a.wav");
    CHECK_THROWS_WITH(readWav(folder.write("cut.wav", bytes.substr(0, 30000)), 1),
                      Catch::Contains("cut.wav") && Catch::Contains("truncated"));
    CHECK_THROWS_WITH(readWav(folder.write("text.wav", "hello"), 1), Catch::Contains("text.wav"));
    clip.channels[1][7] = NAN;
    writeWav(folder / "nan.wav", clip);
    CHECK_THROWS_WITH(readWav(folder / "nan.wav", 1), Catch::Contains("channel 2"));
}

TEST_CASE("Convolution by FFT equals the sum that defines it") {
    Random random(3);
    for (int trial = 0; trial < 20; ++trial) {
        std::vector<double> a(1 + random.below(70));
        std::vector<double> b(1 + random.below(70));
        std::ranges::generate(a, [&] { return random.normal(); });
        std::ranges::generate(b, [&] { return random.normal(); });
        std::vector<double> expected(a.size() + b.size() - 1);
        for (std::size_t i = 0; i < a.size(); ++i) {
            for (std::size_t j = 0; j < b.size(); ++j) {
                expected[i + j] += a[i] * b[j];
            }
        }
        CHECK_THAT(convolve(a, b), Catch::Approx(expected).margin(1e-12));
    }
}
