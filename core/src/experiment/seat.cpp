#include "experiment/seat.h"

#include <hushfield/engine/audition.h>
#include <hushfield/measurement/verify.h>
#include <hushfield/scene/passes.h>
#include <hushfield/support/text.h>

#include <map>

namespace hushfield {

namespace {

/// Half a head: a measured place that is further from the listener than this is another seat.
constexpr double sameSeatMetres = 0.1;

/// Those that are known, by the place's number from 1.
using PlacePositions = std::map<int, Vec3>;

PlacePositions positionsOfPlaces(const Scene& scene) {
    PlacePositions known;
    // Live microphones may also stand at all the places of several passes, or at those designed on.
    const std::vector<std::optional<Probe>> live = liveProbes(scene);
    const bool areOnePass =
        std::ranges::count(passesOf(*scene.measurement), std::ssize(live), &MeasuredPass::places) > 0;
    for (std::size_t index = 0; index < live.size() && !areOnePass; ++index) {
        if (live[index] && scene.microphones[index].position) {
            known[live[index]->microphone + 1] = *scene.microphones[index].position;
        }
    }
    for (int place = 1; const std::optional<Vec3>& position : placePositions(scene)) {
        if (position) {
            known[place] = *position;
        }
        ++place;
    }
    return known;
}

int nearestPlace(const PlacePositions& known, Vec3 point) {
    return std::ranges::min_element(known, {},
                                    [&](const auto& place) { return distance(place.second, point); })
        ->first;
}

std::string coordinatesText(Vec3 point) {
    return '(' + formatRounded(point.x) + ", " + formatRounded(point.y) + ", " + formatRounded(point.z) +
           ") m";
}

/// The one at the first target's centre, or else the first that is designed on.
int usualPlace(const Scene& scene, const PlacePositions& known) {
    if (!known.empty() && !scene.targets.empty()) {
        const Target& target = scene.targets.front();
        const int nearest = nearestPlace(known, target.center);
        if (distance(known.at(nearest), target.center) <= target.radius) {
            return nearest;
        }
    }
    return designMicrophones(*scene.measurement).front().microphone + 1;
}

std::optional<Problem> missedPosition(Vec3 position, const Seat& seat, const PlacePositions& known) {
    if (known.empty()) {
        return Problem{"position", "cannot be used, because the measured places have no positions. The "
                                   "simulations listen at " +
                                       seat.name + ". Choose a place with microphones"};
    }
    const double away = distance(known.at(nearestPlace(known, position)), position);
    if (away > sameSeatMetres) {
        return Problem{"position", "is " + formatFixed(away, 2) +
                                       " m from the nearest measured place. The simulations listen at " +
                                       seat.name + ". Measure where the listener sits"};
    }
    return std::nullopt;
}

Seat measuredSeat(const Plan& plan, const Scene& scene) {
    const PlacePositions known = positionsOfPlaces(scene);
    const int usual = usualPlace(scene, known);
    Seat seat{scene.audition.value_or(
        Audition{.position = plan.position, .earDistance = 0, .microphones = {usual, usual}})};
    seat.ears.microphones = measuredEars(plan, scene, seat.ears);
    const auto nameOf = [&](int place) {
        return std::to_string(place) +
               (known.contains(place) ? " at " + coordinatesText(known.at(place)) : "");
    };
    const std::vector<Probe> designed = designMicrophones(*scene.measurement);
    seat.fitted = std::ranges::all_of(seat.ears.microphones, [&](int place) {
        return std::ranges::count(designed, place - 1, &Probe::microphone) > 0;
    });
    const auto [left, right] = seat.ears.microphones;
    seat.name = (left == right ? "microphone " + nameOf(left)
                               : "microphones " + nameOf(left) + " and " + nameOf(right)) +
                (seat.fitted ? ", which the design was fitted to" : "");
    if (plan.position && plan.microphones.empty()) {
        seat.warning = missedPosition(*plan.position, seat, known);
    }
    return seat;
}

} // namespace

std::array<int, 2> measuredEars(const Plan& plan, const Scene& scene, const Audition& head) {
    if (!plan.microphones.empty()) {
        return {plan.microphones.front(), plan.microphones.back()};
    }
    const PlacePositions known = plan.position ? positionsOfPlaces(scene) : PlacePositions{};
    if (known.empty()) {
        return head.microphones;
    }
    const auto [left, right] = headOf(scene, head).ears;
    return {nearestPlace(known, left), nearestPlace(known, right)};
}

Seat seatOf(const Plan& plan, const Scene& scene) {
    if (scene.measurement) {
        return measuredSeat(plan, scene);
    }
    const Audition ears = scene.audition.value_or(Audition{.position = plan.position, .earDistance = 0});
    return {ears, (scene.audition ? "two ears round " : "") + coordinatesText(headOf(scene, ears).center)};
}

} // namespace hushfield
