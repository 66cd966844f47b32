#include "vst3/proxy.h"

#include <pluginterfaces/gui/iplugviewcontentscalesupport.h>
#include <pluginterfaces/vst/ivstchannelcontextinfo.h>
#include <pluginterfaces/vst/ivstmessage.h>
#include <pluginterfaces/vst/ivstunits.h>

namespace hushfield::vst3 {

namespace {

template <typename Interface>
class Facet : public AnyFacet, public Interface {
public:
    using Wrapped = Interface;

    Facet(const char* interfaceId, const IPtr<Interface>& wrapped, FUnknown& proxy)
        : AnyFacet(interfaceId), inner(wrapped), owner(proxy) {}

    void* asInterface() override { return static_cast<Interface*>(this); }
    tresult PLUGIN_API queryInterface(const TUID other, void** found) override {
        return owner.queryInterface(other, found);
    }
    uint32 PLUGIN_API addRef() override { return owner.addRef(); }
    uint32 PLUGIN_API release() override { return owner.release(); }

protected:
    const IPtr<Interface> inner;

private:
    FUnknown& owner;
};

struct ConnectionFacet final : Facet<Vst::IConnectionPoint> {
    using Facet::Facet;
    tresult PLUGIN_API connect(Vst::IConnectionPoint* other) override { return inner->connect(other); }
    tresult PLUGIN_API disconnect(Vst::IConnectionPoint* other) override { return inner->disconnect(other); }
    tresult PLUGIN_API notify(Vst::IMessage* message) override { return inner->notify(message); }
};

struct RequirementsFacet final : Facet<Vst::IProcessContextRequirements> {
    using Facet::Facet;
    uint32 PLUGIN_API getProcessContextRequirements() override {
        return inner->getProcessContextRequirements();
    }
};

struct ScaleFacet final : Facet<IPlugViewContentScaleSupport> {
    using Facet::Facet;
    tresult PLUGIN_API setContentScaleFactor(ScaleFactor factor) override {
        return inner->setContentScaleFactor(factor);
    }
};

struct UnitsFacet final : Facet<Vst::IUnitInfo> {
    using Facet::Facet;
    int32 PLUGIN_API getUnitCount() override { return inner->getUnitCount(); }
    tresult PLUGIN_API getUnitInfo(int32 index, Vst::UnitInfo& info) override {
        return inner->getUnitInfo(index, info);
    }
    int32 PLUGIN_API getProgramListCount() override { return inner->getProgramListCount(); }
    tresult PLUGIN_API getProgramListInfo(int32 index, Vst::ProgramListInfo& info) override {
        return inner->getProgramListInfo(index, info);
    }
    tresult PLUGIN_API getProgramName(Vst::ProgramListID list, int32 program, Vst::String128 name) override {
        return inner->getProgramName(list, program, name);
    }
    tresult PLUGIN_API getProgramInfo(Vst::ProgramListID list, int32 program, Vst::CString attribute,
                                      Vst::String128 value) override {
        return inner->getProgramInfo(list, program, attribute, value);
    }
    tresult PLUGIN_API hasProgramPitchNames(Vst::ProgramListID list, int32 program) override {
        return inner->hasProgramPitchNames(list, program);
    }
    tresult PLUGIN_API getProgramPitchName(Vst::ProgramListID list, int32 program, int16 pitch,
                                           Vst::String128 name) override {
        return inner->getProgramPitchName(list, program, pitch, name);
    }
    Vst::UnitID PLUGIN_API getSelectedUnit() override { return inner->getSelectedUnit(); }
    tresult PLUGIN_API selectUnit(Vst::UnitID unit) override { return inner->selectUnit(unit); }
    tresult PLUGIN_API getUnitByBus(Vst::MediaType type, Vst::BusDirection direction, int32 bus,
                                    int32 channel, Vst::UnitID& unit) override {
        return inner->getUnitByBus(type, direction, bus, channel, unit);
    }
    tresult PLUGIN_API setUnitProgramData(int32 listOrUnit, int32 program, IBStream* data) override {
        return inner->setUnitProgramData(listOrUnit, program, data);
    }
};

template <typename Kind>
void addFacet(Facets& facets, const char* id, FUnknown& inner, FUnknown& owner) {
    if (const auto wrapped = interfaceOf<typename Kind::Wrapped>(inner, id)) {
        facets.push_back(std::make_unique<Kind>(id, wrapped, owner));
    }
}

} // namespace

Facets facetsOf(FUnknown& inner, FUnknown& owner) {
    Facets facets;
    addFacet<ConnectionFacet>(facets, Vst::IConnectionPoint_iid, inner, owner);
    addFacet<RequirementsFacet>(facets, Vst::IProcessContextRequirements_iid, inner, owner);
    addFacet<ScaleFacet>(facets, IPlugViewContentScaleSupport_iid, inner, owner);
    addFacet<UnitsFacet>(facets, Vst::IUnitInfo_iid, inner, owner);
    return facets;
}

bool isUnusedInterface(const TUID id) {
    const std::initializer_list<const char*> unused{Vst::IEditController2_iid, Vst::IMidiMapping_iid,
                                                    Vst::ChannelContext::IInfoListener_iid};
    return std::ranges::any_of(unused,
                               [id](const char* other) { return FUnknownPrivate::iidEqual(id, other); });
}

} // namespace hushfield::vst3
