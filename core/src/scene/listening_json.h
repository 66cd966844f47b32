#pragma once

#include "scene/json_reader.h"
#include "scene/json_text.h"

// A scene's `listening`.
namespace hushfield {

Listening readListening(const JsonNode& node);
JsonText listeningText(const Listening& listening);
void checkListening(const Listening& listening);

} // namespace hushfield
