#include "cli/terminal_job.h"

#include "cli/command.h"
#include "cli/system/console.h"
#include "support/stoppable_thread.h"

#include <csignal>
#include <cstdio>
#include <iostream>
#include <optional>

namespace hushfield::cli {

namespace {

JobState terminalJob;

void cancelOnSignal(int signal) {
    terminalJob.cancelled = true;
    std::signal(signal, SIG_DFL); // a second one ends the program at once
}

// The cursor is left at the start of the line, so that whatever is printed next covers the figure.
void showProgress(const StoppableThread::Stop& stop) {
    while (!stop.isAskedWithin(std::chrono::milliseconds(400))) {
        std::fprintf(stderr, "%3d %%\r", static_cast<int>(100 * terminalJob.progress));
    }
    std::fputs("     \r", stderr);
}

} // namespace

void runOnTerminal(const std::function<void(const Job&)>& work) {
    std::signal(SIGINT, cancelOnSignal);
    std::signal(SIGTERM, cancelOnSignal);
    std::optional<StoppableThread> display;
    if (errorsGoToTerminal()) {
        display.emplace(showProgress);
    }
    work(Job(terminalJob));
}

void printWarnings(const std::vector<Problem>& warnings, const std::string& file) {
    for (Problem warning : warnings) {
        warning.file = warning.file.empty() ? file : warning.file;
        std::cerr << "warning: " << warning.text() << '\n';
    }
}

void printNote(const Problem& note) {
    std::cerr << "note: " << note.text() << '\n';
}

} // namespace hushfield::cli
