#include "hosts/bare/bare_host.h"

#include <pluginterfaces/base/ibstream.h>
#include <pluginterfaces/gui/iplugview.h>
#include <pluginterfaces/vst/ivstaudioprocessor.h>
#include <pluginterfaces/vst/ivsteditcontroller.h>
#include <pluginterfaces/vst/ivstmessage.h>
#include <pluginterfaces/vst/ivstparameterchanges.h>
#include <pluginterfaces/vst/ivstunits.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <dlfcn.h>
#include <map>
#include <stdexcept>

namespace hushfield::test {

namespace {

using namespace Steinberg;

void expectOk(tresult result, const std::string& call) {
    if (result != kResultOk) {
        throw std::runtime_error("the VST3 refused " + call);
    }
}

/// An object that the host owns, and only lends to the plugin.
template <typename Interface>
struct Lent : Interface {
    tresult PLUGIN_API queryInterface(const TUID /*id*/, void** /*found*/) override { return kNoInterface; }
    uint32 PLUGIN_API addRef() override { return 1; }
    uint32 PLUGIN_API release() override { return 1; }
};

struct ByteStream final : Lent<IBStream> {
    tresult PLUGIN_API read(void* buffer, int32 wanted, int32* count) override {
        const auto copied = static_cast<int32>(bytes.copy(static_cast<char*>(buffer), wanted, position));
        position += copied;
        if (count != nullptr) {
            *count = copied;
        }
        return kResultOk;
    }
    tresult PLUGIN_API write(void* buffer, int32 size, int32* count) override {
        bytes.append(static_cast<const char*>(buffer), size);
        if (count != nullptr) {
            *count = size;
        }
        return kResultOk;
    }
    tresult PLUGIN_API seek(int64 offset, int32 mode, int64* /*result*/) override {
        position = offset + (mode == kIBSeekSet ? 0 : mode == kIBSeekCur ? position : std::ssize(bytes));
        return kResultOk;
    }
    tresult PLUGIN_API tell(int64* where) override {
        *where = position;
        return kResultOk;
    }

    std::string bytes;
    int64 position = 0;
};

struct OneChange final : Lent<Vst::IParamValueQueue> {
    OneChange(Vst::ParamID parameter, double normalised) : id(parameter), value(normalised) {}
    Vst::ParamID PLUGIN_API getParameterId() override { return id; }
    int32 PLUGIN_API getPointCount() override { return 1; }
    tresult PLUGIN_API getPoint(int32 /*index*/, int32& offset, Vst::ParamValue& point) override {
        offset = 0;
        point = value;
        return kResultOk;
    }
    tresult PLUGIN_API addPoint(int32, Vst::ParamValue, int32&) override { return kNotImplemented; }

    Vst::ParamID id;
    double value;
};

struct Changes final : Lent<Vst::IParameterChanges> {
    int32 PLUGIN_API getParameterCount() override { return static_cast<int32>(list.size()); }
    Vst::IParamValueQueue* PLUGIN_API getParameterData(int32 index) override { return &list[index]; }
    Vst::IParamValueQueue* PLUGIN_API addParameterData(const Vst::ParamID&, int32&) override {
        return nullptr;
    }

    std::vector<OneChange> list;
};

/// The host's context, with the run loop of its UI thread.
struct RunLoop final : Lent<Linux::IRunLoop> {
    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        *found = FUnknownPrivate::iidEqual(id, Linux::IRunLoop_iid) ? this : nullptr;
        return *found != nullptr ? kResultOk : kNoInterface;
    }
    tresult PLUGIN_API registerEventHandler(Linux::IEventHandler*, Linux::FileDescriptor) override {
        return kNotImplemented;
    }
    tresult PLUGIN_API unregisterEventHandler(Linux::IEventHandler*) override { return kNotImplemented; }
    tresult PLUGIN_API registerTimer(Linux::ITimerHandler* timer, Linux::TimerInterval) override {
        timers.push_back(timer);
        return kResultOk;
    }
    tresult PLUGIN_API unregisterTimer(Linux::ITimerHandler* timer) override {
        std::erase(timers, timer);
        return kResultOk;
    }

    std::vector<Linux::ITimerHandler*> timers;
};

/// True on the host's thread while it turns its run loop, which is the only time to call it.
thread_local bool isInRunLoop = false;

struct Handler final : Lent<Vst::IComponentHandler>, Lent<Vst::IComponentHandler2> {
    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        const bool isSecond = FUnknownPrivate::iidEqual(id, Vst::IComponentHandler2_iid);
        *found = isSecond ? static_cast<Vst::IComponentHandler2*>(this) : nullptr;
        return isSecond ? kResultOk : kNoInterface;
    }
    tresult PLUGIN_API beginEdit(Vst::ParamID /*id*/) override { return note(); }
    tresult PLUGIN_API performEdit(Vst::ParamID /*id*/, Vst::ParamValue /*value*/) override { return note(); }
    tresult PLUGIN_API endEdit(Vst::ParamID /*id*/) override { return note(); }
    tresult PLUGIN_API restartComponent(int32 flags) override {
        latencyChanges += (flags & Vst::kLatencyChanged) != 0 ? 1 : 0;
        return note();
    }
    tresult PLUGIN_API setDirty(TBool /*state*/) override { return note(); }
    tresult PLUGIN_API requestOpenEditor(FIDString /*name*/) override { return note(); }
    tresult PLUGIN_API startGroupEdit() override { return note(); }
    tresult PLUGIN_API finishGroupEdit() override { return note(); }

    tresult note() {
        untimelyCalls += isInRunLoop ? 0 : 1;
        return kResultOk;
    }

    std::atomic<int> untimelyCalls{0};
    std::atomic<int> latencyChanges{0};
};

/// Takes the values that the plugin reports with its audio.
struct Reports final : Lent<Vst::IParameterChanges>, Lent<Vst::IParamValueQueue> {
    int32 PLUGIN_API getParameterCount() override { return 0; }
    Vst::IParamValueQueue* PLUGIN_API getParameterData(int32 /*index*/) override { return nullptr; }
    Vst::IParamValueQueue* PLUGIN_API addParameterData(const Vst::ParamID& id, int32& /*index*/) override {
        current = id;
        return this;
    }
    Vst::ParamID PLUGIN_API getParameterId() override { return current; }
    int32 PLUGIN_API getPointCount() override { return 0; }
    tresult PLUGIN_API getPoint(int32, int32&, Vst::ParamValue&) override { return kNotImplemented; }
    tresult PLUGIN_API addPoint(int32 /*offset*/, Vst::ParamValue value, int32& /*index*/) override {
        values[current] = value;
        return kResultOk;
    }

    Vst::ParamID current = 0;
    std::map<Vst::ParamID, double> values;
};

struct Releaser {
    void operator()(FUnknown* object) const { object->release(); }
};
template <typename Interface>
using Held = std::unique_ptr<Interface, Releaser>;

template <typename Interface>
Held<Interface> interfaceOf(FUnknown& object, const TUID id) {
    void* found = nullptr;
    expectOk(object.queryInterface(id, &found), "queryInterface");
    return Held<Interface>(static_cast<Interface*>(found));
}

IPluginFactory& vst3Factory() {
    static IPluginFactory* const factory = [] {
        void* library = dlopen(HUSHFIELD_VST3_BINARY, RTLD_NOW | RTLD_LOCAL);
        if (library == nullptr) {
            throw std::runtime_error(dlerror());
        }
        reinterpret_cast<bool (*)(void*)>(dlsym(library, "ModuleEntry"))(library);
        return reinterpret_cast<IPluginFactory* (*)()>(dlsym(library, "GetPluginFactory"))();
    }();
    return *factory;
}

template <typename Interface>
Held<Interface> createVst3Class(const TUID classId, const TUID interfaceId, FUnknown* context = nullptr) {
    void* made = nullptr;
    expectOk(vst3Factory().createInstance(classId, interfaceId, &made), "createInstance");
    Held<Interface> object(static_cast<Interface*>(made));
    expectOk(object->initialize(context), "initialize");
    return object;
}

class Vst3Host final : public BareHost {
public:
    Vst3Host(double sampleRate, Vst::SpeakerArrangement speakers) {
        PClassInfo info{};
        expectOk(vst3Factory().getClassInfo(0, &info), "getClassInfo");
        component = createVst3Class<Vst::IComponent>(info.cid, Vst::IComponent_iid);
        audio = interfaceOf<Vst::IAudioProcessor>(*component, Vst::IAudioProcessor_iid);
        TUID controllerId{};
        expectOk(component->getControllerClassId(controllerId), "getControllerClassId");
        controller = createVst3Class<Vst::IEditController>(controllerId, Vst::IEditController_iid, &runLoop);
        controller->setComponentHandler(&handler);
        connection(*controller)->connect(connection(*component).get());
        connection(*component)->connect(connection(*controller).get());

        if (speakers != 0) {
            expectOk(audio->setBusArrangements(&speakers, 1, &speakers, 1), "setBusArrangements");
        }
        expectOk(audio->getBusArrangement(Vst::kOutput, 0, speakers), "getBusArrangement");
        width = std::popcount(speakers);
        component->activateBus(Vst::kAudio, Vst::kInput, 0, 1);
        component->activateBus(Vst::kAudio, Vst::kOutput, 0, 1);
        Vst::ProcessSetup setup{Vst::kRealtime, Vst::kSample32, longestBlock, sampleRate};
        expectOk(audio->setupProcessing(setup), "setupProcessing");
        expectOk(component->setActive(1), "setActive");
        audio->setProcessing(1);
    }

    ~Vst3Host() override {
        audio->setProcessing(0);
        component->setActive(0);
        controller->terminate();
        component->terminate();
        void* point = nullptr;
        component->queryInterface(Vst::IConnectionPoint_iid, &point);
        Held<Vst::IConnectionPoint>(static_cast<Vst::IConnectionPoint*>(point))->disconnect(nullptr);
    }

    void setState(const std::string& bytes) override {
        ByteStream stream;
        stream.bytes = bytes;
        component->setState(&stream);
        controller->setComponentState(&stream);
    }

    std::string state() override {
        ByteStream stream;
        expectOk(component->getState(&stream), "getState");
        return stream.bytes;
    }

    void selectProgram(int index) override {
        const Vst::ParameterInfo info = parameter(u"Program");
        controller->setParamNormalized(info.id, static_cast<double>(index) / info.stepCount);
    }

    void automate(const std::string& id, double value) override {
        static const std::map<std::string, std::u16string> titles{
            {"play", u"Play"}, {"level", u"Level"}, {"masking", u"Masking"}, {"frequency", u"Frequency"}};
        const Vst::ParamID number = parameter(titles.at(id)).id;
        const std::string digits = std::to_string(std::lround(value));
        std::u16string text(digits.begin(), digits.end());
        double normalised = 0;
        expectOk(controller->getParamValueByString(number, text.data(), normalised), "getParamValueByString");
        changes.list.emplace_back(number, normalised);
    }

    void setBypassed(bool bypassed) override {
        changes.list.emplace_back(parameter(u"Bypass").id, bypassed ? 1 : 0);
    }
    void setOffline(bool offline) override { mode = offline ? Vst::kOffline : Vst::kRealtime; }

    void restart() override {
        audio->setProcessing(0);
        audio->setProcessing(1);
    }

    /// As Ardour 7.3 does: it agrees on the narrow bus, and still passes every buffer.
    void useOnlyOutputs(int count) override {
        Vst::SpeakerArrangement speakers =
            count == 1 ? Vst::SpeakerArr::kMono : ~std::uint64_t{0} >> (64 - count);
        component->setActive(0);
        expectOk(audio->setBusArrangements(&speakers, 1, &speakers, 1), "setBusArrangements");
        component->setActive(1);
    }

    Notices turnRunLoop() override {
        isInRunLoop = true;
        std::ranges::for_each(runLoop.timers, &Linux::ITimerHandler::onTimer);
        isInRunLoop = false;
        const auto play = reports.values.find(parameter(u"Play").id);
        return {handler.untimelyCalls, handler.latencyChanges,
                play != reports.values.end() && play->second == 0};
    }

    bool hasOneIdentity() override {
        const auto isOne = [](FUnknown& object, std::initializer_list<const char*> ids) {
            return std::ranges::all_of(ids, [&](const char* id) {
                void* found = nullptr;
                return object.queryInterface(id, &found) != kResultOk ||
                       interfaceOf<FUnknown>(*Held<FUnknown>(static_cast<FUnknown*>(found)), FUnknown_iid) ==
                           interfaceOf<FUnknown>(object, FUnknown_iid);
            });
        };
        const std::initializer_list<const char*> ids{
            IPluginBase_iid,          Vst::IComponent_iid,       Vst::IAudioProcessor_iid,
            Vst::IEditController_iid, Vst::IEditController2_iid, Vst::IConnectionPoint_iid,
            Vst::IUnitInfo_iid,       Vst::IMidiMapping_iid,     Vst::IProcessContextRequirements_iid};
        return isOne(*component, ids) && isOne(*controller, ids);
    }

    int latency() override { return static_cast<int>(audio->getLatencySamples()); }
    int channelCount() const override { return width; }

    void process(std::vector<float*> channels, int frames) override {
        Vst::AudioBusBuffers bus;
        bus.numChannels = width;
        bus.channelBuffers32 = channels.data();
        Vst::ProcessData data;
        data.processMode = mode;
        data.numSamples = frames;
        data.numInputs = data.numOutputs = 1;
        data.inputs = data.outputs = &bus;
        data.inputParameterChanges = &changes;
        data.outputParameterChanges = &reports;
        expectOk(audio->process(data), "process");
        changes.list.clear();
    }

private:
    static Held<Vst::IConnectionPoint> connection(FUnknown& object) {
        return interfaceOf<Vst::IConnectionPoint>(object, Vst::IConnectionPoint_iid);
    }

    Vst::ParameterInfo parameter(const std::u16string& title) const {
        Vst::ParameterInfo info{};
        for (int32 n = 0; controller->getParameterInfo(n, info) == kResultOk; ++n) {
            if (title == info.title) {
                return info;
            }
        }
        throw std::runtime_error("the VST3 lacks a parameter");
    }

    RunLoop runLoop;
    Handler handler;
    Reports reports;
    Held<Vst::IComponent> component;
    Held<Vst::IAudioProcessor> audio;
    Held<Vst::IEditController> controller;
    Changes changes;
    int32 mode = Vst::kRealtime;
    int width = 0;
};

} // namespace

std::unique_ptr<BareHost> openVst3(double sampleRate, std::uint64_t speakers) {
    return std::make_unique<Vst3Host>(sampleRate, speakers);
}

std::vector<std::uint64_t> namedVst3Arrangements() {
    using namespace Vst::SpeakerArr;
    constexpr auto withoutLfe = ~Vst::kSpeakerLfe;
    return {k30Cine,
            k30Music,
            k40Cine,
            k40Music,
            k50,
            k51,
            k60Cine,
            k61Cine,
            k60Music,
            k61Music,
            k70Cine,
            k71Cine,
            k70Music,
            k71Music,
            k50_4,
            k51_4,
            k71_2,
            k71_4,
            k71_6,
            k91_6,
            k71_2 & withoutLfe,
            k71_4 & withoutLfe,
            k71_6 & withoutLfe,
            k91_6 & withoutLfe,
            k222,
            kAmbi1stOrderACN,
            kAmbi2cdOrderACN,
            kAmbi3rdOrderACN};
}

} // namespace hushfield::test
