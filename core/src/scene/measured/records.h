#pragma once

#include "scene/json_text.h"

// What a scene keeps about how it was measured and verified.
namespace hushfield {

/// Reads `passes`, `standing` and `errors` into a measurement that has its responses.
void readPassRecords(const JsonNode& node, Measurement& measurement);
VerifiedFigures readVerified(const JsonNode& node);

JsonText passesText(const Measurement& measurement);
JsonText errorsText(const Measurement& measurement);
JsonText verifiedLevelText(const VerifiedLevel& level);
JsonText verifiedText(const VerifiedFigures& figures);

/// Throws an InputError unless the passes and the errors fit the responses.
void checkPassRecords(const Measurement& measurement);

} // namespace hushfield
