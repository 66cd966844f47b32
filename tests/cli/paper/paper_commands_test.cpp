#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

#include <complex>
#include <map>
#include <numbers>
#include <sstream>

using namespace hushfield::test;
using Catch::Contains;
using nlohmann::json;

namespace {

constexpr double pi = std::numbers::pi;

std::string waterSceneWith(const TemporaryFolder& folder, const std::string& profile,
                           const std::string& method = "none") {
    return folder.write("scene.json", R"({"version": 1, "medium": {"speed": 1500},
        "signal": {"type": "tone", "frequency": 100}, "targets": [{"center": [750, 0, 0], "radius": 15}],
        "design": {"method": ")" + method +
                                          R"("}, "source": {"clearance": 15, "profile": )" + profile + "}}");
}

json jsonFrom(std::vector<std::string> arguments) {
    arguments.emplace_back("--json");
    const ProgramResult result = runHushfield(arguments);
    INFO(result.err);
    REQUIRE(result.status == 0);
    return json::parse(result.out);
}

std::complex<double> phasorIn(const json& pair) {
    return {pair.at(0).get<double>(), pair.at(1).get<double>()};
}

std::vector<std::vector<double>> numbersIn(const std::filesystem::path& csv) {
    std::istringstream lines(contentsOf(csv));
    std::vector<std::vector<double>> rows;
    std::string line;
    std::getline(lines, line);
    while (std::getline(lines, line)) {
        rows.push_back(json::parse('[' + line + ']'));
    }
    return rows;
}

int pngWidthOf(const std::filesystem::path& file) {
    const std::string bytes = contentsOf(file);
    REQUIRE(bytes.substr(0, 4) == "\x89PNG");
    return static_cast<unsigned char>(bytes.at(18)) * 256 + static_cast<unsigned char>(bytes.at(19));
}

const std::string sampledProfile =
    R"({"type": "sampled", "file": "shape.csv", "kernel": "gaussian", "width": 0.5})";

} // namespace

TEST_CASE("probe gives the paper's u, from switch-on and as phasors") {
    const auto after = [](const char* at, const char* time) {
        return jsonFrom({"probe", "sinc-source", "--at", at, "--time", time}).at("source").get<double>();
    };
    CHECK(after("0,0,0", "0.004") == Approx(3.93873133901e-9).epsilon(1e-9));
    CHECK(after("-4,0,0", "0.003") == Approx(1.60315349598e-9).epsilon(1e-9));
    CHECK(after("0,40,0", "0.0525") == Approx(-1.49628472126e-10).epsilon(1e-9));

    const json steady = jsonFrom({"probe", "water-two-maskers", "--at", "750,0,0"});
    const double amplitude = std::exp(-2 * pi * pi / 225) / (2 * 1500.0 * 1500 * 750);
    CHECK(std::abs(phasorIn(steady.at("source")) / amplitude - 1.0) < 1e-10);
    CHECK(std::abs(phasorIn(steady.at("total"))) < 1e-12 * amplitude);
    CHECK(steady.at("steadyAfterSeconds") == Approx(0.51));
}

TEST_CASE("A sampled shape goes from its CSV file to the field of its Fourier transform") {
    const TemporaryFolder folder;
    std::string csv = "x,y,z,value\n";
    for (int i = 0; i < 25000; ++i) {
        const int row = i / 40;
        const int layer = row / 25;
        const double x = (i % 40 - 19.5) / 2;
        const double y = (row % 25 - 12) / 2.5;
        const double z = (layer - 12) / 2.5;
        const std::string cells = json{x, y, z, std::exp(-(x * x / 4 + y * y + z * z) / 2)}.dump();
        csv += cells.substr(1, cells.size() - 2) + '\n';
    }
    folder.write("shape.csv", csv);
    const json heard = jsonFrom({"probe", waterSceneWith(folder, sampledProfile), "--at", "150000,0,0"});
    const double k = 2 * pi / 15;
    const double expected =
        2 * std::pow(2 * pi, 1.5) * std::exp(-2 * k * k) / (4 * pi * 1500 * 1500 * 150000);
    CHECK(std::abs(phasorIn(heard.at("source")) / expected - 1.0) < 1e-3);
}

TEST_CASE("A bad profile or CSV file is refused with its row") {
    const TemporaryFolder folder;
    const auto [profile, csv, words] = GENERATE(table<std::string, std::string, std::string>(
        {{R"({"type": "radial", "radii": [0, 2, 1], "values": [1, 1, 1]})", "", "row 3"},
         {R"({"type": "radial", "radii": [0, 1, 2], "values": [1, 1]})", "", "source.profile.values"},
         {sampledProfile, "x,y,z,value\n0,0,0,1\n1,0,0\n", "row 3"},
         {sampledProfile, "x,y,z,value\n0,0,0,1\n1,0,0,nan\n", "row 3"},
         {sampledProfile, "x,y,value\n0,0,1\n", "row 1"},
         {sampledProfile, "x,y,z,value\n", "no samples"}}));
    folder.write("shape.csv", csv);
    const ProgramResult result = runHushfield({"probe", waterSceneWith(folder, profile), "--at", "99,0,0"});
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Contains(words) && Contains("scene.json"));
}

TEST_CASE("A closed form refuses kernels, and names the method to use") {
    const TemporaryFolder folder;
    const std::string kernels = R"({"type": "kernels", "kernel": "sinc", "width": 1,
        "points": [{"position": [1, 0, 0], "weight": 1}, {"position": [0, 1, 0], "weight": 2}]})";
    const ProgramResult result =
        runHushfield({"probe", waterSceneWith(folder, kernels, "two-point"), "--at", "99,0,0"});
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Contains("minimax"));
}

TEST_CASE("A silent source is called self-masking, and nothing prints NaN") {
    const TemporaryFolder folder;
    folder.write("shape.csv", "0,0,0,0\n1,0,0,0\n");
    const auto [profile, method] = GENERATE(table<std::string, std::string>(
        {{R"({"type": "sinc", "radius": 15})", "two-point"},
         {R"({"type": "shell", "radius": 7.5})", "shell"},
         {R"({"type": "radial", "radii": [0, 1], "values": [0, 0]})", "one-point"},
         {sampledProfile, "none"}}));
    const std::string scene = waterSceneWith(folder, profile, method);
    for (const std::vector<std::string>& arguments : std::vector<std::vector<std::string>>{
             {"solve", scene},
             {"solve", scene, "--json"},
             {"probe", scene, "--at", "750,0,0"},
             {"probe", scene, "--at", "0.5,0,0", "--time", "0.001", "--json"},
             {"field", scene, "--size", "9", "-o", folder / "map.csv"}}) {
        const ProgramResult result = runHushfield(arguments);
        CAPTURE(profile, arguments);
        CHECK(result.status == 0);
        CHECK_THAT(result.out + result.err, Contains("self-masking"));
        CHECK_THAT(result.out + contentsOf(folder / "map.csv"),
                   !Contains("nan", Catch::CaseSensitive::No) && !Contains("inf") && !Contains("null"));
    }
}

TEST_CASE("field writes a picture or a table, and leaves nothing when it fails") {
    const TemporaryFolder folder;
    CHECK(jsonFrom({"field", "lab", "-o", folder / "map.png", "--size", "64"}).at("fieldSeconds") > 0);
    CHECK(pngWidthOf(folder / "map.png") > 800);
    jsonFrom({"field", "lab", "-o", folder / "map.png", "--size", "37", "--bare", "--quantity", "wave"});
    CHECK(pngWidthOf(folder / "map.png") == 37);

    jsonFrom({"field", "water-one-masker", "-o", folder / "map.csv", "--size", "3", "--target", "1",
              "--plane", "xz"});
    const auto cells = numbersIn(folder / "map.csv");
    REQUIRE(cells.size() == 9);
    CHECK_THAT(cells[1], Catch::Approx(std::vector<double>{750, 0, 15, -57.84}).margin(0.05));

    const auto [option, value] = GENERATE(table<std::string, std::string>(
        {{"--size", "100000"}, {"--target", "2"}, {"--plane", "xx"}, {"--width", "0"}, {"--center", "1,2"}}));
    const ProgramResult result = runHushfield({"field", "lab", "-o", folder / "bad.png", option, value});
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Contains(option));
    CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 2);
}

TEST_CASE("figures redraws the paper's plots") {
    const TemporaryFolder folder;
    REQUIRE(runHushfield({"figures", "-o", folder / "plots"}).status == 0);
    int pictures = 0;
    for (std::filesystem::path file : std::filesystem::directory_iterator(folder / "plots")) {
        if (file.extension() == ".png") {
            ++pictures;
            CHECK(pngWidthOf(file) > 800);
            CHECK(numbersIn(file.replace_extension(".csv")).size() > 20);
        }
    }
    CHECK(pictures == 16);

    std::map<double, double> gains;
    for (const std::vector<double>& row : numbersIn(folder / "plots/fig8b-worst-residual-ratio.csv")) {
        gains[row.at(0)] = row.at(1);
    }
    for (const auto& [radius, gain] :
         {std::pair{1, 1.002}, {5, 1.046}, {15, 3.229}, {30, 3.864}, {75, 3.982}}) {
        CHECK(gains.at(radius) == Approx(gain).epsilon(0.005));
    }
    CHECK_THAT(numbersIn(folder / "plots/fig9-phase-shifts.csv").back(),
               Catch::Approx(std::vector<double>{75, 0.01613, -0.0155}).epsilon(0.005));
    CHECK(numbersIn(folder / "plots/fig5a-radial-front.csv").back().at(2) == Approx(1.28e-3).epsilon(0.005));
}
