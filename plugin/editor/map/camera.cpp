#include "editor/map/camera.h"

namespace hushfield::editor {
namespace {

double withinZoomLimits(double metresPerPixel) {
    return std::clamp(metresPerPixel, 1e-6, 1e5);
}

} // namespace

MapWindow Camera::window() const {
    return {across(), up(), center, width * metresPerPixel, height * metresPerPixel};
}

Pixel Camera::toPixel(Vec3 point) const {
    const Vec3 offset = (point - center) / metresPerPixel;
    return {width / 2 + offset[across()], height / 2 - offset[up()]};
}

Vec3 Camera::toPoint(Pixel pixel) const {
    Vec3 point = center;
    point[across()] += (pixel.x - width / 2) * metresPerPixel;
    point[up()] -= (pixel.y - height / 2) * metresPerPixel;
    return point;
}

bool Camera::shows(const Box& box) const {
    const Pixel low = toPixel(box.low);
    const Pixel high = toPixel(box.high);
    return low.x >= 0 && high.x <= width && high.y >= 0 && low.y <= height;
}

void Camera::zoom(Pixel fixed, double factor) {
    const Vec3 anchor = toPoint(fixed);
    metresPerPixel = withinZoomLimits(metresPerPixel / factor);
    center = center + (anchor - toPoint(fixed));
}

void Camera::pan(double right, double down) {
    center = toPoint({width / 2 - right, height / 2 - down});
}

void Camera::fit(const Box& box, bool isRoom) {
    center[across()] = box.center()[across()];
    center[up()] = box.center()[up()];
    const double scale = std::max(box.size()[across()] / ((isRoom ? 0.95 : 0.78) * width),
                                  box.size()[up()] / ((isRoom ? 0.97 : 0.84) * height));
    // Seen end on, a line of loudspeakers is a point.
    const double least = std::max(length(box.size()), 0.01) / (8 * width);
    metresPerPixel = withinZoomLimits(std::max(scale, least));
}

double Camera::precision() const {
    return std::pow(10.0, std::floor(std::log10(2 * metresPerPixel)));
}

double Camera::rounded(double metres) const {
    return tidy(std::round(metres / precision()) * precision());
}

} // namespace hushfield::editor
