#include "cli/system/font_folder.h"

#include <cstdlib>
#include <filesystem>

namespace hushfield::cli {

void narrowFontSearch() {
#ifdef __linux__
    const std::filesystem::path font = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf";
    if (std::error_code error; std::filesystem::exists(font, error)) {
        setenv("JUCE_FONT_PATH", font.parent_path().c_str(),
               0); // NOLINT(concurrency-mt-unsafe): no thread yet
    }
#endif
}

} // namespace hushfield::cli
