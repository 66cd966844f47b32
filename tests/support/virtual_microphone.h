#pragma once

#include "support/test_files.h"

#include <nlohmann/json.hpp>

namespace hushfield::test {

/// The worst residual in a scene's targets.
struct StatedAndHeard {
    double statedDb = 0;
    double heardDb = 0;
};

/// Solves and renders the scene with the built command, and has virtual_microphone.py listen to the audio.
inline StatedAndHeard renderAndListen(const nlohmann::json& scene,
                                      std::vector<std::string> renderOptions = {"--seconds", "2"}) {
    const TemporaryFolder folder;
    const std::string file = folder.write("scene.json", scene.dump());
    const std::string audio = folder / "out.wav";
    const std::string solution = outputOf(runHushfield({"solve", file, "--json"}));
    renderOptions.insert(renderOptions.begin(), {"render", file, "-o", audio});
    outputOf(runHushfield(renderOptions));
    const std::string heard = outputOf(runProgram({"env", "OPENBLAS_NUM_THREADS=1", "/usr/bin/python3",
                                                   "tests/support/virtual_microphone.py", file,
                                                   folder.write("solution.json", solution), audio}));
    return {nlohmann::json::parse(solution)["worstResidualDb"], std::stod(heard)};
}

} // namespace hushfield::test
