#pragma once

#include <hushfield/support/problem.h>

#include <optional>

namespace hushfield::editor {

/// With a capital and a full stop, unless it starts with the name of a file or a key.
std::string asSentence(std::string text);

/// One key as a label: "gainDb" is "Gain".
std::string plainLabel(const std::string& key);
/// A problem as whole sentences, in the editor's words: "The radius of target 1 is -1, but must be ...".
std::string plainText(const Problem& problem);

/// The first index in a field, such as 2 in "targets[2].radius".
std::optional<int> indexIn(const std::string& field);

/// Such as "1 masker" or "3 maskers".
std::string counted(std::size_t count, const std::string& noun);

/// With a fixed number of decimals and a true minus sign, for display only.
std::string displayNumber(double value, int decimals);
/// Such as "−91.1 dB" or "+1.0 dB".
std::string displayDb(double db);

} // namespace hushfield::editor
