#include "hosts/bare/bare_host.h"

#include <lilv/lilv.h>
#include <lv2/atom/forge.h>
#include <lv2/buf-size/buf-size.h>
#include <lv2/options/options.h>
#include <lv2/patch/patch.h>
#include <lv2/state/state.h>

#include <algorithm>
#include <stdexcept>

namespace hushfield::test {

namespace {

constexpr const char* pluginUri = "urn:hushfield:hushfield";

// An LV2 state holds the plugin's bytes as text: their count, a full stop, then six bits a letter, lowest
// first.
constexpr std::string_view stateLetters = ".ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+";

std::string toStateText(const std::string& bytes) {
    std::string letters((8 * bytes.size() + 5) / 6, 0);
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        letters[bit / 6] =
            static_cast<char>(letters[bit / 6] | ((bytes[bit / 8] >> (bit % 8)) & 1) << (bit % 6));
    }
    std::ranges::transform(letters, letters.begin(), [](char value) { return stateLetters[value]; });
    return std::to_string(bytes.size()) + '.' + letters;
}

std::string fromStateText(const std::string& text) {
    const std::string letters = text.substr(text.find('.') + 1);
    std::string bytes(std::stoul(text), 0);
    for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
        const std::size_t value = stateLetters.find(letters[bit / 6]);
        bytes[bit / 8] = static_cast<char>(bytes[bit / 8] | ((value >> (bit % 6)) & 1) << (bit % 8));
    }
    return bytes;
}

using Node = std::unique_ptr<LilvNode, decltype(&lilv_node_free)>;

class Lv2Host final : public BareHost {
public:
    explicit Lv2Host(double sampleRate) {
        const Node bundle(lilv_new_file_uri(world.get(), nullptr, HUSHFIELD_LV2_BUNDLE), lilv_node_free);
        lilv_world_load_bundle(world.get(), bundle.get());
        plugin = lilv_plugins_get_by_uri(lilv_world_get_all_plugins(world.get()), uri(pluginUri).get());
        if (plugin == nullptr) {
            throw std::runtime_error("the LV2 bundle does not hold the plugin's URI");
        }
        std::array<LV2_Options_Option, 2> options{
            {{LV2_OPTIONS_INSTANCE, 0, urid(LV2_BUF_SIZE__maxBlockLength), sizeof(longestBlock),
              urid(LV2_ATOM__Int), &longestBlock}}};
        const LV2_Feature mapping{LV2_URID__map, &map};
        const LV2_Feature withOptions{LV2_OPTIONS__options, options.data()};
        const LV2_Feature bounded{LV2_BUF_SIZE__boundedBlockLength, nullptr};
        const std::array<const LV2_Feature*, 4> features{&mapping, &withOptions, &bounded, nullptr};
        instance = lilv_plugin_instantiate(plugin, sampleRate, features.data());
        if (instance == nullptr) {
            throw std::runtime_error("the LV2 could not be instantiated");
        }
        for (int n = 1; n <= channelCount(); ++n) {
            inputPorts.push_back(port("audio_in_" + std::to_string(n)));
            outputPorts.push_back(port("audio_out_" + std::to_string(n)));
        }
        lilv_instance_connect_port(instance, port("in"), eventsIn.data());
        lilv_instance_connect_port(instance, port("out"), eventsOut.data());
        lilv_instance_connect_port(instance, port("latency"), &latencyPort);
        lilv_instance_connect_port(instance, port("freeWheeling"), &freeWheeling);
        lilv_instance_connect_port(instance, port("enabled"), &enabled);
        lv2_atom_forge_init(&forge, &map);
        clearEvents();
        lilv_instance_activate(instance);
    }

    ~Lv2Host() override {
        lilv_instance_deactivate(instance);
        lilv_instance_free(instance);
    }

    void setState(const std::string& bytes) override {
        stateText = toStateText(bytes);
        const auto retrieve = [](void* handle, uint32_t key, size_t* size, uint32_t* type,
                                 uint32_t*) -> const void* {
            auto& host = *static_cast<Lv2Host*>(handle);
            *size = host.stateText.size() + 1;
            *type = host.urid(LV2_ATOM__String);
            return key == host.urid(std::string(pluginUri) + ":StateString") ? host.stateText.c_str()
                                                                             : nullptr;
        };
        stateInterface().restore(lilv_instance_get_handle(instance), retrieve, this, 0, nullptr);
    }

    std::string state() override {
        const auto store = [](void* handle, uint32_t, const void* value, size_t, uint32_t, uint32_t) {
            *static_cast<std::string*>(handle) = static_cast<const char*>(value);
            return LV2_STATE_SUCCESS;
        };
        stateInterface().save(lilv_instance_get_handle(instance), store, &stateText, 0, nullptr);
        return fromStateText(stateText);
    }

    void selectProgram(int index) override {
        const Node preset = uri(std::string(pluginUri) + ":preset" + std::to_string(index + 1));
        LilvState* loaded = lilv_state_new_from_world(world.get(), &map, preset.get());
        lilv_state_restore(loaded, instance, nullptr, nullptr, 0, nullptr);
        lilv_state_free(loaded);
    }

    void automate(const std::string& id, double value) override {
        LV2_Atom_Forge_Frame object{};
        lv2_atom_forge_frame_time(&forge, 0);
        lv2_atom_forge_object(&forge, &object, 0, urid(LV2_PATCH__Set));
        lv2_atom_forge_key(&forge, urid(LV2_PATCH__property));
        lv2_atom_forge_urid(&forge, urid(std::string(pluginUri) + ':' + id));
        lv2_atom_forge_key(&forge, urid(LV2_PATCH__value));
        lv2_atom_forge_float(&forge, static_cast<float>(value));
        lv2_atom_forge_pop(&forge, &object);
    }

    void setBypassed(bool bypassed) override { enabled = bypassed ? 0 : 1; }
    void setOffline(bool offline) override { freeWheeling = offline ? 1 : 0; }

    void restart() override {
        lilv_instance_deactivate(instance);
        lilv_instance_activate(instance);
    }

    void useOnlyOutputs(int count) override { usedOutputs = count; }
    int latency() override { return static_cast<int>(latencyPort); }
    int channelCount() const override { return 64; }

    void process(std::vector<float*> channels, int frames) override {
        for (std::size_t n = 0; n < channels.size(); ++n) {
            // Hosts leave a port unconnected, or give all such ports one buffer.
            float* unused = usedOutputs % 2 == 0 ? scratch.data() : nullptr;
            lilv_instance_connect_port(instance, inputPorts[n], n < usedOutputs ? channels[n] : unused);
            lilv_instance_connect_port(instance, outputPorts[n], n < usedOutputs ? channels[n] : unused);
            if (n >= usedOutputs) {
                std::fill_n(channels[n], frames, 0.0F);
            }
        }
        eventsOut[0] = {sizeof(eventsOut) - sizeof(LV2_Atom), urid(LV2_ATOM__Chunk)};
        lilv_instance_run(instance, frames);
        clearEvents();
    }

private:
    Node uri(const std::string& text) const {
        return {lilv_new_uri(world.get(), text.c_str()), lilv_node_free};
    }

    LV2_URID urid(const std::string& text) {
        if (std::ranges::find(uris, text) == uris.end()) {
            uris.push_back(text);
        }
        return static_cast<LV2_URID>(std::ranges::find(uris, text) - uris.begin() + 1);
    }

    uint32_t port(const std::string& symbol) const {
        const Node name(lilv_new_string(world.get(), symbol.c_str()), lilv_node_free);
        const LilvPort* found = lilv_plugin_get_port_by_symbol(plugin, name.get());
        if (found == nullptr) {
            throw std::runtime_error("the LV2 has no port " + symbol);
        }
        return lilv_port_get_index(plugin, found);
    }

    const LV2_State_Interface& stateInterface() const {
        return *static_cast<const LV2_State_Interface*>(
            lilv_instance_get_extension_data(instance, LV2_STATE__interface));
    }

    void clearEvents() {
        lv2_atom_forge_set_buffer(&forge, reinterpret_cast<uint8_t*>(eventsIn.data()), sizeof(eventsIn));
        lv2_atom_forge_sequence_head(&forge, &sequence, 0);
    }

    std::unique_ptr<LilvWorld, decltype(&lilv_world_free)> world{lilv_world_new(), lilv_world_free};
    std::vector<std::string> uris;
    LV2_URID_Map map{this,
                     [](void* host, const char* text) { return static_cast<Lv2Host*>(host)->urid(text); }};
    const LilvPlugin* plugin = nullptr;
    LilvInstance* instance = nullptr;

    std::vector<uint32_t> inputPorts;
    std::vector<uint32_t> outputPorts;
    alignas(8) std::array<LV2_Atom, 2048> eventsIn{};
    alignas(8) std::array<LV2_Atom, 2048> eventsOut{};
    LV2_Atom_Forge forge{};
    LV2_Atom_Forge_Frame sequence{};
    std::size_t usedOutputs = 64;
    std::array<float, longestBlock> scratch{};
    float latencyPort = 0;
    float freeWheeling = 0;
    float enabled = 1;
    std::string stateText;
};

} // namespace

std::unique_ptr<BareHost> openLv2(double sampleRate) {
    return std::make_unique<Lv2Host>(sampleRate);
}

} // namespace hushfield::test
