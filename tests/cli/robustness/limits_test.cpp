#include "support/german_locale.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield::test;
using nlohmann::json;
namespace fs = std::filesystem;

namespace {

json labScene() {
    return json::parse(contentsOf("presets/lab.json"));
}

json labSceneWith(const char* pointer, const json& value) {
    json scene = labScene();
    scene[json::json_pointer(pointer)] = value;
    return scene;
}

void makeSilentWav(const fs::path& file, const char* rate, const char* channels, const char* seconds) {
    REQUIRE(runProgram({"sox", "-n", "-r", rate, "-c", channels, "-b", "16", file, "trim", "0", seconds})
                .status == 0);
}

void checkRefusal(const TemporaryFolder& folder, const std::string& scene, const std::string& limit,
                  const std::string& rate = "48000") {
    CAPTURE(limit);
    const fs::path output = folder.write("kept.wav", "an earlier render");
    const ProgramResult result =
        runProgram({"prlimit", "--as=1000000000", buildFolder() / "bin/hushfield", "render",
                    folder.write("scene.json", scene), "-o", output, "--rate", rate});
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Catch::Contains(limit));
    CHECK(contentsOf(output) == "an earlier render");
}

} // namespace

TEST_CASE("Each limit is refused by name within 1 GB of memory, and harms no file") {
    const TemporaryFolder folder;
    const auto refuses = [&](const char* pointer, const json& value, const std::string& limit) {
        checkRefusal(folder, labSceneWith(pointer, value).dump(), limit);
    };
    refuses("/design", {{"method", "shell"}, {"count", 64}}, "64");
    refuses("/design", {{"method", "minimax"}, {"count", 256}}, "257 outputs and the limit is 64");
    refuses("/targets", json(17, labScene()["targets"][0]), "limit is 16");
    refuses("/signal", {{"type", "tones"}, {"partials", json(65, {{"frequency", 100}})}}, "limit is 64");
    refuses("/design/taps", 65537, "limit is 65536");
    refuses("/source/profile",
            {{"type", "kernels"}, {"width", 0.01}, {"points", json(20001, {{"position", {0, 0, 0}}})}},
            "limit is 20000");
    refuses("/microphones", json(65, {{"input", 2}}), "limit is 64");

    makeSilentWav(folder / "wide.wav", "48000", "65", "0.01");
    refuses("/measurement/responses", {"wide.wav", "wide.wav"}, "limit is 64");
    makeSilentWav(folder / "long.wav", "8000", "1", "10.1");
    refuses("/measurement/responses", {"long.wav", "long.wav"}, "limit is 10 s");

    checkRefusal(folder, labScene().dump() + std::string(16 << 20, ' '), "16 MB");
    checkRefusal(folder, std::string(1 << 20, '['), "32 levels");
    checkRefusal(folder, labScene().dump(), "8000", "7999");
    checkRefusal(folder, labScene().dump(), "384", "384001");
}

TEST_CASE("A German locale and a folder with spaces and accents change no result") {
    const TemporaryFolder folder;
    const auto resultsIn = [&](const std::string& name) {
        const fs::path place = folder / name;
        fs::create_directory(place);
        const std::string scene = folder.write(name + "/" + name + ".json", labScene().dump());
        std::vector<std::string> results;
        for (const auto& [command, file] :
             {std::pair("render", "a.wav"), {"field", "a.csv"}, {"field", "a.png"}}) {
            REQUIRE(runHushfield({command, scene, "-o", place / file}).status == 0);
            results.push_back(contentsOf(place / file));
        }
        results.push_back(runHushfield({"solve", scene}).out);
        results.push_back(runHushfield({"probe", scene, "--at", "1.5,0.25,0", "--json"}).out);
        return results;
    };
    const std::vector<std::string> expected = resultsIn("plain");
    const GermanLocale german;
    const std::vector<std::string> results = resultsIn("Größe für Zoë 音");
    for (std::size_t i = 0; i < expected.size(); ++i) {
        CAPTURE(i);
        CHECK_FALSE(expected[i].empty());
        CHECK((results[i] == expected[i]));
    }
}
