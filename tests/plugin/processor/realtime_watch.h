#pragma once

#include <functional>

namespace hushfield::test {

/// False under a sanitizer, which takes over the same functions.
bool canWatchRealtime();

/// Runs `work`, and counts how often this thread allocated, freed, locked, waited or slept meanwhile.
int countRealtimeOffences(const std::function<void()>& work);

} // namespace hushfield::test
