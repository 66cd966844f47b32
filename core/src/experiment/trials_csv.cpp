#include "experiment/results_format.h"
#include "scene/csv_table.h"

#include <hushfield/support/text.h>

#include <map>

namespace hushfield {

namespace {

/// A spreadsheet would also turn names such as 007, 3/4 and 1e5 into numbers and dates.
std::string nameCell(const std::string& name) {
    const bool numeric = name.find_first_of("0123456789") != std::string::npos &&
                         name.find_first_not_of("0123456789eE.,/:%-() ") == std::string::npos;
    return csvText(numeric ? '\'' + name : name);
}

std::string flagCell(bool truth) {
    return truth ? "1" : "0";
}

std::vector<std::string> trialCells(const Plan& plan, const RunIdentity& identity, const AnsweredTrial& trial,
                                    const AnswerNotes& notes) {
    const Condition& condition = plan.conditions[trial.condition];
    return {std::to_string(trial.number),
            flagCell(trial.practice),
            nameCell(condition.name),
            flagCell(condition.masking),
            formatNumber(trial.levelDb),
            plan.fullScaleSpl ? formatRounded(trial.levelDb + *plan.fullScaleSpl, 6) : "",
            std::to_string(trial.rightAnswer),
            std::to_string(trial.answer),
            flagCell(trial.correct()),
            flagCell(trial.reversal),
            std::to_string(notes.responseMs),
            std::to_string(notes.presentations),
            csvText(notes.time),
            nameCell(identity.listener),
            presentationName(plan, identity)};
}

int wholeCell(const CsvTable& table, std::size_t row, std::string_view column) {
    const double value = table.number(row, column);
    if (value != std::floor(value) || value < 0 || value > 2e9) {
        throw InputError(table.rowName(row), std::string(column) + " is " + formatRounded(value) +
                                                 ", but must be a whole number. Put back what was recorded");
    }
    return static_cast<int>(value);
}

/// The rows by trial number: someone may have sorted them by another column.
std::map<int, std::size_t> rowsInOrder(const CsvTable& table) {
    std::map<int, std::size_t> rows;
    for (std::size_t row = 0; row < table.rowCount(); ++row) {
        const int number = wholeCell(table, row, "trial");
        if (!rows.emplace(number, row).second) {
            throw InputError(table.rowName(row),
                             "repeats trial " + std::to_string(number) + ". Delete the copy");
        }
    }
    return rows;
}

void replayRow(const CsvTable& table, std::size_t row, int number, Procedure& procedure) {
    const std::optional<Trial> asked = procedure.current();
    if (!asked) {
        throw InputError(table.rowName(row), "comes after the end of the test. Delete it");
    }
    if (number != asked->number) {
        throw InputError(table.rowName(row), "is trial " + std::to_string(number) + ", but trial " +
                                                 std::to_string(asked->number) +
                                                 " is missing. Put its row back");
    }
    // A spreadsheet may have rounded the level to what it showed.
    if (wholeCell(table, row, "rightanswer") != asked->rightAnswer ||
        std::abs(table.number(row, "leveldb") - asked->levelDb) > 0.5) {
        throw InputError(table.rowName(row),
                         "is not the trial that this run's seed and the answers before it "
                         "give. Undo any edits, or use the trials.csv of this run");
    }
    const int answer = wholeCell(table, row, "answer");
    try {
        procedure.answer(answer);
    } catch (const InputError& error) {
        throw InputError(table.rowName(row), "the answer " + error.problem().message);
    }
}

} // namespace

std::string presentationName(const Plan& plan, const RunIdentity& identity) {
    if (identity.simulated) {
        return "simulated listener";
    }
    return usesHeadphones(plan) ? "headphone simulation" : "loudspeakers";
}

std::string trialsToCsv(const Procedure& procedure, const RunIdentity& identity,
                        const std::vector<AnswerNotes>& notes) {
    std::string csv =
        csvLine({"trial", "practice", "condition", "masking", "levelDb", "levelSpl", "rightAnswer", "answer",
                 "correct", "reversal", "responseMs", "presentations", "time", "listener", "setting"});
    for (std::size_t index = 0; index < notes.size(); ++index) {
        csv += csvLine(trialCells(procedure.plan(), identity, procedure.history()[index], notes[index]));
    }
    // Excel garbles accents without a byte-order mark, and some scripts stumble over one.
    const bool ascii = std::ranges::all_of(csv, [](unsigned char byte) { return byte < 0x80; });
    return ascii ? csv : "\xEF\xBB\xBF" + csv;
}

std::vector<AnswerNotes> replayTrials(std::string_view csv, Procedure& procedure) {
    const CsvTable table(csv,
                         {{"trial"},
                          {"leveldb"},
                          {"rightanswer"},
                          {"answer"},
                          {"responsems"},
                          {"presentations"},
                          {"time", Quantity::text}},
                         {});
    for (const char* column : {"trial", "leveldb", "rightanswer", "answer", "responsems", "presentations"}) {
        table.require(column);
    }
    std::vector<AnswerNotes> notes;
    for (const auto& [number, row] : rowsInOrder(table)) {
        replayRow(table, row, number, procedure);
        notes.push_back({wholeCell(table, row, "responsems"), wholeCell(table, row, "presentations"),
                         std::string(table.text(row, "time"))});
    }
    return notes;
}

} // namespace hushfield
