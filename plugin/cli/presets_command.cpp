#include "cli/command.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

#include <iostream>

namespace hushfield::cli {

namespace {

void definePresets(Command& command) {
    const auto name = std::make_shared<std::string>();
    command.option("name", *name, "Print this preset as a scene file, to start your own from");
    command.action([name](const Job&) {
        if (!name->empty()) {
            std::cout << sceneToJson(presetScene(*name));
            return;
        }
        for (const std::string& preset : presetNames()) {
            std::cout << preset << '\n';
        }
    });
}

const Registration presetsCommand("presets", "List the factory presets", definePresets);

} // namespace

} // namespace hushfield::cli
