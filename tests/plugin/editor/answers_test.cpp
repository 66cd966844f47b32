#include "editing.h"

namespace hushfield::editor {
namespace {

std::string notesOnAnswers(Workspace& workspace) {
    std::string text;
    for (const Row& row : describePage(workspace, Page::answers).rows) {
        text += row.message + '\n';
    }
    return text;
}

void waitForFindings(Workspace& workspace) {
    pollUntil([&] { workspace.update(); },
              [&] { return !workspace.document.isStale() && workspace.analysis.findingsAreCurrent(); });
}

} // namespace

TEST_CASE_METHOD(Editing, "The Answers page says whether the residual is heard") {
    CHECK_FALSE(row("listening.background"));
    type("listening.fullScaleSpl", "70");
    CHECK(workspace.scene().listening.value().weighting == Weighting::a);
    waitForFindings(workspace);
    // IEC 61672 has -4.1 dB at 440 Hz.
    CHECK_THAT(notesOnAnswers(workspace), Catch::Contains("Without masking it is 54 dB SPL"));
    choose("listening.weighting", "dB(Z), unweighted");
    waitForFindings(workspace);
    CHECK_THAT(notesOnAnswers(workspace),
               Catch::Contains("Yes.") && Catch::Contains("Without masking it is 50 dB SPL"));

    choose("listening.background", "NC-45");
    waitForFindings(workspace);
    CHECK_THAT(notesOnAnswers(workspace), Catch::Contains("Perhaps"));

    choose("listening.background", "Octave levels");
    type("listening.background.levels", "67 60 54 49 46 44 43 42");
    waitForFindings(workspace);
    CHECK_THAT(notesOnAnswers(workspace), Catch::Contains("No.") && Catch::Contains("normal hearing"));
    CHECK_THROWS_AS(type("listening.background.levels", "1 2 3"), InputError);
    type("listening.background.levels", "8 7 6 5 4 3 2 1,5");
    CHECK(workspace.scene().listening == Listening{70, OctaveLevels{8, 7, 6, 5, 4, 3, 2, 1.5}});
    type("listening.fullScaleSpl", "");
    CHECK_FALSE(workspace.scene().listening);
}

TEST_CASE_METHOD(Editing, "Advice can be cancelled, applied and undone") {
    settle();
    press(Page::answers, "Find out");
    press(Page::answers, "Cancel");
    CHECK_FALSE(workspace.analysis.advice.isRunning());

    press(Page::answers, "Find out");
    pollUntil([&] { workspace.update(); }, [&] { return workspace.analysis.advice.result().has_value(); });
    const std::vector<Suggestion> suggestions = workspace.analysis.advice.result().value().suggestions;
    const auto first = std::ranges::find_if(
        suggestions, [](const auto& each) { return each.kind != ChangeKind::measuring; });
    REQUIRE(first != suggestions.end());
    const Scene before = workspace.scene();
    press(Page::answers, "Apply");
    settle();
    CHECK(haveSameContent(workspace.scene(), first->scene));
    CHECK_FALSE(workspace.scene().controls.play);
    CHECK_FALSE(workspace.analysis.advice.result());
    document.undo();
    CHECK(workspace.scene() == before);
}

TEST_CASE_METHOD(Editing, "The reach is plotted, and outlasts a change of the calibration") {
    press(Page::answers, "Plot");
    pollUntil([&] { workspace.update(); }, [&] { return workspace.analysis.plotIsCurrent(); });
    CHECK(workspace.analysis.plot()->chart.curves.at(0).x.back() == 20000);
    type("listening.fullScaleSpl", "70");
    settle();
    CHECK_THAT(notesOnAnswers(workspace), Catch::Contains("at least 10 dB quieter up to"));
}

TEST_CASE_METHOD(Editing, "The headline leads with the mean in a room, and is graded by its depth") {
    const auto leading = [&] {
        waitForFindings(workspace);
        return headlineOf(document, workspace.analysis, {})[0];
    };
    CHECK(leading().grade == "deep");
    const auto [db, grade] =
        GENERATE(table<double, std::string>({{2, "louder"}, {-9, "slight"}, {-15, "useful"}}));
    CHECK(headlineOf(document, workspace.analysis, MeasuredResidual{db, {db}})[2].grade == grade);
    workspace.openPreset("room");
    CHECK(leading().title == "mean residual");
}

TEST_CASE_METHOD(Editing, "Faulty responses get no figure in the headline") {
    const auto clip = std::make_shared<const AudioClip>(AudioClip{8000, {{0, 0.5F, 0.1F}, {0.3F, 0, 0.2F}}});
    workspace.edit("", [&](Scene& scene) {
        scene.design.method = Method::leastSquares;
        scene.measurement = Measurement{{{"twice.wav", clip}, {"twice.wav", clip}}};
    });
    waitForFindings(workspace);
    REQUIRE(workspace.solution().meanDb < -20);
    const auto figures = headlineOf(document, workspace.analysis, {});
    CHECK(figures[0].value == "Not known");
    CHECK(figures[1].severity == Severity::error);
}

} // namespace hushfield::editor
