-- <table_utils>: going through tables and types.
local natives = ...
local kind, walk, size = natives.kind, natives.walk, natives.size
local type, tostring, concat, setmetatable = type, tostring, table.concat, setmetatable

local tuple = {
    __tostring = function(cells)
        local texts = {}
        for i = 1, #cells do
            texts[i] = tostring(cells[i])
        end
        return "(" .. concat(texts, ",") .. ")"
    end,
}

local function iterator(source)
    if type(source) == "table" then
        local at = 0
        return function()
            at = at + 1
            return source[at]
        end
    end
    local next_one = walk(source)
    if kind(source) == "domain" then
        return next_one
    end
    return function()
        local cells = next_one()
        return cells and setmetatable(cells, tuple)
    end
end

_G.iterator, _G.tuples, _G.elements = iterator, iterator, iterator

function _G.totable(source)
    local list = {}
    for one in iterator(source) do
        list[#list + 1] = one
    end
    return list
end

function _G.size(source)
    return type(source) == "table" and #source or size(source)
end

function _G.contains(source, wanted)
    if type(source) ~= "table" then
        return source(wanted)
    end
    for one in iterator(source) do
        if one == wanted then
            return true
        end
    end
    return false
end

_G.tablecontains = _G.contains

function _G.printtuples(source)
    for one in iterator(source) do
        print(one)
    end
end
