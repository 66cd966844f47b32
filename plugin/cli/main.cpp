#include "cli/command.h"
#include "cli/system/console.h"
#include "cli/system/font_folder.h"
#include "cli/terminal_job.h"

#include <hushfield/support/text.h>
#include <hushfield/support/version.h>

#include <CLI/CLI.hpp>
#include <iostream>
#include <map>

namespace hushfield::cli {

namespace {

enum ExitStatus { success = 0, failure = 1, badInput = 2 };

struct Definition {
    const char* summary;
    void (*define)(Command&);
};

std::map<std::string, Definition>& definitions() {
    static std::map<std::string, Definition> byName;
    return byName;
}

class Subcommand final : public Command {
public:
    explicit Subcommand(CLI::App& subcommand) : app(subcommand) {}

    void required(const std::string& name, std::string& value, const std::string& help) override {
        app.add_option(name, value, help)->required();
    }

    void required(const std::string& name, std::vector<std::string>& values,
                  const std::string& help) override {
        app.add_option(name, values, help)->required()->allow_extra_args(false);
    }

    void option(const std::string& name, std::string& value, const std::string& help) override {
        app.add_option(name, value, help);
    }

    void option(const std::string& name, std::optional<double>& value, const std::string& help) override {
        const auto read = [name, &value](const std::string& text) { value = numberFor(name, text); };
        app.add_option_function<std::string>(name, read, help)->type_name("NUMBER");
    }

    void option(const std::string& name, std::optional<long long>& value, const std::string& help) override {
        const auto read = [name, &value](const std::string& text) {
            const double number = numberFor(name, text);
            if (number != std::floor(number) || std::abs(number) >= 0x1p53) {
                throw InputError(name, "must be a whole number of at most 15 digits, not " + text);
            }
            value = static_cast<long long>(number);
        };
        app.add_option_function<std::string>(name, read, help)->type_name("INTEGER");
    }

    void flag(const std::string& name, bool& value, const std::string& help) override {
        app.add_flag(name, value, help);
    }

    void action(std::function<void(const Job&)> run) override {
        app.callback([run = std::move(run)] { runOnTerminal(run); });
    }

private:
    static double numberFor(const std::string& name, const std::string& text) {
        if (const auto number = parseNumber(text)) {
            return *number;
        }
        throw InputError(name, "must be a number, not \"" + text + '"');
    }

    CLI::App& app;
};

int runCommandLine(const std::vector<std::string>& arguments) {
    CLI::App app("Hushfield makes a sound source inaudible in a chosen region.\n"
                 "Wherever a scene file is expected, a preset's name works too.",
                 "hushfield");
    app.set_version_flag("--version", version());
    app.require_subcommand(1);
    std::string known;
    for (const auto& [name, definition] : definitions()) {
        Subcommand command(*app.add_subcommand(name, definition.summary));
        definition.define(command);
        known.append(known.empty() ? "" : ", ").append(name);
    }
    if (arguments.empty()) {
        std::cerr << app.help();
        return badInput;
    }
    if (const std::string& first = arguments.front();
        !first.starts_with('-') && !definitions().contains(first)) {
        throw InputError("", "there is no command \"" + first + "\"; the commands are " + known);
    }
    try {
        app.parse(std::vector(arguments.rbegin(), arguments.rend()));
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? success : badInput;
    }
    if (!std::cout.flush()) {
        throw std::runtime_error("standard output cannot be written");
    }
    return success;
}

} // namespace

Registration::Registration(const char* name, const char* summary, void (*define)(Command&)) noexcept {
    definitions()[name] = {summary, define};
}

} // namespace hushfield::cli

int main(int argc, char** argv) {
    using namespace hushfield;
    try {
        cli::narrowFontSearch();
        return cli::runCommandLine(cli::argumentsInUtf8(argc, argv));
    } catch (const InputError& error) {
        std::cerr << "error: " << error.what() << '\n';
        return cli::badInput;
    } catch (const std::exception& error) {
        std::cerr << "error: " << error.what() << '\n';
        return cli::failure;
    }
}
