#pragma once

#include <hushfield/scene/layout.h>

#include <functional>

namespace hushfield::editor {

/// A layout file that has been read but is not yet in the scene, with what the user has chosen about it.
class LayoutImport {
public:
    /// What the layout is centred on. `room` takes the target to the middle of the room too.
    enum class Place { target, room, source, file };

    /// Throws an InputError that names the file if no reading of it could give a layout.
    explicit LayoutImport(const std::filesystem::path& file);

    const std::string& fileName() const { return name; }
    const LayoutPreview& preview() const { return read; }
    /// Reads the file anew with one answer changed.
    void answer(const std::function<void(LayoutReading&)>& change);

    /// The user's choice, or else the likeliest. `target` is the index of the one that is shown.
    Place placeIn(const Scene& scene, int target) const;
    /// Likewise: the output of the loudspeaker that becomes the source, or 0 if the source stays as it is.
    int sourceIn(const Scene& scene, int target) const;
    /// Not validated. Throws an InputError if the file was refused, or does not fit the measurement.
    Scene appliedTo(Scene scene, int target) const;

    std::optional<Place> place;
    std::optional<int> sourceOutput;
    double turnDeg = 0;

private:
    std::vector<Masker> placedAt(Vec3 center) const;

    std::string name;
    std::string bytes;
    LayoutReading chosen;
    LayoutPreview read;
};

} // namespace hushfield::editor
