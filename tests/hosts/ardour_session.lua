-- Run by ardour_test.py as: ardour7-lua ardour_session.lua FOLDER create|reopen VST3|LV2
-- Plays Hushfield on a 64-channel track, prints each channel's meter and saves the session.
local folder, step, format = arg[1], arg[2], arg[3]

assert(AudioEngine:set_backend("None (Dummy)", "", ""))
local session
if step == "create" then
    session = assert(create_session(folder, "lab", 48000))
    session:new_audio_track(64, 64, nil, 1, "Array", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
else
    session = assert(load_session(folder, "lab"))
end

local track = session:route_by_name("Array")
if step == "create" then
    local id = format == "LV2" and "urn:hushfield:hushfield" or "Hushfield"
    local insert = ARDOUR.LuaAPI.new_plugin(session, id, ARDOUR.PluginType[format], "")
    assert(not insert:isnil(), "Ardour did not find the plugin")
    assert(track:add_processor_by_index(insert, 0, nil, true) == 0)
    local plugin = insert:to_insert():plugin(0)
    assert(plugin:load_preset(plugin:preset_by_label("counting-64")))
end

local function level(channel)
    return track:peak_meter():meter_level(channel, ARDOUR.MeterType.MeterPeak)
end

for _ = 1, 200 do
    if level(0) > -100 then
        break
    end
    sleep(0.1)
end
sleep(1)
for channel = 0, 63 do
    print("meter", level(channel))
end
assert(session:save_state("", false, false, false, false, false) == 0)
close_session()
quit()
