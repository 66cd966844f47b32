#pragma once

#include <functional>

namespace hushfield {

double normalCdf(double z);

/// Where a rising function takes `value`, between `low` and `high`.
double bisect(const std::function<double(double)>& function, double value, double low, double high);

/// How often an unbiased observer of sensitivity d' picks the right one of `intervals`.
double forcedChoiceProportion(double dPrime, int intervals);
/// The same for ABX, with the three sounds observed independently (Macmillan, Kaplan and Creelman).
double abxProportion(double dPrime);

} // namespace hushfield
