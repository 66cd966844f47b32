#include <hushfield/acoustics/source_model.h>

#include "acoustics/sources/kernel_fit.h"
#include "acoustics/sources/sphere_points.h"

#include <hushfield/acoustics/symmetric_source.h>

#include <mutex>

namespace hushfield {

namespace {

/// Remembers the last fit, since dragging a target solves again and again with one shape.
KernelFit rememberedFit(const SampledProfile& shape, const Job& job) {
    static std::mutex mutex;
    static SampledProfile lastShape;
    static KernelFit lastFit;
    if (const std::scoped_lock lock(mutex); shape.samples && shape.samples == lastShape.samples &&
                                            shape.kernel == lastShape.kernel &&
                                            shape.width == lastShape.width) {
        return lastFit;
    }
    KernelFit fit = fitKernels(shape, job);
    const std::scoped_lock lock(mutex);
    lastShape = shape;
    lastFit = fit;
    return fit;
}

SourceModel sumOfKernels(Vec3 origin, KernelShape kernel, double width,
                         const std::vector<WeightedPoint>& points) {
    SourceModel model{.forcing = 0};
    model.element = kernel == KernelShape::gaussian ? Profile(GaussianProfile{width}) : SincProfile{width};
    // Magnitudes, since the weights of a dipole add up to nothing.
    for (const WeightedPoint& point : points) {
        model.forcing += std::abs(point.weight);
    }
    for (const WeightedPoint& point : points) {
        model.positions.push_back(origin + point.position);
        model.shares.push_back(model.forcing > 0 ? point.weight / model.forcing : 0);
    }
    return model;
}

SourceModel modelOf(const Source& source, const Job& job) {
    if (const auto* sum = std::get_if<KernelsProfile>(&source.profile)) {
        return sumOfKernels(source.position, sum->kernel, sum->width, sum->points);
    }
    if (const auto* shape = std::get_if<SampledProfile>(&source.profile)) {
        KernelFit fit = rememberedFit(*shape, job);
        SourceModel model = sumOfKernels(source.position, shape->kernel, shape->width, fit.kernels);
        model.fitError = fit.error;
        model.warnings = std::move(fit.warnings);
        return model;
    }
    const double forcing = totalForcing(source.profile);
    if (const auto* shell = std::get_if<ShellProfile>(&source.profile); shell != nullptr && shell->count) {
        return {.positions = spreadOverSphere(source.position, shell->radius, *shell->count, job),
                .shares = std::vector(*shell->count, 1.0 / *shell->count),
                .forcing = forcing};
    }
    return {.positions = {source.position}, .shares = {1}, .element = source.profile, .forcing = forcing};
}

} // namespace

double SourceModel::strength(double k) const {
    return sourceStrength(element, k);
}

bool SourceModel::isSelfMasking(double k) const {
    return forcing == 0 || std::abs(strength(k)) < silentStrength;
}

std::shared_ptr<const SourceModel> modelSource(const Source& source, const Job& job) {
    return std::make_shared<const SourceModel>(modelOf(source, job));
}

} // namespace hushfield
