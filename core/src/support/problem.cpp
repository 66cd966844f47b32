#include <hushfield/support/problem.h>

namespace hushfield {

std::string Problem::text() const {
    return (file.empty() ? "" : file + ": ") + (field.empty() ? "" : field + ": ") + message;
}

InputError::InputError(Problem problem) : std::runtime_error(problem.text()), cause(std::move(problem)) {}

InputError::InputError(std::string field, std::string message)
    : InputError(Problem{std::move(field), std::move(message), {}}) {}

InputError InputError::inFile(const std::string& file) const {
    return InputError(Problem{cause.field, cause.message, cause.file.empty() ? file : cause.file});
}

} // namespace hushfield
