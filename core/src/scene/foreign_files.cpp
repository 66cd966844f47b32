#include "scene/foreign_files.h"

#include <hushfield/support/problem.h>

#include <array>

namespace hushfield {

void refuseBinaryFile(std::string_view bytes, std::string_view wanted) {
    struct Signature {
        std::string_view start;
        const char* name;
        /// Empty if there is no way to turn it into a table.
        std::string_view remedy;
    };
    constexpr std::string_view saveSheet = "save the sheet as CSV";
    constexpr std::string_view fromMatlab = "write the array as CSV, with writematrix";
    constexpr std::array<Signature, 12> signatures{
        {{"PK\x03\x04", "a workbook (Excel, OpenDocument or Numbers) or another ZIP archive", saveSheet},
         {"\xd0\xcf\x11\xe0", "an Excel 97 workbook or another Office file", saveSheet},
         {"MATLAB 5.0 MAT", "a MATLAB MAT-file", fromMatlab},
         {"MATLAB 7.3 MAT", "a MATLAB MAT-file", fromMatlab},
         {"\x93NUMPY", "a NumPy array", "write it as CSV, with numpy.savetxt"},
         {"{\\rtf", "a rich text (RTF) document", "save it as plain text"},
         {"\x1f\x8b", "a gzip archive", "unpack it"},
         {"\x89HDF", "a SOFA or HDF5 file", {}},
         {"%PDF-", "a PDF document", {}},
         {"RIFF", "a WAV or another RIFF file", {}},
         {"\x89PNG", "a PNG picture", {}},
         {"\xff\xd8\xff", "a JPEG picture", {}}}};
    for (const auto& [start, name, remedy] : signatures) {
        if (bytes.starts_with(start)) {
            throw InputError("", std::string("is ") + name + ", which is not read here; " +
                                     (remedy.empty() ? "give " + std::string(wanted) : std::string(remedy)));
        }
    }
}

} // namespace hushfield
