#include "cli/terminal_job.h"

#include "cli/command.h"

#include <condition_variable>
#include <csignal>
#include <cstdio>
#include <iostream>
#include <thread>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

namespace hushfield::cli {

namespace {

JobState terminalJob;

void cancelOnSignal(int signal) {
    terminalJob.cancelled = true;
    std::signal(signal, SIG_DFL); // a second one ends the program at once
}

bool errorsGoToTerminal() {
#if __has_include(<unistd.h>)
    return isatty(STDERR_FILENO) != 0;
#else
    return false;
#endif
}

// The cursor is left at the start of the line, so that whatever is printed next covers the figure.
void showProgress(const std::stop_token& stop) {
    std::mutex mutex;
    std::condition_variable_any wake;
    std::unique_lock lock(mutex);
    const auto pause = std::chrono::milliseconds(400);
    while (!wake.wait_for(lock, stop, pause, [&] { return stop.stop_requested(); })) {
        std::fprintf(stderr, "%3d %%\r", static_cast<int>(100 * terminalJob.progress));
    }
    std::fputs("     \r", stderr);
}

} // namespace

void runOnTerminal(const std::function<void(const Job&)>& work) {
    std::signal(SIGINT, cancelOnSignal);
    std::signal(SIGTERM, cancelOnSignal);
    const std::jthread display = errorsGoToTerminal() ? std::jthread(showProgress) : std::jthread();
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
