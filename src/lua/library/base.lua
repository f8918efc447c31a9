-- Makes globals of the functions that are written in Rust, and adds those that only give one another name or form.
local natives = ...
for name, native in pairs(natives) do
    _G[name] = native
end
for name in ("kind walk core options set_timeout parse_text includes count_models"):gmatch("%S+") do
    _G[name] = nil
end

local plain_type, kind = type, natives.kind
function _G.type(value)
    local plain = plain_type(value)
    if plain == "userdata" then
        return kind(value) or plain
    end
    return plain
end

_G.idptype, _G.getname, _G.changevocabulary = _G.type, natives.name, natives.setvocabulary
_G.groundeq = natives.ground

function _G.printgrounding(theory, structure)
    print(natives.ground(theory, structure))
end

-- kleene finds out for itself which predicates are functions, and has no bootstrapping to switch.
function _G.detectfunctions(theory)
    return theory
end
_G.detectfunctionsNotEmpty = _G.detectfunctions
function _G.setBootstrapping() end

for _, name in ipairs({ "tometa", "frommeta" }) do
    _G[name] = function()
        error("`" .. name .. "` is a function of IDP3 that kleene does not have", 2)
    end
end

-- The file has the lines of a structure over `V`, which becomes `S`.
function _G.createStructureFromFile(path)
    local file = io.open(path)
    if not file then
        print("File " .. path .. " does not exist.")
        return nil
    end
    local lines = file:read("*a")
    file:close()
    natives.parse_text(path, "structure S : V { " .. lines .. "\n}")
    return _G.S
end

-- IDP3 keeps its functions in these namespaces as well.
local everywhere = { __index = _G }
_G.idpglobal, _G.idpintern, _G.stdspace = _G, setmetatable({}, everywhere), setmetatable({}, everywhere)
for name in ("inferences options structure structures tables theory vocabulary"):gmatch("%S+") do
    _G.stdspace[name] = setmetatable({}, everywhere)
end
