#pragma once

namespace hushfield::cli {

/// On Linux, JUCE opens every installed font before its first letter, which takes longer than most maps. This
/// points it to the plots' font alone, if that is where Debian puts it. Call it before any thread starts.
void narrowFontSearch();

} // namespace hushfield::cli
