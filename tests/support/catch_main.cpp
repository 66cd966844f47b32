#define CATCH_CONFIG_MAIN
#include <catch2/catch.hpp>

namespace {

/// Fails the program if a case returns without asserting, which Catch2 would count as a pass. Its own
/// `-w NoAssertions` also rejects a section that only prepares for the checks after it.
class AssertionCounter final : public Catch::TestEventListenerBase {
public:
    using TestEventListenerBase::TestEventListenerBase;

    void sectionEnded(const Catch::SectionStats& stats) override {
        TestEventListenerBase::sectionEnded(stats);
        if (m_sectionStack.empty() && stats.assertions.total() == 0) {
            std::cerr << "FAILED: \"" << stats.sectionInfo.name << "\" returned without asserting\n";
            failed = true;
        }
    }

    void testRunEnded(const Catch::TestRunStats& /*stats*/) override {
        if (failed) {
            std::exit(EXIT_FAILURE);
        }
    }

private:
    bool failed = false;
};

} // namespace

CATCH_REGISTER_LISTENER(AssertionCounter)
