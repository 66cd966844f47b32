#pragma once

#include "core/measurement/rooms.h"

#include <hushfield/scene/scene.h>

namespace hushfield::test {

inline Measurement measurementOf(const RoomResponses& room) {
    Measurement measurement;
    for (const AudioClip& clip : room) {
        measurement.responses.push_back({"made up", std::make_shared<const AudioClip>(clip)});
    }
    return measurement;
}

} // namespace hushfield::test
