#pragma once

#include <hushfield/support/job.h>

#include <functional>

namespace hushfield::cli {

/// Runs `work` with a job that Ctrl-C cancels, so that it can remove its unfinished files. When standard
/// error is a terminal and the work is long, it shows the progress there.
void runOnTerminal(const std::function<void(const Job&)>& work);

} // namespace hushfield::cli
