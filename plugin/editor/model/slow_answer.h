#pragma once

#include "editor/model/worker.h"

#include <hushfield/analysis/solution.h>

namespace hushfield::editor {

/// What takes seconds to learn about a solution, and is worked out only when it is asked for.
template <typename Result>
class SlowAnswer {
public:
    using Question = Result (*)(const Design&, const Job&);

    explicit SlowAnswer(Question asked) : question(asked) {}

    /// Call it every frame. The solution of another scene cancels the work and drops the answer.
    void update(const std::shared_ptr<const Solution>& newest) {
        const auto last = std::exchange(solution, newest);
        if (last != newest && !(last && newest && last->sampleRate == newest->sampleRate &&
                                needSameSolution(last->setup.scene, newest->setup.scene))) {
            cancel();
        }
        if (auto letter = mailbox.take()) {
            outcome = std::move(*letter);
            running = false;
        }
    }

    /// Does nothing if it has been asked already.
    void ask() {
        if (running || outcome.result || outcome.failure || !solution) {
            return;
        }
        running = true;
        worker.start([this, about = solution](const Job& job) {
            Outcome found;
            found.failure = failureOf([&] { found.result = question(*about, job); });
            mailbox.post(std::move(found), job);
        });
    }

    void cancel() {
        worker.cancel();
        mailbox.take();
        outcome = {};
        running = false;
    }

    bool isRunning() const { return running; }
    /// From 0 to 1, while it runs.
    double progress() const { return worker.progress(); }
    const std::optional<Result>& result() const { return outcome.result; }
    const std::optional<std::string>& failure() const { return outcome.failure; }

private:
    struct Outcome {
        std::optional<Result> result;
        std::optional<std::string> failure;
    };

    Question question;
    std::shared_ptr<const Solution> solution;
    Outcome outcome;
    bool running = false;
    Mailbox<Outcome> mailbox;
    Worker worker;
};

} // namespace hushfield::editor
