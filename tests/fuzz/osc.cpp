#include "fuzz_target.h"
#include "remote/osc_commands.h"

void readFuzzInput(std::string_view bytes) {
    using namespace hushfield::remote;
    static hushfield::Player player;
    OscCommands commands(player);
    for (const OscMessage& message : decodeOsc(bytes)) {
        commands.receive(message, {});
    }
    commands.advance();
}
