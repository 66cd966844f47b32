#pragma once

#include <stdexcept>
#include <string>

namespace hushfield {

/// Something that the user is told: a warning, or the cause of a refusal.
struct Problem {
    /// Where it is, as a path into the scene or plan ("targets[0].radius") or a row ("row 7"). May be empty.
    std::string field;
    /// The cause and the remedy, in plain words.
    std::string message;
    /// Empty when the input came from no file.
    std::string file;

    /// "file: field: message", without the parts that are empty.
    std::string text() const;
    bool operator==(const Problem&) const = default;
};

/// Input that cannot be used. The command line turns it into exit status 2.
class InputError : public std::runtime_error {
public:
    explicit InputError(Problem problem);
    InputError(std::string field, std::string message);

    const Problem& problem() const noexcept { return cause; }
    /// The same error, naming `file` unless it names one already.
    InputError inFile(const std::string& file) const;

private:
    Problem cause;
};

} // namespace hushfield
