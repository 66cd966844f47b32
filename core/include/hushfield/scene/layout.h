#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/problem.h>

#include <filesystem>
#include <string_view>

namespace hushfield {

/// Loudspeakers from another program's file, in output order, each with its output set.
struct Layout {
    std::vector<Masker> maskers;
    std::vector<Problem> warnings;
};

/// Reads IEM or SPARTA JSON, SSR ASDF or CSV, told apart by content. All or nothing: throws an InputError.
Layout parseLayout(std::string_view bytes);
Layout loadLayout(const std::filesystem::path& file);

/// `count` loudspeakers evenly spaced, both ends included.
std::vector<Masker> lineLayout(Vec3 first, Vec3 last, int count);
/// A horizontal ring, anticlockwise from +x.
std::vector<Masker> ringLayout(Vec3 center, double radius, int count);
/// A Fibonacci lattice.
std::vector<Masker> sphereLayout(Vec3 center, double radius, int count);

/// {"maskers": [...]}, as a scene file holds them.
std::string maskersToJson(const std::vector<Masker>& maskers);

/// The scene with these as its fixed maskers, and a method that uses them. Not validated.
Scene withMaskers(Scene scene, std::vector<Masker> maskers);

} // namespace hushfield
