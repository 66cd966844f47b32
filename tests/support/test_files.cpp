#include "support/test_files.h"

#include <catch2/catch.hpp>

#include <cstdlib>
#include <fcntl.h>
#include <fstream>
#include <iostream>
#include <spawn.h>
#include <sstream>
#include <sys/wait.h>
#include <unistd.h>

namespace hushfield::test {

namespace fs = std::filesystem;

namespace {

fs::path folderFromEnvironment(const char* variable, const char* fallback) {
    const char* value = std::getenv(variable);
    return fs::absolute(value != nullptr ? value : fallback).lexically_normal();
}

} // namespace

TemporaryFolder::TemporaryFolder() {
    std::string pattern = (fs::temp_directory_path() / "hushfield-test-XXXXXX").string();
    if (mkdtemp(pattern.data()) == nullptr) {
        throw std::runtime_error("cannot make " + pattern);
    }
    folder = pattern;
}

TemporaryFolder::~TemporaryFolder() {
    std::error_code ignored;
    fs::remove_all(folder, ignored);
}

fs::path TemporaryFolder::write(const std::string& name, const std::string& bytes) const {
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
}

std::string contentsOf(const fs::path& file) {
    std::ostringstream bytes;
    bytes << std::ifstream(file, std::ios::binary).rdbuf();
    return bytes.str();
}

fs::path buildFolder() {
    return folderFromEnvironment("HUSHFIELD_BUILD_DIR", "build");
}

fs::path referencePath(const std::string& relative) {
    fs::path path = folderFromEnvironment("HUSHFIELD_REFERENCE_DIR", "../shared") / relative;
    if (fs::exists(path)) {
        return path;
    }
    std::cout << "SKIPPED: \"" << Catch::getResultCapture().getCurrentTestName() << "\" needs "
              << path.string() << '\n';
    std::exit(HUSHFIELD_SKIPPED_STATUS);
}

ProgramResult runProgram(const std::vector<std::string>& arguments) {
    const TemporaryFolder streams;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, 1, (streams / "out").c_str(), O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&actions, 2, (streams / "err").c_str(), O_WRONLY | O_CREAT, 0600);

    std::vector<char*> argv(arguments.size() + 1, nullptr);
    for (std::size_t i = 0; i < arguments.size(); ++i) {
        argv[i] = const_cast<char*>(arguments[i].c_str());
    }
    pid_t child = 0;
    const int failure = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    if (failure != 0) {
        throw std::runtime_error("cannot run " + arguments.front());
    }
    int status = 0;
    waitpid(child, &status, 0);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), contentsOf(streams / "out"),
            contentsOf(streams / "err")};
}

ProgramResult runHushfield(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), (buildFolder() / "bin" / "hushfield").string());
    return runProgram(arguments);
}

std::string outputOf(const ProgramResult& result) {
    if (result.status != 0) {
        throw std::runtime_error("exit status " + std::to_string(result.status) + ": " + result.err);
    }
    return result.out;
}

} // namespace hushfield::test
