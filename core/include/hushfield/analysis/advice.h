#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

enum class ChangeKind {
    method,
    addedMasker,
    movedMasker,
    smallerTarget,
    movedTarget,
    signal,
    tolerances,
    measuring
};

/// Such as "added-masker".
std::string changeName(ChangeKind kind);

/// A change that a lab can make.
struct Suggestion {
    ChangeKind kind = ChangeKind::method;
    /// What to do, in whole sentences. If the gain rests on an assumption, they name it.
    std::string text;
    /// The whole scene after the change. For `measuring` it only stands for the assumption, with lower
    /// tolerances.
    Scene scene;
    /// How far it lowers the median of the mean residual under the tolerances.
    double gainDb = 0;
    /// In a measured scene `gainDb` is at the fitted microphones, and this is between them.
    std::optional<double> betweenGainDb;
};

struct Advice {
    /// Each gains 1 dB or more by itself, and the best comes first. Their gains do not add up.
    std::vector<Suggestion> suggestions;
    /// What should be done although its gain cannot be solved, or why nothing was tried.
    std::vector<std::string> notes;
};

/// Designs and simulates about a dozen changes to the design's scene. Deterministic. Throws Cancelled.
Advice advise(const Design& design, const Job& job = {});

} // namespace hushfield
