#pragma once

#include "editor/pages/pages.h"

#include <catch2/catch.hpp>

#include <thread>

namespace hushfield::editor {

/// Repeats `step` until `done`. The deadline only keeps a failing test from hanging.
inline void pollUntil(const std::function<void()>& step, const std::function<bool()>& done) {
    const auto deadline = Clock::now() + std::chrono::seconds(120);
    for (step(); !done() && Clock::now() < deadline; step()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
    REQUIRE(done());
}

/// A workspace on the lab scene, used through its forms as a person would.
struct Editing {
    Player player;
    /// What the next file dialog answers.
    EditorContext::Files files;
    Document document{player};
    Workspace workspace{document, {[this](const FileRequest&, const auto& then) { then(files); }, {}, {}}};

    void settle() {
        player.settle();
        workspace.update();
    }

    std::optional<Row> row(const std::string& field) {
        for (const Row& shown : describePage(workspace, pageOf(field)).rows) {
            if (shown.caption.field == field && shown.kind == Row::Kind::field) {
                return shown;
            }
        }
        return std::nullopt;
    }

    Cell cell(const std::string& field, std::size_t index = 0) {
        INFO(field);
        const auto found = row(field);
        REQUIRE(found);
        return found->cells.at(index);
    }

    void type(const std::string& field, const std::string& text, std::size_t index = 0) {
        cell(field, index).onText(text);
    }

    void choose(const std::string& field, const std::string& option) {
        const Cell choice = cell(field);
        const auto found = std::ranges::find(choice.options, option);
        REQUIRE(found != choice.options.end());
        choice.onSelect(static_cast<int>(found - choice.options.begin()));
    }

    void turn(const std::string& field, bool on) { cell(field).onSelect(on ? 1 : 0); }

    void press(Page page, const std::string& label) {
        for (const Row& shown : describePage(workspace, page).rows) {
            for (const Cell& button : shown.cells) {
                if (button.kind == Cell::Kind::button && button.text == label && button.enabled) {
                    button.onSelect(0);
                    return;
                }
            }
        }
        FAIL("no button " << label);
    }
};

} // namespace hushfield::editor
