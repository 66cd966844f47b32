#include "scene/csv_table.h"
#include "scene/json_reader.h"
#include "scene/layouts/formats.h"

#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

#include <algorithm>
#include <set>

namespace hushfield {

namespace {

// Metres from the middle.
constexpr double farthestInARoom = 20;
constexpr double farthestInAHall = 50;

bool isInverted(const CsvTable& table, std::size_t row) {
    const auto isAmong = [&](const char* column, std::initializer_list<std::string_view> yes,
                             std::initializer_list<std::string_view> no) {
        const std::string cell = lowercase(table.text(row, column));
        const bool inverted = std::ranges::find(yes, cell) != yes.end();
        if (!inverted && !cell.empty() && std::ranges::find(no, cell) == no.end()) {
            throw InputError(table.rowName(row), std::string(column) + " is " + inQuotes(cell) + "; write " +
                                                     std::string(*yes.begin()) + " or " +
                                                     std::string(*no.begin()));
        }
        return inverted;
    };
    return isAmong("invert", {"true", "yes", "y", "1", "x", "wahr", "vrai"},
                   {"false", "no", "n", "0", "falsch", "faux"}) ||
           isAmong("polarity", {"-1", "-", "inverted"}, {"1", "+1", "+", "normal"});
}

int outputOfRow(const CsvTable& table, std::size_t row) {
    const double output = table.has("output") ? table.number(row, "output") : static_cast<double>(row + 1);
    if (output < 1 || output > 1e6 || output != std::floor(output)) {
        throw InputError(table.rowName(row),
                         "the output must be a whole number from 1, not " + formatNumber(output));
    }
    return static_cast<int>(output);
}

/// The three numbers of a position in each row, before their meaning is settled.
using Triples = std::vector<Vec3>;

double largestIn(const Triples& rows, int column) {
    double largest = 0;
    for (const Vec3& row : rows) {
        largest = std::max(largest, std::abs(row[column]));
    }
    return largest;
}

bool isMultipleOf(double step, double value, double tolerance) {
    return std::abs(std::remainder(value, step)) < tolerance;
}

/// Degrees are seldom all so small unless they are round, as in an array for the least audible angle.
bool fitsRadians(const Triples& rows) {
    return largestIn(rows, 0) < 6.3 && largestIn(rows, 1) < 3.15 &&
           std::ranges::any_of(
               rows,
               [](Vec3 row) { return !isMultipleOf(0.25, row.x, 1e-9) || !isMultipleOf(0.25, row.y, 1e-9); });
}

/// Unnamed columns: the third could be a radius, and the first two are too large for a room, or are round
/// numbers of degrees written in radians.
bool looksLikeAngles(const Triples& rows) {
    const auto isPolar = [](Vec3 row) {
        return std::abs(row.x) <= 360 && row.y >= -90 && row.y <= 180 && row.z > 0 &&
               row.z <= farthestInAHall;
    };
    if (!std::ranges::all_of(rows, isPolar)) {
        return false;
    }
    std::set<double> sizes;
    bool areRound = fitsRadians(rows);
    for (const Vec3& row : rows) {
        for (const double angle : {row.x, row.y}) {
            areRound = areRound && isMultipleOf(2.5, toDegrees(angle), 0.035);
            sizes.insert(std::abs(angle));
        }
    }
    sizes.erase(0);
    return (areRound && sizes.size() >= 2) ||
           std::max(largestIn(rows, 0), largestIn(rows, 1)) >= farthestInARoom;
}

class CsvLayoutReader {
public:
    CsvLayoutReader(CsvTable& csv, const LayoutReading& answers, LayoutPreview& result)
        : table(csv), chosen(answers), preview(result) {}

    void read() {
        preview.isHeaderless = !table.hasHeader();
        if (preview.isHeaderless) {
            settleFirstRow();
        }
        checkLoudspeakerCount(table.rowCount());
        const Triples rows = readTriples();
        const LayoutColumns columns = settleColumns(rows);
        const Triples positions = columns == LayoutColumns::cartesian ? rows : fromAngles(rows, columns);
        for (std::size_t row = 0; row < rows.size(); ++row) {
            preview.layout.maskers.push_back(
                {positions[row],
                 std::string(table.text(row, "name")),
                 outputOfRow(table, row),
                 {table.optionalNumber(row, "gain").value_or(0),
                  table.optionalNumber(row, "delay").value_or(0), isInverted(table, row)}});
        }
        settleUnit(columns);
        if (columns == LayoutColumns::cartesian) {
            findCenter(preview);
        }
        if (!table.has(names[isPolar() ? 1 : 2])) {
            warn("", "no column gives the height, so every loudspeaker is put at z = 0");
        }
        for (const std::string& header : table.ignoredHeaders()) {
            warn(table.headerName(), "the column " + inQuotes(header) + " is not known, and is ignored");
        }
    }

private:
    bool isPolar() const { return names[0] == "azimuth"; }

    void warn(std::string field, std::string message) {
        preview.layout.warnings.push_back({std::move(field), std::move(message)});
    }

    void settleFirstRow() {
        const bool hasZ = table.has("z");
        if (table.rowCount() < 2 || table.text(0, "x") != "0" || table.text(0, "y") != "1" ||
            (hasZ && table.text(0, "z") != "2")) {
            return;
        }
        // pandas writes every float with its point. Two columns start with 0, 1 often enough by themselves.
        std::size_t decimals = 0;
        for (std::size_t row = 1; row < table.rowCount(); ++row) {
            for (const char* column : {"x", "y", "z"}) {
                decimals += table.text(row, column).find_first_of(".,") != std::string_view::npos ? 1 : 0;
            }
        }
        const bool isHeader =
            chosen.firstRowIsHeader.value_or(hasZ ? decimals > 0 : decimals == 2 * (table.rowCount() - 1));
        preview.reading.firstRowIsHeader = isHeader;
        if (!chosen.firstRowIsHeader && (hasZ || isHeader)) {
            warn(table.rowName(0),
                 std::string("counts the columns from 0, as a header does, and is read as ") +
                     (isHeader ? "a header, not as a loudspeaker" : "a loudspeaker") +
                     "; to be sure, head the columns x, y and z");
        }
        if (isHeader) {
            table.dropFirstRow();
        }
    }

    Triples readTriples() {
        if (!table.has("x") && !table.has("y") && table.has("azimuth")) {
            names = {"azimuth",
                     table.has("colatitude") && !table.has("elevation") ? "colatitude" : "elevation",
                     "radius"};
        }
        const int height = isPolar() ? 1 : 2;
        for (const int column : {0, 3 - height}) {
            table.require(names.at(column));
        }
        Triples rows(table.rowCount());
        for (std::size_t row = 0; row < rows.size(); ++row) {
            for (int column = 0; column < 3; ++column) {
                rows[row][column] = table.has(names.at(column)) ? table.number(row, names.at(column)) : 0;
            }
        }
        return rows;
    }

    LayoutColumns settleColumns(const Triples& rows) {
        if (names[1] == "colatitude") {
            return LayoutColumns::colatitude;
        }
        if (table.has("elevation") && isPolar()) {
            // Physicists and MATLAB users disagree on where this angle starts.
            const bool fromAbove = chosen.columns == LayoutColumns::colatitude;
            return preview.reading.columns.emplace(fromAbove ? LayoutColumns::colatitude
                                                             : LayoutColumns::spherical);
        }
        if (!preview.isHeaderless || table.width() != 3) {
            return isPolar() ? LayoutColumns::spherical : LayoutColumns::cartesian;
        }
        if (!chosen.columns && looksLikeAngles(rows)) {
            doubtsColumns = true;
            warn("", "the columns have no header and are read as x, y and z in metres, but they look like "
                     "azimuth, elevation and radius; say what they are, or name them in a header");
        }
        return preview.reading.columns.emplace(chosen.columns.value_or(LayoutColumns::cartesian));
    }

    void settleAngles(Triples& rows) {
        const std::array unstated{!table.statesUnit(names[0]),
                                  table.has(names[1]) && !table.statesUnit(names[1])};
        if (!unstated[0] && !unstated[1]) {
            return;
        }
        preview.reading.radians = chosen.radians.value_or(false);
        if (!chosen.radians && unstated[0] && fitsRadians(rows)) {
            warn("",
                 "the angles have no unit and are read as degrees, but they are small enough to be radians; "
                 "say which, or head them as in \"azimuth [rad]\"");
        }
        for (Vec3& row : rows) {
            for (int column = 0; column < 2; ++column) {
                if (*preview.reading.radians && unstated.at(column)) {
                    row[column] = toDegrees(row[column]);
                }
            }
        }
    }

    Triples fromAngles(Triples rows, LayoutColumns columns) {
        settleAngles(rows);
        constexpr double slack = 0.1; // for pi / 2 in few decimals
        const bool fromAbove = columns == LayoutColumns::colatitude;
        const std::string remedy = fromAbove
                                       ? "; if it is measured from the horizontal, call it \"elevation\""
                                       : "; if it is measured from straight up, call it \"colatitude\"";
        Triples positions;
        for (std::size_t row = 0; row < rows.size(); ++row) {
            const auto [azimuth, angle, radius] = rows[row];
            const double elevation = fromAbove ? 90 - angle : angle;
            if (std::abs(elevation) > 90 + slack) {
                throw InputError(table.rowName(row),
                                 (fromAbove ? "a colatitude must be from 0 to 180 degrees, not "
                                            : "an elevation must be from -90 to 90 degrees, not ") +
                                     formatRounded(angle) + remedy);
            }
            if (radius < 0) {
                throw InputError(table.rowName(row),
                                 "the radius is negative; check the order of the columns");
            }
            positions.push_back(fromSpherical(azimuth, elevation, radius));
        }
        const auto isAtPole = [&](Vec3 row) { return std::abs(row.y - (fromAbove ? 0 : 90)) < slack; };
        for (std::size_t row = 0; row < rows.size(); ++row) {
            const auto isTwin = [&](Vec3 other) {
                return isAtPole(other) && other.z == rows[row].z && other.x != rows[row].x;
            };
            if (isAtPole(rows[row]) && std::ranges::any_of(std::span(rows).first(row), isTwin)) {
                throw InputError(table.rowName(row),
                                 "the " + std::string(fromAbove ? "colatitude" : "elevation") +
                                     " puts two loudspeakers in one place, straight overhead" + remedy);
            }
        }
        return positions;
    }

    void settleUnit(LayoutColumns columns) {
        const auto isStated = [&](std::string_view name) { return table.statesUnit(name); };
        const bool cartesian = columns == LayoutColumns::cartesian;
        if (cartesian ? std::ranges::any_of(names, isStated) : isStated(names[2])) {
            for (const std::string_view name : names) {
                if (cartesian && table.has(name) && !isStated(name) &&
                    std::ranges::any_of(names, [&](auto other) { return table.scales(other); })) {
                    warn(table.headerName(),
                         "the column " + inQuotes(name) +
                             " has no unit and is read as metres, unlike the others; give it one");
                }
            }
            return;
        }
        if (!cartesian) {
            doubtUnitRadii("radius", chosen, preview);
        }
        if (preview.isUnscaled) {
            return;
        }
        applyUnit(chosen, preview);
        double farthest = 0;
        for (const Masker& masker : preview.layout.maskers) {
            farthest = std::max(farthest, length(masker.position));
        }
        if (!chosen.unit && !doubtsColumns && farthest > farthestInAHall) {
            warn("", "the lengths have no unit and are read as metres, which puts a loudspeaker " +
                         formatFixed(farthest, 0) +
                         " m away; if they are millimetres or centimetres, say so, " +
                         "or head them as in \"" + (cartesian ? "x" : "radius") + " [mm]\"");
        }
    }

    CsvTable& table;
    const LayoutReading& chosen;
    LayoutPreview& preview;
    std::array<std::string_view, 3> names{"x", "y", "z"};
    bool doubtsColumns = false;
};

} // namespace

void readCsvLayout(std::string_view text, const LayoutReading& chosen, LayoutPreview& preview) {
    // With no header: x and y; x, y and z; or sfs-python's position, normal and integration weight.
    CsvTable table(text,
                   {{"x", Quantity::length},
                    {"y", Quantity::length},
                    {"z", Quantity::length},
                    {"azimuth|azi|az", Quantity::angle},
                    {"elevation|ele|elev|el", Quantity::angle},
                    {"colatitude|inclination", Quantity::angle},
                    {"radius|r|distance|dist", Quantity::length},
                    {"name|label", Quantity::text},
                    {"output|out|channel|chan|ch", Quantity::number},
                    {"gain|gaindb", Quantity::decibels},
                    {"delay", Quantity::time},
                    {"invert|inverted", Quantity::text},
                    {"polarity", Quantity::text}},
                   {2, 3, 7}, 3);
    preview.format = "CSV";
    CsvLayoutReader(table, chosen, preview).read();
}

} // namespace hushfield
