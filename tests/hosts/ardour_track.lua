-- Run by ardour_test.py as: ardour7-lua ardour_track.lua FOLDER VST3|LV2 strict|flexible CHANNELS...
-- For each width, a track that monitors a sine on every input. It prints the track's peaks in each step.
local folder, format, isStrict = arg[1], arg[2], arg[3] == "strict"

assert(AudioEngine:set_backend("None (Dummy)", "", "")):set_device_name("Sine Wave")
local session = assert(create_session(folder, "lab", 48000))

local function play(width)
    local name = "Array" .. width
    -- A flexible track grows to the plugin's 64 outputs. It gets them from the start, because Ardour 7.3 can crash
    -- when a track's ports change while its own thread updates the latencies.
    session:new_audio_track(width, isStrict and width or 64, nil, 1, name, ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
    local track = session:route_by_name(name)
    track:set_strict_io(isStrict)
    track:monitoring_control():set_value(1, PBD.GroupControlDisposition.NoGroup)

    for channel = 0, width - 1 do
        track:input():audio(channel):connect("system:capture_1")
    end

    local function printPeaks(step, action)
        sleep(0.4)
        track:peak_meter():reset_max()
        action()
        sleep(0.3)
        local peaks = {}
        for channel = 0, width - 1 do
            peaks[channel + 1] = math.max(-200, track:peak_meter():meter_level(channel, ARDOUR.MeterType.MeterMaxPeak))
        end
        print("peaks", width, step, table.concat(peaks, " "))
    end

    printPeaks("inputs", function() end)
    local id = format == "LV2" and "urn:hushfield:hushfield" or "Hushfield"
    local insert = ARDOUR.LuaAPI.new_plugin(session, id, ARDOUR.PluginType[format], "")
    assert(not insert:isnil(), "Ardour did not find the plugin")
    assert(track:add_processor_by_index(insert, 0, nil, true) == 0)
    local plugin = insert:to_insert():plugin(0)
    local function choose(title)
        assert(plugin:load_preset(plugin:preset_by_label(title)), title)
    end

    printPeaks("presets", function()
        for _, title in ipairs({ "Eight maskers in a room", "Speech from the input", "Two maskers in a lab" }) do
            choose(title)
            sleep(0.2)
        end
    end)
    choose("counting-" .. width)
    sleep(0.4)
    printPeaks("playing", function() end)
end

for n = 4, #arg do
    play(tonumber(arg[n]))
end
close_session()
quit()
