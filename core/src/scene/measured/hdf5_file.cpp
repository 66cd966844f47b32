#include "scene/measured/hdf5_file.h"

#include <hushfield/support/files.h>
#include <hushfield/support/problem.h>

#include <algorithm>
#include <cmath>
#include <hdf5.h>
#include <map>
#include <mutex>

// Debian's static HDF5 cannot go into a plugin, and linking the shared one would bind to whichever HDF5 the
// host has, as MATLAB and Python do. So it is opened on first use, and its symbols are taken from that
// handle.
#ifdef HUSHFIELD_HDF5_LIBRARY
#include <dlfcn.h>
#define HDF5(name) (*reinterpret_cast<decltype(&(name))>(hdf5Symbol(#name)))
#else
#define HDF5(name) name
#endif

namespace hushfield {
namespace {

#ifdef HUSHFIELD_HDF5_LIBRARY
void* hdf5Symbol(const char* name) {
    // Never closed: it leaves destructors with the threads that used it.
    static void* const library = [] {
        void* byName = dlopen(HUSHFIELD_HDF5_LIBRARY, RTLD_NOW | RTLD_LOCAL);
        return byName != nullptr
                   ? byName
                   : dlopen(HUSHFIELD_HDF5_FOLDER "/" HUSHFIELD_HDF5_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    }();
    void* symbol = library != nullptr ? dlsym(library, name) : nullptr;
    if (symbol == nullptr) {
        throw InputError("",
                         "is a SOFA file, which needs the library " HUSHFIELD_HDF5_LIBRARY "; install HDF5");
    }
    return symbol;
}
#endif

/// Held round every use: not each build of HDF5 is thread-safe, and by default it prints its errors.
class Hdf5Turn {
public:
    Hdf5Turn() : lock(mutex) {
        HDF5(H5open)();
        HDF5(H5Eget_auto2)(H5E_DEFAULT, &printer, &printerData);
        setPrinter(H5E_DEFAULT, nullptr, nullptr);
    }
    ~Hdf5Turn() { setPrinter(H5E_DEFAULT, printer, printerData); }
    Hdf5Turn(const Hdf5Turn&) = delete;
    Hdf5Turn& operator=(const Hdf5Turn&) = delete;

private:
    static inline std::recursive_mutex mutex;
    std::lock_guard<std::recursive_mutex> lock;
    decltype(&H5Eset_auto2) setPrinter = &HDF5(H5Eset_auto2);
    H5E_auto2_t printer = nullptr;
    void* printerData = nullptr;
};

template <typename Result>
Result succeeded(Result result) {
    if (result < 0) {
        throw InputError("",
                         "is a SOFA or HDF5 file that is cut short or damaged, or that needs a compression "
                         "filter other than zlib or szip; copy or write it again");
    }
    return result;
}

/// Owns an identifier of any kind.
class Hdf5Id {
public:
    explicit Hdf5Id(hid_t opened) : id(succeeded(opened)) {}
    ~Hdf5Id() { release(id); }
    Hdf5Id(const Hdf5Id&) = delete;
    Hdf5Id& operator=(const Hdf5Id&) = delete;

    operator hid_t() const { return id; }

private:
    hid_t id;
    decltype(&H5Idec_ref) release = &HDF5(H5Idec_ref);
};

hid_t openForReading(const std::filesystem::path& path) {
    // Writers compress many measurements together, and each such chunk should be unpacked only once.
    constexpr std::size_t cachedChunks = 10007;
    constexpr std::size_t cachedBytes = std::size_t{512} << 20;
    constexpr unsigned readOnly = 0; // H5F_ACC_RDONLY is a macro that calls the library
    const Hdf5Id access(HDF5(H5Pcreate)(HDF5(H5P_CLS_FILE_ACCESS_ID_g)));
    HDF5(H5Pset_cache)(access, 0, cachedChunks, cachedBytes, 0);
    HDF5(H5Pset_file_locking)(access, false, true); // network drives refuse locks
    return HDF5(H5Fopen)(toUtf8(path).c_str(), readOnly, access);
}

std::vector<hsize_t> extentOf(hid_t space) {
    std::vector<hsize_t> extent(succeeded(HDF5(H5Sget_simple_extent_ndims)(space)));
    succeeded(HDF5(H5Sget_simple_extent_dims)(space, extent.data(), nullptr));
    return extent;
}

} // namespace

struct Hdf5File::Handles {
    explicit Handles(const std::filesystem::path& path) : file(openForReading(path)) {}

    /// Null if there is none. It stays open, and so keeps its cache.
    const Hdf5Id* variable(const std::string& name) {
        if (!variables.contains(name) && succeeded(HDF5(H5Lexists)(file, name.c_str(), H5P_DEFAULT)) > 0) {
            variables.try_emplace(name, HDF5(H5Dopen2)(file, name.c_str(), H5P_DEFAULT));
        }
        const auto found = variables.find(name);
        return found != variables.end() ? &found->second : nullptr;
    }

    Hdf5Id file;
    std::map<std::string, Hdf5Id> variables;
};

Hdf5File::Hdf5File(const std::filesystem::path& path) {
    const Hdf5Turn turn;
    handles = std::make_unique<Handles>(path);
}

// NOLINTNEXTLINE(bugprone-exception-escape): the constructor has found the library's symbols
Hdf5File::~Hdf5File() {
    const Hdf5Turn turn;
    handles.reset();
}

std::string Hdf5File::text(const std::string& variable, const std::string& attribute) const {
    const Hdf5Turn turn;
    const Hdf5Id* owner = variable.empty() ? &handles->file : handles->variable(variable);
    if (owner == nullptr || succeeded(HDF5(H5Aexists)(*owner, attribute.c_str())) == 0) {
        return {};
    }
    const Hdf5Id stored(HDF5(H5Aopen)(*owner, attribute.c_str(), H5P_DEFAULT));
    const Hdf5Id type(HDF5(H5Aget_type)(stored));
    const Hdf5Id space(HDF5(H5Aget_space)(stored));
    if (HDF5(H5Tget_class)(type) != H5T_STRING || HDF5(H5Sget_simple_extent_npoints)(space) != 1) {
        return {};
    }
    if (HDF5(H5Tis_variable_str)(type) > 0) {
        char* letters = nullptr;
        succeeded(HDF5(H5Aread)(stored, type, static_cast<void*>(&letters)));
        const std::unique_ptr<void, decltype(&H5free_memory)> owned(letters, &HDF5(H5free_memory));
        return letters != nullptr ? letters : "";
    }
    constexpr std::size_t longest = 1 << 16;
    const std::size_t size = HDF5(H5Tget_size)(type);
    std::string letters(size <= longest ? size : 0, '\0');
    if (!letters.empty()) {
        succeeded(HDF5(H5Aread)(stored, type, letters.data()));
    }
    return letters.substr(0, letters.find('\0'));
}

std::optional<std::vector<std::size_t>> Hdf5File::shape(const std::string& variable) const {
    const Hdf5Turn turn;
    const Hdf5Id* stored = handles->variable(variable);
    if (stored == nullptr) {
        return std::nullopt;
    }
    const std::vector<hsize_t> extent = extentOf(Hdf5Id(HDF5(H5Dget_space)(*stored)));
    return std::vector<std::size_t>(extent.begin(), extent.end());
}

std::vector<double> Hdf5File::values(const std::string& variable, std::optional<std::size_t> row) const {
    const Hdf5Turn turn;
    const Hdf5Id* stored = handles->variable(variable);
    if (stored == nullptr) {
        return {};
    }
    const Hdf5Id inFile(HDF5(H5Dget_space)(*stored));
    std::vector<hsize_t> extent = extentOf(inFile);
    if (row) {
        std::vector<hsize_t> start(extent.size());
        start.at(0) = *row;
        extent.at(0) = 1;
        succeeded(
            HDF5(H5Sselect_hyperslab)(inFile, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
    }
    double count = 1;
    for (const hsize_t size : extent) {
        count *= static_cast<double>(size);
    }
    constexpr double mostValues = 1 << 27; // a gigabyte
    if (count > mostValues) {
        throw InputError("",
                         "has too much in its " + variable + " to read at once; shorten or split the file");
    }
    std::vector<double> values(static_cast<std::size_t>(count));
    if (values.empty()) {
        return values;
    }
    const hid_t asDouble = HDF5(H5T_NATIVE_DOUBLE_g);
    const Hdf5Id inMemory(HDF5(H5Screate_simple)(static_cast<int>(extent.size()), extent.data(), nullptr));
    succeeded(HDF5(H5Dread)(*stored, asDouble, inMemory, inFile, H5P_DEFAULT, values.data()));

    double fill = 0;
    HDF5(H5Pget_fill_value)(Hdf5Id(HDF5(H5Dget_create_plist)(*stored)), asDouble, &fill);
    constexpr double belowNetcdfFill = 9.9e36; // which a copy keeps, without being told what it means
    std::ranges::replace_if(
        values,
        [&](double value) { return (fill != 0 && value == fill) || std::abs(value) > belowNetcdfFill; },
        std::nan(""));
    return values;
}

} // namespace hushfield

#undef HDF5
