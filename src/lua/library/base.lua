-- Makes globals of the functions that are written in Rust, and sets up `stdoptions`.
local natives = ...
local internal = { kind = true, walk = true, core = true, options = true, set_timeout = true }
for name, native in pairs(natives) do
    if not internal[name] then
        _G[name] = native
    end
end

local plain_type, kind = type, natives.kind
function _G.type(value)
    local plain = plain_type(value)
    return plain == "userdata" and kind(value) or plain
end

local values = natives.options
values.nbmodels, values.timeout, values.mxtimeout, values.stablesemantics = 1, 0, 0, false
values.language = "idp"
values.verbosity = setmetatable({}, {
    __index = function()
        return 0
    end,
})
local wanted = { nbmodels = "number", timeout = "number", mxtimeout = "number", stablesemantics = "boolean" }

_G.stdoptions = setmetatable({}, {
    __index = values,
    __newindex = function(_, name, value)
        local is_amount = (tonumber(value) or -1) >= 0
        if wanted[name] == "number" and not is_amount then
            error("stdoptions." .. name .. " takes a number that is not negative", 2)
        elseif wanted[name] == "boolean" and plain_type(value) ~= "boolean" then
            error("stdoptions." .. name .. " takes true or false", 2)
        end
        values[name] = wanted[name] == "number" and tonumber(value) or value
        if name == "timeout" then
            natives.set_timeout(values.timeout)
        end
    end,
})

-- IDP3 keeps its functions in these namespaces as well.
_G.idpintern = setmetatable({}, { __index = _G })
_G.stdspace = setmetatable({}, { __index = _G })

local lacking = [[
    alltwovaluedextensions changevocabulary completion createdummytuple domainiterator flatten getoptions
    ground groundeq help newoptions newtheory newvocabulary nrtwovaluedextensions parse printgrounding pushnegations
    pushquantifiers removecardinalities removenesting setascurrentoptions simplify splitdefinitions tableiterator
]]
for name in lacking:gmatch("%a+") do
    _G[name] = function()
        error("`" .. name .. "` is a function of IDP3 that kleene does not have", 2)
    end
end
