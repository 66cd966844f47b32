-- Run by ardour_window.py as: ardour7-lua ardour_window.lua FOLDER VST3|LV2 TRACK...
-- Saves a session with Hushfield on each of some ordinary tracks of 12 channels, and prints the names of their windows.
local folder, format = arg[1], arg[2]

assert(AudioEngine:set_backend("None (Dummy)", "", ""))
local session = assert(create_session(folder, "lab", 48000))
for n = 3, #arg do
    session:new_audio_track(12, 12, nil, 1, arg[n], ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
    local track = session:route_by_name(arg[n])
    track:set_strict_io(true)
    local id = format == "LV2" and "urn:hushfield:hushfield" or "Hushfield"
    local insert = ARDOUR.LuaAPI.new_plugin(session, id, ARDOUR.PluginType[format], "")
    assert(track:add_processor_by_index(insert, 0, nil, true) == 0)
    print("window", "P-" .. track:to_stateful():id():to_s() .. "-" .. insert:to_stateful():id():to_s())
end
assert(session:save_state("", false, false, false, false, false) == 0)
close_session()
quit()
