#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace hushfield {

/// The variables in the root of an HDF5 or netCDF-4 file. Any thread may use one. What cannot be read throws
/// an InputError.
class Hdf5File {
public:
    explicit Hdf5File(const std::filesystem::path& path);
    ~Hdf5File();

    /// An attribute of a variable, or of the file if `variable` is empty. Empty if there is no such text.
    std::string text(const std::string& variable, const std::string& attribute) const;
    /// Nothing if there is no such variable. The last axis is the fastest.
    std::optional<std::vector<std::size_t>> shape(const std::string& variable) const;
    /// All values, or those at one index of the first axis. A value that was never written is NaN, unless the
    /// file fills with zeros.
    std::vector<double> values(const std::string& variable, std::optional<std::size_t> row = {}) const;

private:
    struct Handles;
    std::unique_ptr<Handles> handles;
};

} // namespace hushfield
