#include "editor/model/exporter.h"

#include "editor/forms/wording.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {

void Exporter::start(const std::filesystem::path& file, Work work) {
    if (worker.isBusy()) {
        throw InputError("", "Not exported, because " + toUtf8(destination.filename()) +
                                 " is still being written. Wait for it, or cancel it.");
    }
    destination = file;
    worker.start([this, file, work = std::move(work)](const Job& job) {
        Outcome outcome{"Exported " + toUtf8(file) + "."};
        const auto failure = failureOf([&] {
            for (const Problem& warning : work(file, job)) {
                outcome = {outcome.text + " " + asSentence(warning.message), Severity::warning};
            }
        });
        // With no job, since a file that was written is news even after a late Cancel.
        outcomes.post(failure ? Outcome{"Not exported. " + asSentence(*failure), Severity::error} : outcome,
                      {});
    });
}

std::optional<double> Exporter::progress() const {
    return worker.isBusy() ? std::optional(worker.progress()) : std::nullopt;
}

std::string Exporter::title() const {
    return "Exporting " + toUtf8(destination.filename()) + ". Closing the window cancels it.";
}

void Exporter::report(EditorContext& context) {
    if (auto outcome = outcomes.take()) {
        context.notify(std::move(outcome->text), outcome->severity);
    }
}

} // namespace hushfield::editor
