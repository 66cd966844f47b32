#include "fuzz_target.h"

#include <hushfield/experiment/plan.h>

void readFuzzInput(std::string_view bytes) {
    hushfield::parsePlan(bytes, "presets/plans");
}
