#pragma once

#include "support/test_files.h"

#include <cstdlib>
#include <locale>
#include <stdexcept>

namespace hushfield::test {

/// While it lives, this process and those that it starts write 1234.5 as 1.234,5, as inside a German host.
class GermanLocale {
public:
    GermanLocale() {
        if (runProgram({"localedef", "-i", "de_DE", "-f", "UTF-8", folder / name}).status != 0) {
            throw std::runtime_error("localedef cannot make the German locale; install the package locales");
        }
        setenv("LOCPATH", folder.path().c_str(), 1);
        setenv("LC_ALL", name, 1);
        std::locale::global(std::locale(name));
    }

    ~GermanLocale() {
        std::locale::global(std::locale::classic());
        unsetenv("LC_ALL");
        unsetenv("LOCPATH");
    }

private:
    static constexpr const char* name = "de_DE.UTF-8";
    TemporaryFolder folder;
};

} // namespace hushfield::test
