#pragma once

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <numeric>
#include <sstream>

#include <catch2/catch.hpp>

namespace hushfield::test {

/// Seeded runs whose figures are bounded. `./run validate` plays them all, and sets HUSHFIELD_VALIDATION to
/// the folder for their table. Otherwise a share plays, on which only the worst case can be judged.
class Sweep {
public:
    /// Something of which less is better.
    struct Figure {
        std::string text;
        double worst = 0;
        double median = worst;
    };

    /// `tableName` is that of its place in docs/validation.md.
    Sweep(std::string tableName, int allRuns, int share) : name(std::move(tableName)) {
        for (int k = 0; k < (folder != nullptr ? allRuns : share); ++k) {
            // One further each time, so that a share does not keep step with the runs' own cycles.
            runs.push_back(folder != nullptr ? k : (k * (allRuns / share) + k) % allRuns);
        }
    }

    void add(int run, const Figure& figure, double value) {
        CAPTURE(name, run, figure.text);
        CHECK(value <= figure.worst);
        auto row = std::ranges::find(rows, figure.text, [](const Row& each) { return each.figure.text; });
        (row != rows.end() ? *row : rows.emplace_back(Row{figure})).values.push_back(value);
        if (folder != nullptr) {
            std::cout << name << ' ' << run << ": " << figure.text << ' ' << value << '\n' << std::flush;
        }
    }

    /// Counts the runs in which something happened, of which all runs together may have `most`.
    void count(int run, const std::string& text, int most, bool happened) {
        auto tally = std::ranges::find(tallies, text, &Tally::text);
        Tally& own = tally != tallies.end() ? *tally : tallies.emplace_back(Tally{text, most});
        ++own.runs;
        own.count += happened ? 1 : 0;
        CAPTURE(name, run, text);
        CHECK((!happened || own.count <= most));
    }

    void conclude() {
        if (folder == nullptr) {
            return;
        }
        std::ofstream table(std::filesystem::path(folder) / (name + ".md"));
        table << "| Figure | Runs | Median | Nine in ten | Worst | Bounds on the median and the worst |\n"
              << "| --- | --- | --- | --- | --- | --- |\n";
        for (auto& [figure, values] : rows) {
            std::ranges::sort(values);
            const double median = values[values.size() / 2];
            CAPTURE(name, figure.text);
            CHECK(median <= figure.median);
            table << "| " << figure.text << " | " << values.size() << " | " << shown(median) << " | "
                  << shown(values[values.size() * 9 / 10]) << " | " << shown(values.back()) << " | "
                  << shown(figure.median) << ", " << shown(figure.worst) << " |\n";
        }
        for (const auto& [text, most, all, count] : tallies) {
            table << "| " << text << " | " << all << " | | | " << count << " in all | " << most
                  << " in all |\n";
        }
    }

    std::vector<int> runs;

private:
    struct Row {
        Figure figure;
        std::vector<double> values;
    };

    struct Tally {
        std::string text;
        int most = 0;
        int runs = 0;
        int count = 0;
    };

    static std::string shown(double value) {
        const double scale = std::abs(value) < 1 ? 100 : 10;
        std::ostringstream text;
        text << std::round(scale * value) / scale + 0.0;
        return text.str();
    }

    const char* folder = std::getenv("HUSHFIELD_VALIDATION");
    std::string name;
    std::vector<Row> rows;
    std::vector<Tally> tallies;
};

} // namespace hushfield::test
