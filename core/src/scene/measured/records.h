#pragma once

#include "scene/json_text.h"
#include "scene/measured/response_files.h"

// What a scene keeps about how it was measured and verified.
namespace hushfield {

/// Reads `passes` and `standing`.
void readPasses(const JsonNode& node, Measurement& measurement);
/// Gives each loudspeaker its entry of `errors`.
void readErrors(const JsonNode& node, std::vector<FiledLoudspeaker>& listed);
VerifiedFigures readVerified(const JsonNode& node);

JsonText passesText(const Measurement& measurement);
JsonText errorsText(const Measurement& measurement);
JsonText verifiedLevelText(const VerifiedLevel& level);
JsonText verifiedText(const VerifiedFigures& figures);

/// Throws an InputError unless the passes and the errors fit the responses.
void checkPassRecords(const Measurement& measurement);

} // namespace hushfield
