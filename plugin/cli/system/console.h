#pragma once

#include <string>
#include <vector>

// What differs between systems about a command's terminal.
namespace hushfield::cli {

/// The arguments after the command's name, in UTF-8. It also makes the terminal read UTF-8.
std::vector<std::string> argumentsInUtf8(int argc, char** argv);

bool errorsGoToTerminal();

} // namespace hushfield::cli
