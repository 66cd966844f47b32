#include "experiment/results_format.h"
#include "scene/csv_table.h"

#include <hushfield/support/text.h>

#include <map>

namespace hushfield {

namespace {

/// Far more than a design's largest weight could ask for.
constexpr double mostLimitedDb = 200;

/// A spreadsheet would also turn names such as 007, 3/4 and 1e5 into numbers and dates.
std::string nameCell(const std::string& name) {
    const bool numeric = name.find_first_of("0123456789") != std::string::npos &&
                         name.find_first_not_of("0123456789eE.,/:%-() ") == std::string::npos;
    return csvText(numeric ? '\'' + name : name);
}

std::string flagCell(bool truth) {
    return truth ? "1" : "0";
}

/// Digits stay as they are: a spreadsheet reads them back the same.
std::string labelCell(const Sound& sound) {
    const std::optional<double> number = parseNumber(sound.label);
    return number && formatNumber(std::abs(std::round(*number))) == sound.label ? sound.label
                                                                                : nameCell(sound.label);
}

std::string tenthsCell(std::optional<double> value) {
    return value ? formatFixed(*value, 1) : "";
}

using Cells = std::vector<std::string>;

Cells soundCells(const Plan& plan, const AnsweredTrial& trial) {
    const bool played = playsRecordings(plan, trial.condition);
    return {played ? labelCell(plan.sounds[trial.sound]) : "",
            plan.type == TestType::identification ? labelCell(plan.sounds[trial.answer - 1]) : ""};
}

Cells microphoneCells(const AnswerNotes& notes) {
    Cells cells(3);
    if (const auto& reading = notes.reading) {
        cells = {tenthsCell(reading->residualDb), tenthsCell(reading->noiseFloorDb),
                 flagCell(reading->zoneFailed)};
    }
    cells.push_back(notes.temperatureChange ? formatFixed(*notes.temperatureChange, 2) : "");
    cells.push_back(tenthsCell(notes.limitedDb));
    return cells;
}

void addCellsIf(bool wanted, Cells& row, const Cells& more) {
    row.insert(row.end(), more.begin(), wanted ? more.end() : more.begin());
}

Cells trialCells(const Plan& plan, const RunIdentity& identity, const AnsweredTrial& trial,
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

AnswerNotes notesOfRow(const CsvTable& table, std::size_t row) {
    AnswerNotes notes{wholeCell(table, row, "responsems"), wholeCell(table, row, "presentations"),
                      std::string(table.text(row, "time"))};
    if (const auto residual = table.optionalNumber(row, "residualdb")) {
        notes.reading = {*residual, table.optionalNumber(row, "noisefloordb").value_or(floorDb),
                         table.optionalNumber(row, "zonefailed").value_or(0) != 0};
    }
    notes.temperatureChange = table.optionalNumber(row, "temperaturechange");
    notes.limitedDb = table.optionalNumber(row, "limiteddb").value_or(0);
    if (notes.limitedDb < 0 || notes.limitedDb > mostLimitedDb) {
        throw InputError(table.rowName(row), "limitedDb is " + formatRounded(notes.limitedDb) +
                                                 ", which no trial can have had. Put back what was recorded");
    }
    return notes;
}

void replayRow(const CsvTable& table, std::size_t row, int number, double limitedDb, Procedure& procedure) {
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
        procedure.answer(answer, limitedDb);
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
    const Plan& plan = procedure.plan();
    const bool recorded = usesLiveMicrophones(plan) && !identity.simulated;
    Cells header{"trial",      "practice",      "condition", "masking",  "levelDb",
                 "levelSpl",   "rightAnswer",   "answer",    "correct",  "reversal",
                 "responseMs", "presentations", "time",      "listener", "setting"};
    addCellsIf(!plan.sounds.empty(), header, {"sound", "answeredSound"});
    addCellsIf(recorded, header,
               {"residualDb", "noiseFloorDb", "zoneFailed", "temperatureChange", "limitedDb"});
    std::string csv = csvLine(header);
    for (std::size_t index = 0; index < notes.size(); ++index) {
        const AnsweredTrial& trial = procedure.history()[index];
        Cells row = trialCells(plan, identity, trial, notes[index]);
        addCellsIf(!plan.sounds.empty(), row, soundCells(plan, trial));
        addCellsIf(recorded, row, microphoneCells(notes[index]));
        csv += csvLine(row);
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
                          {"time", Quantity::text},
                          {"residualdb"},
                          {"noisefloordb"},
                          {"zonefailed"},
                          {"temperaturechange"},
                          {"limiteddb"}},
                         {});
    for (const char* column : {"trial", "leveldb", "rightanswer", "answer", "responsems", "presentations"}) {
        table.require(column);
    }
    std::vector<AnswerNotes> notes;
    for (const auto& [number, row] : rowsInOrder(table)) {
        notes.push_back(notesOfRow(table, row));
        replayRow(table, row, number, notes.back().limitedDb, procedure);
    }
    return notes;
}

} // namespace hushfield
