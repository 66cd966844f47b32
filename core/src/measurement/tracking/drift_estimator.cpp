#include <hushfield/measurement/drift.h>

#include "measurement/tracking/drift_follower.h"

#include <stdexcept>

namespace hushfield {

struct DriftEstimator::Parts {
    DriftFollower follower;
    double sampleRate;
    std::size_t channels;
    std::size_t microphones;
};

DriftEstimator::DriftEstimator(const Design& measured, const Job& job)
    : parts(new Parts{{measured, job},
                      measured.sampleRate,
                      measured.setup.channels.size(),
                      measured.setup.scene.microphones.size()}) {}

DriftEstimator::~DriftEstimator() = default;
DriftEstimator::DriftEstimator(DriftEstimator&&) noexcept = default;
DriftEstimator& DriftEstimator::operator=(DriftEstimator&&) noexcept = default;

double DriftEstimator::memory() const {
    return longestLatency + parts->follower.subbands().decaySeconds();
}

void DriftEstimator::expect(double speedChange) {
    parts->follower.expect(std::clamp(speedChange, -Subbands::reach, Subbands::reach));
}

DriftReading DriftEstimator::hear(const AudioClip& sent, const AudioClip& heard, const Job& job) {
    if (sent.channels.size() != parts->channels || heard.channels.size() != parts->microphones ||
        sent.sampleRate != parts->sampleRate || heard.sampleRate != parts->sampleRate) {
        throw std::invalid_argument("the clips need the design's sample rate, channels and live microphones");
    }
    const DriftFollower::Finding finding = parts->follower.hearWhole(sent, heard, job);
    return {finding.drift, finding.residualDb, finding.fault, finding.noiseDb, finding.speed};
}

} // namespace hushfield
