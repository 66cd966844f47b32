#pragma once

#include "acoustics/ball_search.h"

#include <Eigen/Core>

namespace hushfield {

/// What a zone is for.
enum class ZoneKind { target, kept };

struct ZoneBall {
    ZoneKind kind = ZoneKind::target;
    /// Its place in the scene, for messages: "targets[0]".
    std::string field;
    Vec3 center;
    double radius = 0;
};

/// The scene's balls of every kind, the targets first. No masker may stand in one.
std::vector<ZoneBall> ballsOf(const Scene& scene);

/// Probes with the share of a zone's volume that each stands for.
struct Quadrature {
    std::vector<Probe> probes;
    Eigen::VectorXd shares;
};

/// How the probes of a zone count in its mean residual: all alike, or by the energy that reaches each.
enum class Averaging { byProbe, byEnergy };

/// What each probe of one of `zones` zones counts for in the mean over them all.
Eigen::VectorXd probeShares(Averaging averaging, const Eigen::VectorXd& unmaskedEnergies, std::size_t zones);

/// A region in which the sound is judged: a ball, or the microphones that stand in for one. Those are its
/// only probes, whatever is asked for. Each `frequency` is the highest that the probes must resolve.
class Zone {
public:
    /// `spread` is that of Environment::spreadOfArrivals().
    Zone(ZoneBall region, std::span<const Channel> channels, double soundSpeed, double spread, bool echoes);
    Zone(ZoneKind kind, std::vector<Probe> standIns);

    const ZoneBall& ball() const { return place; }
    bool isBall() const { return microphones.empty(); }
    /// True in a room and at microphones. The source has nulls of its own there, at which any sound is a huge
    /// ratio and no louder for it. So the zone is judged by its energy, and not by its worst point.
    bool hasEchoes() const { return echoing; }
    /// The least amplitude that a design takes the source to have at any point, over its mean in the zone.
    double sourceFloorShare() const { return echoing ? 0.5 : 0; }
    /// Microphones count by energy, or one in a node of the source would decide the mean.
    Averaging averaging() const { return isBall() ? Averaging::byProbe : Averaging::byEnergy; }

    /// For a search for maxima. With `coarsest`, it has no more detail than that, and no suspects.
    BallGrid grid(double frequency, std::optional<BallDetail> coarsest = {}) const;
    /// For a mean: at most about `limit` probes, which fill it evenly.
    std::vector<Probe> fill(double frequency, int limit = 2000) const;
    /// Like fill(), but exact for a field that grows steeply towards the surface, as a cancelled one does.
    Quadrature quadrature(double frequency, int limit) const;
    /// About `count` probes whose plain mean is that over the volume. They are not those of fill(), on which
    /// designs are fitted.
    std::vector<Probe> volumeProbes(int count) const;
    /// `count` probes on its surface. A point and microphones have none.
    std::vector<Probe> surface(int count) const;
    /// About how many probes it gives when asked for `wanted`.
    int probeCount(int wanted) const { return isBall() ? wanted : static_cast<int>(microphones.size()); }

private:
    BallDetail detailAt(double frequency) const;
    double probesToFill(double frequency) const;

    ZoneBall place;
    std::vector<Probe> microphones;
    bool echoing = true;
    double speed = 0;
    double arrivalSpread = 0;
    double lobes = 0;
    /// A masker near the ball makes a narrow peak at the nearest point of the surface.
    std::vector<Probe> facingMaskers;
};

} // namespace hushfield
