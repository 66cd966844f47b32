#pragma once

#include <hushfield/acoustics/paths.h>

#include <functional>

namespace hushfield {

/// Fills one value, 0 or more, for each probe. It is called with many probes at a time.
using ProbeValues = std::function<void(std::span<const Probe>, std::span<double>)>;

struct Peak {
    Probe where;
    double value = 0;
};

/// The relative precision of a stated maximum: well within 0.001 dB.
inline constexpr double peakTolerance = 2e-5;

std::vector<Probe> probesOf(const std::vector<Peak>& peaks);

/// How finely a field varies over a ball.
struct BallDetail {
    /// The radians by which its phase can turn from the centre to the surface: k times the radius, or less.
    double phase = 0;
    /// How many lobes cancellation adds along half a great circle.
    double lobes = 2;
};

/// Samples of a ball on nested spheres, and a search for the maxima between them.
class BallGrid {
public:
    BallGrid(const Target& ball, BallDetail detail);
    /// Separate probes with nothing between them, such as microphones.
    explicit BallGrid(std::vector<Probe> separate);

    /// Appends points of the ball at which a peak too narrow for the samples may stand.
    void addSuspects(const std::vector<Probe>& suspects);

    /// The surface comes first.
    const std::vector<Probe>& probes() const { return samples; }
    bool isContinuous() const { return ball.radius > 0; }
    /// About `count` probes spread over the ball, most of them on its surface; or all the separate ones.
    std::vector<Probe> scatter(int count) const;

    /// Refines the local maxima of `sampled`, the values at probes(), to those of `values`. Returns them
    /// from the highest down, each within about `tolerance` of its top, relatively. Maxima far below the
    /// highest are left out, and so are all but the `limit` highest.
    std::vector<Peak> peaks(std::span<const double> sampled, const ProbeValues& values, int limit,
                            double tolerance, const Job& job) const;

    /// The maximum over the whole ball, to about 0.001 dB.
    Peak maximum(const ProbeValues& values, const Job& job) const;

private:
    struct Sphere {
        int first = 0;
        int count = 0;
        double radius = 0;
    };
    void addSphere(double radius, int count);
    std::vector<int> localMaxima(const Sphere& sphere, std::span<const double> sampled,
                                 double threshold) const;

    Target ball;
    std::vector<Probe> samples;
    std::vector<Sphere> spheres;
    /// The angle between neighbours on the surface.
    double spacing = 0;
    int firstSuspect = 0;
};

/// `count` probes spread evenly over a sphere.
std::vector<Probe> probesOnSphere(Vec3 center, double radius, int count);

/// About `count` probes that each stand for the same volume of the ball. One for a point.
std::vector<Probe> fillBall(const Target& ball, int count);

} // namespace hushfield
