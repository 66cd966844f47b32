#pragma once

#include "editor/model/document.h"

namespace hushfield::editor {

/// A listener in the target hears nothing, which is right and seems broken. So the first Play of a headphone
/// simulation starts with the masking off. It never acts on loudspeakers. Message thread only.
class Introduction {
public:
    static constexpr std::chrono::milliseconds sourceAloneTime{2500};

    /// `played` must outlive it.
    explicit Introduction(Document& played) : document(played) {}
    ~Introduction() { finish(); }
    Introduction(const Introduction&) = delete;
    Introduction& operator=(const Introduction&) = delete;

    /// Switches Play on, with the introduction if that is due.
    void play();
    /// Call it every frame.
    void update(Clock::time_point now = Clock::now());
    /// Switches the masking back on, if this switched it off.
    void finish();

    bool playsSourceAlone() const { return stage == Stage::sourceAlone; }
    /// What the user should know of how loud it is, until the sound stops or the scene changes. Often empty.
    const std::string& remark() const { return aboutLevel; }

    bool isDue = false;

private:
    enum class Stage { none, awaitingSolution, sourceAlone };

    void begin(Clock::time_point now);

    Document& document;
    Stage stage = Stage::none;
    Clock::time_point begunAt;
    std::uint64_t begunRevision = 0;
    std::string aboutLevel;
};

} // namespace hushfield::editor
