#include "support/listening_booth.h"
#include "support/test_files.h"

#include <hushfield/scene/presets.h>
#include <hushfield/support/csv.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

using namespace hushfield;
namespace fs = std::filesystem;

namespace {

Procedure labProcedure(const std::string& maskedName = "masked") {
    Plan plan{.intervals = 2, .timing = {0.2, 0.05, 0.01, 0.1}, .practiceTrials = 0, .seed = 11};
    plan.conditions = {{"unmasked", presetScene("lab"), "", false}, {maskedName, presetScene("lab")}};
    return {plan, {-10, -10}, 11};
}

/// Right above -50 dBFS and wrong below, so that the tracks turn round.
int sharpAnswer(const Trial& trial) {
    return trial.levelDb > -50 ? trial.rightAnswer : 3 - trial.rightAnswer;
}

void recordTrials(Results& results, int count) {
    for (int trial = 0; trial < count && results.procedure().current(); ++trial) {
        results.record(sharpAnswer(*results.procedure().current()), {.responseMs = 400 + trial});
    }
}

std::string openingError(const fs::path& folder) {
    try {
        Results::open(folder);
    } catch (const InputError& error) {
        return error.what();
    }
    return "opened";
}

std::string replacedOnce(std::string text, const std::string& from, const std::string& to) {
    return text.replace(text.find(from), from.size(), to);
}

/// While it lives, no file can grow past `bytes`, as on a full disk.
class FullDisk {
public:
    explicit FullDisk(rlim_t bytes) : handler(std::signal(SIGXFSZ, SIG_IGN)) {
        getrlimit(RLIMIT_FSIZE, &before);
        const rlimit limit{bytes, before.rlim_max};
        setrlimit(RLIMIT_FSIZE, &limit);
    }
    ~FullDisk() {
        setrlimit(RLIMIT_FSIZE, &before);
        std::signal(SIGXFSZ, handler);
    }

private:
    void (*handler)(int);
    rlimit before{};
};

/// Root may write anywhere, so under root the test acts as an ordinary user while this lives.
class ReadOnlyFolder {
public:
    ReadOnlyFolder(const fs::path& top, fs::path locked) : folder(std::move(locked)), root(geteuid() == 0) {
        constexpr fs::perms reading =
            fs::perms::others_read | fs::perms::others_exec | fs::perms::group_read | fs::perms::group_exec;
        fs::permissions(top, reading, fs::perm_options::add);
        for (const fs::directory_entry& entry : fs::recursive_directory_iterator(top)) {
            fs::permissions(entry, reading, fs::perm_options::add);
        }
        fs::permissions(folder, writing, fs::perm_options::remove);
        REQUIRE((!root || seteuid(65534) == 0));
    }
    ~ReadOnlyFolder() {
        if (!root || seteuid(0) == 0) {
            std::error_code ignored;
            fs::permissions(folder, fs::perms::owner_write, fs::perm_options::add, ignored);
        }
    }

private:
    static constexpr fs::perms writing =
        fs::perms::owner_write | fs::perms::group_write | fs::perms::others_write;
    fs::path folder;
    bool root;
};

} // namespace

TEST_CASE("Killed in mid-run, a test loses no answered trial and resumes the same sequence") {
    const test::TemporaryFolder folder;
    const int killAfter = GENERATE(1, 9);
    std::array<int, 2> progress{};
    REQUIRE(pipe(progress.data()) == 0);
    const pid_t child = fork();
    if (child == 0) {
        Results results = Results::create(folder.path(), labProcedure(), {});
        for (int trial = 0; trial < 20; ++trial) {
            recordTrials(results, 1);
            std::ignore = write(progress[1], ".", 1);
        }
        pause();
    }
    close(progress[1]);
    int confirmed = 0;
    for (char dot = 0; read(progress[0], &dot, 1) == 1;) {
        if (++confirmed == killAfter) {
            kill(child, SIGKILL);
        }
    }
    close(progress[0]);
    waitpid(child, nullptr, 0);

    const Results interrupted = Results::open(fs::directory_iterator(folder.path())->path());
    CHECK(std::ssize(interrupted.notes()) >= confirmed);
    CHECK(confirmed >= killAfter);

    Player player;
    test::Booth booth(player, {8000, 0, 3});
    booth.start(std::make_shared<Experiment>(interrupted));
    while (!booth.playTrial().empty()) {
        booth.answer(sharpAnswer(booth.trial()));
    }
    Procedure unbroken = labProcedure();
    while (unbroken.current()) {
        unbroken.answer(sharpAnswer(*unbroken.current()));
    }
    CHECK(Results::open(interrupted.folder()).procedure().history() == unbroken.history());
    const auto summary = nlohmann::json::parse(test::contentsOf(interrupted.folder() / "summary.json"));
    CHECK(summary["finished"] == true);
    CHECK(summary["seed"] == 11);
    CHECK(summary["plan"]["conditions"][1]["scene"]["signal"]["frequency"] == 440);
    CHECK_FALSE(summary["release"].get<std::string>().empty());
}

TEST_CASE("A full disk or a read-only folder stops the run with a message, before another trial") {
    const test::TemporaryFolder folder;
    Player player;
    test::Booth booth(player, {8000, 0, 3});
    booth.start(std::make_shared<Experiment>(labProcedure().plan(), "", folder.path()));
    for (int trial = 0; trial < 3; ++trial) {
        booth.playTrial();
        booth.answer(1);
    }
    booth.playTrial();
    const fs::path runFolder = booth.run->results()->folder();
    const bool full = GENERATE(true, false);
    test::Channels afterwards;
    {
        std::optional<FullDisk> disk;
        std::optional<ReadOnlyFolder> readOnly;
        full ? void(disk.emplace(fs::file_size(runFolder / "trials.csv") + 5))
             : void(readOnly.emplace(folder.path(), runFolder));
        booth.answer(1);
        afterwards = booth.idle(8000);
    }
    const ActivityStatus status = player.status().activity;
    CHECK(status.ending == Ending::failed);
    CHECK_THAT(status.problem.value_or(Problem{}).text(), Catch::Contains("trials.csv: cannot be written") &&
                                                              Catch::Contains(full ? "too large" : "denied"));
    CHECK(booth.run->view().stage == ListenerView::Stage::stopped);
    CHECK(test::energyOf(afterwards[0], 400) == 0);
    CHECK(Results::open(runFolder).notes().size() == 3);
}

TEST_CASE("A folder that cannot be written is refused before the first trial") {
    const test::TemporaryFolder folder;
    Player player;
    test::Booth booth(player, {8000, 0, 3});
    const ReadOnlyFolder readOnly(folder.path(), folder.path());
    booth.start(std::make_shared<Experiment>(labProcedure().plan(), "", folder.path()));
    CHECK(booth.playTrial().empty());
    CHECK_THAT(player.status().activity.problem.value_or(Problem{}).message,
               Catch::Contains("Choose another folder"));
}

TEST_CASE("Names stay text in a spreadsheet, and cannot steer the path") {
    const auto [name, cell] = GENERATE(table<std::string, std::string>({
        {"Müller, \"Jo\"; b", "Müller, \"Jo\"; b"},
        {"=HYPERLINK(\"x\")", "'=HYPERLINK(\"x\")"},
        {"+1", "'+1"},
        {"@a", "'@a"},
        {"../../up", "../../up"},
        {"/etc/x", "/etc/x"},
        {"C:\\a\\b", "C:\\a\\b"},
        {"..", ".."},
        {"3/4", "'3/4"},
        {"007", "'007"},
        {"two\nlines", "two\nlines"},
        {std::string(200, 'n'), std::string(200, 'n')},
    }));
    const test::TemporaryFolder folder;
    Results results = Results::create(folder / "runs", labProcedure(name), {.listener = name});
    recordTrials(results, 8);
    CHECK(results.folder().parent_path() == folder / "runs");
    CHECK_THAT(results.folder().filename().string(), Catch::Matches("[-0-9a-z]{15,60}"));

    const std::string bytes = test::contentsOf(results.folder() / "trials.csv");
    CHECK(bytes.starts_with("\xEF\xBB\xBF") == name.starts_with("Müller"));
    const CsvFile csv = parseCsv(bytes);
    REQUIRE(csv.rows.size() == 9);
    for (std::size_t row = 1; row < csv.rows.size(); ++row) {
        REQUIRE(csv.rows[row].cells.size() == 15);
        CHECK(csv.rows[row].cells[2] == (csv.rows[row].cells[3] == "1" ? cell : "unmasked"));
        CHECK(csv.rows[row].cells[13] == cell);
    }
    const Results opened = Results::open(results.folder());
    CHECK(opened.identity().listener == name);
    CHECK(opened.procedure().history() == results.procedure().history());
}

TEST_CASE("A run never overwrites another") {
    const test::TemporaryFolder folder;
    Results first = Results::create(folder.path(), labProcedure(), {.listener = "same"});
    recordTrials(first, 2);
    CHECK(Results::create(folder.path(), labProcedure(), {.listener = "same"}).folder() != first.folder());

    Results twin = Results::open(first.folder());
    recordTrials(first, 2);
    CHECK_THROWS_WITH(twin.record(1, {}), Catch::Contains("changed by another"));
    CHECK(twin.notes().size() == 2);
    CHECK(Results::open(first.folder()).notes().size() == 4);
}

TEST_CASE("Trials that a spreadsheet saved still resume, and that file is kept") {
    const test::TemporaryFolder folder;
    Results results = Results::create(folder.path(), labProcedure(), {});
    recordTrials(results, 12);
    std::vector<CsvRow> rows = parseCsv(test::contentsOf(results.folder() / "trials.csv")).rows;
    std::reverse(rows.begin() + 1, rows.end());
    std::string saved = "Pilot study\r\n\r\n";
    for (CsvRow& row : rows) {
        row.cells[4] += row.number == 1 ? "" : ",00";
        saved += row.number == 1 ? "Notes"
                                 : "m\xFC"
                                   "de";
        for (const std::string& cell : row.cells) {
            saved += ";\"" + cell + '"';
        }
        saved += "\r\n";
    }
    folder.write((results.folder().filename() / "trials.csv").string(), saved);

    Results resumed = Results::open(results.folder() / "trials.csv");
    CHECK(resumed.procedure().history() == results.procedure().history());
    CHECK(resumed.notes().back().responseMs == 411);
    recordTrials(resumed, 1);
    CHECK(test::contentsOf(results.folder() / "trials-as-found-1.csv") == saved);
    CHECK(Results::open(results.folder()).notes().size() == 13);
}

TEST_CASE("Trials that do not fit the run are refused by their row") {
    const test::TemporaryFolder folder;
    Results results = Results::create(folder.path(), labProcedure(), {});
    recordTrials(results, 6);
    results.save();
    const std::string csv = test::contentsOf(results.folder() / "trials.csv");
    const std::size_t third = csv.find("\n3,") + 1;
    const std::string row = csv.substr(third, csv.find("\n4,") + 1 - third);
    const auto errorWith = [&](const std::string& bytes) {
        folder.write((results.folder().filename() / "trials.csv").string(), bytes);
        return openingError(results.folder());
    };
    CHECK_THAT(errorWith(replacedOnce(csv, row, "")),
               Catch::Contains("row 4") && Catch::Contains("trial 3 is missing"));
    CHECK_THAT(errorWith(csv + row), Catch::Contains("row 8") && Catch::Contains("repeats trial 3"));
    CHECK_THAT(errorWith(replacedOnce(csv, ",-30,", ",-20,")),
               Catch::Contains("row 2") && Catch::Contains("seed"));
    CHECK_THAT(errorWith(csv.substr(0, third)), Catch::Contains("6 were answered"));
    CHECK_THAT(errorWith(replacedOnce(csv, ",answer,", ",reply,")), Catch::Contains("\"answer\" is missing"));
    CHECK(errorWith(csv) == "opened");
}

TEST_CASE("Results written by release 0.1 open, and give the same sequence and findings") {
    const Results results = Results::open("tests/data/results-0.1");
    CHECK(results.identity().simulated);
    CHECK(results.procedure().seed() == 20260301);
    CHECK(results.procedure().history().size() == 100);
    CHECK_FALSE(results.procedure().current());
    CHECK(findingsOf(results.procedure()).tracks.at(1).shift->db->value == Approx(27.39).margin(0.005));
}

TEST_CASE("A run that release 0.1 began in a measured scene resumes, with the sound that it began with") {
    // The stored run is a finished pilot. Its copy is made a person's, which crashed after five trials.
    const fs::path stored = "tests/data/results-0.1-measured";
    const test::TemporaryFolder folder;
    auto summary = nlohmann::json::parse(test::contentsOf(stored / "summary.json"));
    summary.update({{"simulated", false}, {"finished", false}, {"trials", 0}});
    folder.write("summary.json", summary.dump());
    const std::string trials = test::contentsOf(stored / "trials.csv");
    folder.write("trials.csv", trials.substr(0, trials.find("\n6,") + 1));
    const std::vector<AnsweredTrial> whole = Results::open(stored).procedure().history();

    Player player;
    test::Booth booth(player, {48000, 3, 4});
    booth.start(std::make_shared<Experiment>(Results::open(folder.path())));
    for (test::Channels played; !(played = booth.playTrial()).empty();) {
        // That release's maskers start with the source, to within the travel times.
        const Trial trial = booth.trial();
        CHECK(test::energyOf(played[1], 0, 9600 * trial.rightAnswer - 100) == 0);
        CHECK((test::energyOf(played[1]) > 0) == (trial.condition == 1));
        booth.idle(4800);
        booth.answer(whole.at(trial.number - 1).answer);
    }
    const Results resumed = Results::open(folder.path());
    CHECK(resumed.procedure().history() == whole);
    CHECK(resumed.procedure().plan().bursts == BurstDesign::steady);
    CHECK(findingsOf(resumed.procedure()).tracks[0].thresholdDb->value == Approx(-60.5).margin(0.05));
}

TEST_CASE("A run keeps each response once, beside its summary, and can be moved") {
    Plan plan = Results::open("tests/data/results-0.1-measured").procedure().plan();
    plan.conditions[1].scene.design.maxGain = 2;
    const test::TemporaryFolder folder;
    fs::rename(Results::create(folder.path(), Procedure(plan, {-10, -10}, 1), {}).folder(), folder / "moved");
    CHECK(fs::file_size(folder / "moved/summary.json") < 5000);
    CHECK(std::distance(fs::directory_iterator(folder / "moved/responses"), {}) == 4);
    const Plan opened = Results::open(folder / "moved").procedure().plan();
    for (std::size_t speaker = 0; speaker < 4; ++speaker) {
        CHECK(*opened.conditions[1].scene.measurement->responses.at(speaker).clip ==
              *plan.conditions[1].scene.measurement->responses.at(speaker).clip);
    }
    fs::remove(folder / "moved/responses/response-2.wav");
    CHECK_THAT(openingError(folder / "moved"), Catch::Contains("response-2.wav"));
}
