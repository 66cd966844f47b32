#include "fuzz_target.h"

#include <hushfield/scene/scene_file.h>

void readFuzzInput(std::string_view bytes) {
    using namespace hushfield;
    const Scene scene = parseScene(bytes, "presets");
    try {
        expectThat(parseScene(sceneToJson(scene)) == scene, "a scene reads back as it was written");
    } catch (const InputError&) {
        expectThat(false, "what was written can be read");
    }
}
