#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/problem.h>

#include <filesystem>
#include <string_view>

namespace hushfield {

/// Loudspeakers from another program's file, in output order, each with its output set.
struct Layout {
    std::vector<Masker> maskers;
    std::vector<Problem> warnings;
};

/// What a table's position columns hold: x, y and z; azimuth, elevation and radius; or azimuth, the angle
/// from straight up, and radius.
enum class LayoutColumns { cartesian, spherical, colatitude };

/// Answers to what a file leaves unsaid. What the file does say always wins.
struct LayoutReading {
    std::optional<LayoutColumns> columns;
    /// The metres in one of the file's lengths.
    std::optional<double> unit;
    std::optional<bool> radians;
    /// For a first row of 0, 1, 2, which is how pandas heads unnamed columns.
    std::optional<bool> firstRowIsHeader;
};

/// A layout, and how it was read.
struct LayoutPreview {
    Layout layout;
    /// Such as "SpatGRIS".
    std::string format;
    /// The answers that were taken. Those that the file needs none for are empty.
    LayoutReading reading;
    /// The columns have no names, so they may be any of LayoutColumns.
    bool isHeaderless = false;
    /// The lengths give proportions only, so that `unit` may be any size.
    bool isUnscaled = false;
    /// The positions are in a room's or a scene's own coordinates, not round a listener.
    bool isPlaced = false;
    /// Where the listener is meant to be: the origin, unless that is on the floor or in a corner.
    Vec3 center;
    /// Why there are no loudspeakers. Another reading may mend it.
    std::optional<Problem> refusal;
};

/// The formats that are read, for messages.
inline constexpr std::string_view layoutFormats =
    "CSV, IEM or SPARTA JSON, SSR ASDF, SpatGRIS XML or EBU ADM renderer YAML";

/// Reads any of layoutFormats, told apart by content. All or nothing: throws an InputError.
Layout parseLayout(std::string_view bytes);
Layout loadLayout(const std::filesystem::path& file);
/// The same, but bad input is a refusal. An answer in `chosen` silences the warning about that doubt.
LayoutPreview previewLayout(std::string_view bytes, const LayoutReading& chosen = {});

/// `count` loudspeakers evenly spaced, both ends included.
std::vector<Masker> lineLayout(Vec3 first, Vec3 last, int count);
/// A horizontal ring, anticlockwise from +x.
std::vector<Masker> ringLayout(Vec3 center, double radius, int count);
/// A Fibonacci lattice.
std::vector<Masker> sphereLayout(Vec3 center, double radius, int count);

/// A rigid motion: a turn about the vertical through `from`, which then goes to `to`.
struct LayoutMove {
    Vec3 from;
    Vec3 to;
    /// Anticlockwise, seen from above.
    double turnDeg = 0;

    Vec3 operator()(Vec3 point) const;
};

std::vector<Masker> movedMaskers(std::vector<Masker> maskers, const LayoutMove& move);

/// Takes the loudspeaker on `output` out, to be the source. A source has no wiring, so that of the others
/// becomes relative to it. Throws an InputError if there is none on that output, or no other.
Masker takeSource(std::vector<Masker>& loudspeakers, int output);

/// False unless the scene has fixed maskers, and a source that is one loudspeaker.
bool canMakeSource(const Scene& scene);
/// Swaps a masker's part with the source's. Each loudspeaker keeps its position, output and measured
/// response. Throws an InputError unless canMakeSource().
void makeSource(Scene& scene, int masker);

/// {"maskers": [...]}, as a scene file holds them.
std::string maskersToJson(const std::vector<Masker>& maskers);
/// The same, after "source": {"position", "output"}.
std::string maskersToJson(const Masker& source, const std::vector<Masker>& maskers);

/// The scene with these as its fixed maskers, and a method that uses them. Not validated.
Scene withMaskers(Scene scene, std::vector<Masker> maskers);

} // namespace hushfield
