#include "cli/system/console.h"

#ifdef _WIN32
#include <hushfield/support/files.h>

#include <cstdio>
#include <io.h>
#include <windows.h>

#include <shellapi.h>
#else
#include <algorithm>
#include <unistd.h>
#endif

namespace hushfield::cli {

#ifdef _WIN32

// Windows gives main() its arguments in a code page that loses most accents.
std::vector<std::string> argumentsInUtf8(int /*argc*/, char** /*argv*/) {
    SetConsoleOutputCP(CP_UTF8);
    int count = 0;
    wchar_t** wide = CommandLineToArgvW(GetCommandLineW(), &count);
    std::vector<std::string> arguments;
    for (int i = 1; i < count; ++i) {
        arguments.push_back(toUtf8(wide[i]));
    }
    LocalFree(wide);
    return arguments;
}

bool errorsGoToTerminal() {
    return _isatty(_fileno(stderr)) != 0;
}

#else

std::vector<std::string> argumentsInUtf8(int argc, char** argv) {
    return {argv + std::min(argc, 1), argv + argc};
}

bool errorsGoToTerminal() {
    return isatty(STDERR_FILENO) != 0;
}

#endif

} // namespace hushfield::cli
