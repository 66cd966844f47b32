#pragma once

#include "acoustics/planes/plane_waves.h"

#include <hushfield/acoustics/symmetric_source.h>
#include <hushfield/analysis/probe.h>

namespace hushfield {

/// The symmetric forcing for which a channel stands.
Profile profileOf(const Setup& setup, const Channel& channel);

/// What the filters of a band play at one frequency, as a tone in which the source has the phase 0.
Tone toneOfFilters(const Design& design, double frequency);

/// The design's tones, or tones that stand for its band and whose powers add up to 1.
std::vector<Tone> tonesOf(const Design& design, int countForBand);
/// The same, with as many for a band as a curve can afford.
std::vector<Tone> tonesOf(const Design& design);

/// The field of one tone anywhere. Inside a core or an ideal shell it differs from that of the channels,
/// which are points. The setup must outlive it. Safe to share between threads.
class ToneField {
public:
    ToneField(const Setup& setup, const Tone& tone);

    /// The plain version: one exact term at a time.
    Probed<Complex> at(const Probe& probe) const;

    /// The fast version, for probes that lie near each other.
    void fill(std::span<const Probe> probes, std::span<Complex> source, std::span<Complex> maskers) const;

    class OnPlane;

private:
    /// The channels from `first` to before `last`, which have one profile.
    struct Group {
        Group(const Profile& profile, double k, std::size_t firstChannel, std::size_t lastChannel);
        /// What the profile adds inside its core to the field of a point of its strength. It is real.
        double excessAt(double r) const;

        std::size_t first;
        std::size_t last;
        SteadyField field;
        double radius;
        /// r times the excess, which is smooth, at even steps over the core.
        std::vector<double> table;
    };

    /// Returns the probes that are so near a core's centre that it cancels nearly all of the point's field.
    std::vector<std::size_t> addCores(const Group& group, std::span<const Probe> probes,
                                      std::span<Complex> field) const;

    const Paths& paths;
    double frequency;
    double speed;
    double k;
    std::vector<Vec3> positions;
    std::vector<Complex> weights;
    /// What multiplies each channel's profile: its weight without the profile's strength.
    std::vector<Complex> drives;
    Group sourceGroup;
    Group maskerGroup;
};

/// The fastest version, for the cells of a grid. The field must outlive it.
class ToneField::OnPlane {
public:
    OnPlane(const ToneField& tone, const PlaneGrid& cells, bool isPartOfBand, const Job& job);

    void fill(const Tile& tile, TileValues source, TileValues maskers, const Job& job) const;

private:
    const ToneField& field;
    PlaneGrid grid;
    /// Null where the paths know nothing better than one point after another.
    std::unique_ptr<const PlaneWaves> sourceWaves;
    std::unique_ptr<const PlaneWaves> maskerWaves;
};

} // namespace hushfield
