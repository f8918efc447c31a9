-- `stdoptions`, and other sets of options that can take its place.
local natives = ...
local defaults = { nbmodels = 1, timeout = 0, mxtimeout = 0, stablesemantics = false, language = "idp" }
-- These have no effect, and are there for scripts that read them.
for name in ("cpsupport longnames randomvaluechoice trace tseitindelay satdelay xsb"):gmatch("%S+") do
    defaults[name] = false
end
for name in ("autocomplete groundwithbounds liftedunitpropagation showwarnings"):gmatch("%S+") do
    defaults[name] = true
end
defaults.seed, defaults.symmetrybreaking, defaults.provercommand = 1, "none", ""
local wanted = { nbmodels = "number", timeout = "number", mxtimeout = "number", stablesemantics = "boolean" }
local values_of = setmetatable({}, { __mode = "k" })

local silent = {
    __index = function()
        return 0
    end,
}

local function reset(values)
    for name in pairs(values) do
        values[name] = nil
    end
    for name, value in pairs(defaults) do
        values[name] = value
    end
    values.verbosity = setmetatable({}, silent)
    return values
end

local function text(values)
    local lines = {}
    for name, value in pairs(values) do
        if type(value) ~= "table" then
            lines[#lines + 1] = name .. " = " .. tostring(value) .. "\n"
        end
    end
    table.sort(lines)
    return table.concat(lines)
end

local function options(values)
    local function set(_, name, value)
        local is_amount = (tonumber(value) or -1) >= 0
        if wanted[name] == "number" and not is_amount then
            error("stdoptions." .. name .. " takes a number that is not negative", 2)
        elseif wanted[name] == "boolean" and type(value) ~= "boolean" then
            error("stdoptions." .. name .. " takes true or false", 2)
        end
        values[name] = wanted[name] == "number" and tonumber(value) or value
        if name == "timeout" and values == natives.options then
            natives.set_timeout(values.timeout)
        end
    end
    local function show()
        return text(values)
    end
    local made = setmetatable({}, { __index = reset(values), __newindex = set, __tostring = show })
    values_of[made] = values
    return made
end

local current = options(natives.options)
_G.stdoptions = current

function _G.getoptions()
    return current
end

function _G.newoptions()
    return options({})
end

function _G.setascurrentoptions(chosen)
    local values = values_of[chosen] or error("expected options, as `newoptions` gives", 2)
    if chosen ~= current then
        reset(natives.options)
        for name, value in pairs(values) do
            current[name] = value
        end
    end
end
