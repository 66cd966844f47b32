#pragma once

#include <filesystem>

#include <sndfile.h>

namespace hushfield {

/// sf_open(), which on Windows would read the name in the local code page.
inline SNDFILE* openSndfile(const std::filesystem::path& path, int mode, SF_INFO& info) {
#ifdef _WIN32
    return sf_wchar_open(path.c_str(), mode, &info);
#else
    return sf_open(path.c_str(), mode, &info);
#endif
}

} // namespace hushfield
