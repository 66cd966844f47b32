#include "scene/measured/sofa_file.h"

#include "scene/json_reader.h"
#include "scene/layouts/formats.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

#include <algorithm>

namespace hushfield {
namespace {

[[noreturn]] void refuseSofa(const std::string& fault) {
    throw InputError("", "is a SOFA file " + fault);
}

[[noreturn]] void refuseUnwritten(std::size_t measurement, const std::string& sign) {
    refuseSofa("whose measurement " + std::to_string(measurement + 1) + " was never written: " + sign +
               ". Measure it, or save the file without it");
}

bool isFinitePoint(Vec3 point) {
    return std::isfinite(point.x + point.y + point.z);
}

/// From the values as stored, and the variable's attributes in lower case.
Vec3 cartesianMetres(Vec3 stored, const std::string& type, const std::string& units) {
    const std::string_view length = trimmed(std::string_view(units).substr(units.find_last_of(", ") + 1));
    const double scale = length == "mm" || length.starts_with("milli")   ? 1e-3
                         : length == "cm" || length.starts_with("centi") ? 1e-2
                                                                         : 1;
    if (!type.starts_with("spherical")) {
        return scale * stored;
    }
    const double degrees = units.starts_with("rad") ? toDegrees(1) : 1;
    return fromSpherical(degrees * stored.x, degrees * stored.y, scale * stored.z);
}

} // namespace

SofaFile::Coordinates::Coordinates(const Hdf5File& file, const std::string& name, std::size_t items)
    : variable(name) {
    // An up vector shares the attributes of its view.
    const std::string described = name.ends_with("Up") && file.text(name, "Type").empty()
                                      ? name.substr(0, name.size() - 2) + "View"
                                      : name;
    const std::string type = lowercase(file.text(described, "Type"));
    if (type.find("harmonic") != std::string::npos) {
        refuseSofa("whose " + name +
                   " is of spherical harmonics, which are no places in the room; save the "
                   "responses of the microphones and loudspeakers themselves");
    }
    std::vector<std::size_t> shape = file.shape(name).value_or(std::vector<std::size_t>{0, 3});
    shape.insert(shape.begin(), shape.size() == 1 ? 1 : 0, 1);
    if (shape.size() < 2 || shape.size() > (items > 0 ? 3 : 2) || shape[1] != 3) {
        refuseSofa("whose " + name + " does not have three coordinates on its second axis; write it again");
    }
    itemCount = items > 0 ? shape[0] : 1;
    measurementCount = items == 0 ? shape[0] : shape.size() == 3 ? shape[2] : 1;
    if (itemCount != 1 && itemCount != items) { // the convention's default, left as it was
        return;
    }
    const std::vector<double> values = file.values(name);
    const std::string units = lowercase(file.text(described, "Units"));
    const std::size_t step = items > 0 ? measurementCount : 1;
    for (std::size_t i = 0; 3 * i < values.size(); ++i) {
        const std::size_t first = i / step * 3 * step + i % step;
        points.push_back(
            cartesianMetres({values[first], values[first + step], values[first + 2 * step]}, type, units));
    }
    if (std::ranges::none_of(points, isFinitePoint)) {
        points.clear();
    }
}

Vec3 SofaFile::Coordinates::at(std::size_t item, std::size_t measurement) const {
    if (points.empty()) {
        return {};
    }
    const std::size_t column = measurementCount > 1 ? measurement : 0;
    const std::size_t index = (itemCount > 1 ? item : 0) * measurementCount + column;
    if (column >= measurementCount || !isFinitePoint(points[index])) {
        refuseUnwritten(measurement, "it has no " + variable);
    }
    return points[index];
}

SofaFile::Object::Object(const Hdf5File& file, const std::string& name, std::size_t items)
    : position(file, name + "Position", items), view(file, name + "View", items),
      up(file, name + "Up", items) {}

Pose SofaFile::Object::at(std::size_t item, std::size_t measurement) const {
    return poseFacing(position.at(item, measurement), view.at(item, measurement), up.at(item, measurement));
}

SofaFile::SofaFile(const std::filesystem::path& path) : file(path) {
    readLayout();
    listener.emplace(file, "Listener", 0);
    receiver.emplace(file, "Receiver", receivers);
    // Exact positions first, since a source may have been stepped by less than a tracker's scatter.
    constexpr double roundingGap = 1e-4;
    found = groupTakes(roundingGap);
    const std::vector<Pose> places = placesOf(found.front());
    if (!std::ranges::all_of(
            found, [&](const Loudspeaker& one) { return pairPoses(places, placesOf(one)).has_value(); })) {
        found = groupTakes(1);
    }
    readRateAndDelays();
}

void SofaFile::readLayout() {
    const std::string type(trimmed(file.text("", "DataType")));
    const auto shape = file.shape("Data.IR");
    if (type.empty()) {
        throw InputError("", "is an HDF5 or netCDF file with no DataType, so it is no SOFA file; save it as "
                             "SingleRoomSRIR or SingleRoomMIMOSRIR");
    }
    if (type != "FIR" && type != "FIR-E" && type != "FIRE") {
        refuseSofa("of the data type " + inQuotes(type) +
                   ", and only impulse responses are read; save it as FIR or FIR-E");
    }
    if (!shape || shape->size() < 3 || shape->size() > (type == "FIR" ? 3 : 4) ||
        std::ranges::count(*shape, 0) > 0) {
        refuseSofa("whose Data.IR is missing, empty or of the wrong shape; write it again");
    }
    measurements = shape->at(0);
    receivers = shape->at(1);
    hasEmitterAxis = shape->size() == 4;
    // SOFA 1 has M x R x E x N, and SOFA 2 M x R x N x E. Writers mix up their names, so the sizes come
    // first.
    const std::vector<std::size_t> length = file.shape("N").value_or(std::vector<std::size_t>{});
    const bool sizesTell = length.size() == 1 && shape->at(2) != shape->back();
    emittersComeLast = !hasEmitterAxis || (sizesTell ? length[0] == shape->at(2) : type != "FIRE");
    samples = emittersComeLast ? shape->at(2) : shape->back();
    emitters = !hasEmitterAxis ? 1 : emittersComeLast ? shape->back() : shape->at(2);
    constexpr double mostTakes = 20000;
    if (static_cast<double>(measurements) * static_cast<double>(emitters) > mostTakes) {
        refuseSofa("with more than " + formatNumber(mostTakes) +
                   " measurements; save those of your rig alone");
    }
}

void SofaFile::readRateAndDelays() {
    const std::vector<double> rates = file.values("Data.SamplingRate");
    if (rates.empty() || !(rates.front() > 0)) {
        refuseSofa("with no Data.SamplingRate; write it again");
    }
    sampleRate = rates.front();
    if (std::ranges::count(rates, sampleRate) != std::ssize(rates)) {
        refuseSofa("with several sample rates; resample it to one");
    }
    delays = file.values("Data.Delay");
    if (!std::ranges::all_of(
            delays, [](double delay) { return delay >= 0 && delay < 1e7 && delay == std::round(delay); })) {
        refuseSofa(
            "whose Data.Delay is not a whole number of samples from 0 on; put the delays into the responses");
    }
    const double longest = delays.empty() ? 0 : std::ranges::max(delays);
    frames = samples + static_cast<std::size_t>(longest);
    if (longest == 0) {
        delays.clear();
        return;
    }
    delayShape = file.shape("Data.Delay").value();
    delayShape.insert(delayShape.begin(), delayShape.size() == 1 ? 1 : 0, 1);
    const std::vector<std::size_t> full{measurements, receivers, emitters};
    delayShape.resize(std::max(delayShape.size(), full.size()), 1);
    if (!std::ranges::equal(delayShape, full,
                            [](std::size_t size, std::size_t all) { return size == 1 || size == all; })) {
        refuseSofa("whose Data.Delay does not fit its Data.IR; write it again");
    }
}

std::size_t SofaFile::delayOf(std::size_t m, std::size_t r, std::size_t e) const {
    return delays.empty()
               ? 0
               : static_cast<std::size_t>(
                     delays[(m % delayShape[0] * delayShape[1] + r % delayShape[1]) * delayShape[2] +
                            e % delayShape[2]]);
}

std::vector<SofaFile::Loudspeaker> SofaFile::groupTakes(double largestGap) const {
    const Object source(file, "Source", 0);
    // Without their axis, all emitters played together as the source.
    const auto emitter =
        hasEmitterAxis ? std::optional<Object>(std::in_place, file, "Emitter", emitters) : std::nullopt;
    std::vector<Loudspeaker> groups;
    for (std::size_t m = 0; m < measurements; ++m) {
        std::vector<Pose> together;
        for (std::size_t e = 0; e < emitters; ++e) {
            Pose pose = carriedBy(source.at(0, m), emitter ? emitter->at(e, m) : Pose{});
            const auto twins = std::ranges::count_if(
                together, [&](const Pose& other) { return poseGap(pose, other) <= largestGap; });
            together.push_back(pose);
            pose.number = static_cast<int>(twins);
            auto group = std::ranges::min_element(
                groups, {}, [&](const Loudspeaker& known) { return poseGap(known.pose, pose); });
            if (group == groups.end() || poseGap(group->pose, pose) > largestGap) {
                group = groups.insert(groups.end(), {pose});
            }
            group->takes.emplace_back(m, e);
        }
    }
    return groups;
}

std::vector<Pose> SofaFile::placesOf(const Loudspeaker& loudspeaker) const {
    std::vector<Pose> places;
    if (receivers > limits::microphones || placeCount(loudspeaker) > limits::microphones) {
        return places;
    }
    for (const auto& [m, e] : loudspeaker.takes) {
        for (std::size_t r = 0; r < receivers; ++r) {
            places.push_back(carriedBy(listener->at(0, m), receiver->at(r, m)));
            places.back().number = static_cast<int>(r);
        }
    }
    return places;
}

AudioClip SofaFile::responsesOf(const Loudspeaker& loudspeaker) const {
    AudioClip clip{sampleRate};
    for (const auto& [m, e] : loudspeaker.takes) {
        const std::vector<double> all = file.values("Data.IR", m);
        bool isSilent = true;
        for (std::size_t r = 0; r < receivers; ++r) {
            float* response = clip.channels.emplace_back(frames).data() + delayOf(m, r, e);
            for (std::size_t n = 0; n < samples; ++n) {
                const double sample =
                    all[r * samples * emitters + (emittersComeLast ? n * emitters + e : e * samples + n)];
                if (std::isnan(sample)) {
                    refuseUnwritten(m, "its Data.IR holds fill values or NaN");
                }
                response[n] = static_cast<float>(sample);
                isSilent = isSilent && sample == 0;
            }
        }
        if (isSilent) {
            refuseUnwritten(m, "its Data.IR is all zeros" +
                                   (emitters > 1 ? " for emitter " + std::to_string(e + 1) : ""));
        }
    }
    return clip;
}

} // namespace hushfield
