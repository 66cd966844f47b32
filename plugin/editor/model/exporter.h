#pragma once

#include "editor/model/editor_context.h"
#include "editor/model/worker.h"

namespace hushfield::editor {

/// Writes one file at a time in the background. Message thread only.
class Exporter {
public:
    /// Writes the file whole or not at all, and returns any warnings. It must own all that it reads.
    using Work = std::function<std::vector<Problem>(const std::filesystem::path&, const Job&)>;

    /// Throws an InputError while another file is being written.
    void start(const std::filesystem::path& file, Work work);
    void cancel() { worker.cancel(); }

    /// From 0 to 1, while a file is being written.
    std::optional<double> progress() const;
    /// A line on the file that is being written.
    std::string title() const;
    /// Call it every frame. It tells the user how an export has ended.
    void report(EditorContext& context);

private:
    struct Outcome {
        std::string text;
        Severity severity = Severity::good;
    };

    std::filesystem::path destination;
    Mailbox<Outcome> outcomes;
    Worker worker;
};

} // namespace hushfield::editor
