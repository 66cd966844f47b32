#pragma once

#include <hushfield/support/job.h>
#include <hushfield/support/naming_file.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace hushfield::cli {

/// One command's arguments and action. It keeps CLI11, which is slow to compile, out of the commands' files.
/// The variables must live as long as the action: let it own them.
class Command {
public:
    virtual ~Command() = default;

    /// A positional argument ("scene") or an option ("-o,--output") that must be given.
    virtual void required(const std::string& name, std::string& value, const std::string& help) = 0;
    /// An option that must be given, and may be given again.
    virtual void required(const std::string& name, std::vector<std::string>& values,
                          const std::string& help) = 0;
    virtual void option(const std::string& name, std::string& value, const std::string& help) = 0;
    virtual void option(const std::string& name, std::optional<double>& value, const std::string& help) = 0;
    virtual void option(const std::string& name, std::optional<long long>& value,
                        const std::string& help) = 0;
    virtual void flag(const std::string& name, bool& value, const std::string& help) = 0;

    /// The job shows progress on a terminal, and Ctrl-C cancels it. An InputError gives exit status 2.
    virtual void action(std::function<void(const Job&)> run) = 0;
};

/// Each command's file defines one of these at namespace scope.
struct Registration {
    Registration(const char* name, const char* summary, void (*define)(Command&)) noexcept;
};

/// To standard error: what needs the user's attention. Those that name no file get `file`.
void printWarnings(const std::vector<Problem>& warnings, const std::string& file = {});
/// To standard error: what is merely worth knowing.
void printNote(const Problem& note);

} // namespace hushfield::cli
