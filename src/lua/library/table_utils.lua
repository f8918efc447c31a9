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
_G.domainiterator, _G.tableiterator = iterator, iterator

function _G.deref_and_increment(next_one)
    return next_one()
end

function _G.createdummytuple()
    return setmetatable({}, tuple)
end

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
    for _, one in pairs(source) do
        if one == wanted then
            return true
        end
    end
    return false
end

_G.tablecontains = _G.contains

-- With a label, on one line: `label<1,2;3,4;>`.
function _G.printtuples(label, source)
    if source == nil then
        for one in iterator(label) do
            print(one)
        end
        return
    end
    local rows = {}
    for one in iterator(source) do
        rows[#rows + 1] = (type(one) == "table" and tuple.__tostring(one):sub(2, -2) or tostring(one)) .. ";"
    end
    print(label .. "<" .. concat(rows) .. ">")
end

local table_text

local function value_text(value)
    if type(value) == "table" then
        return table_text(value)
    elseif type(value) ~= "string" then
        return tostring(value)
    end
    local text = value:gsub("\n", "\\n")
    if text:find('"') and not text:find("'") then
        return "'" .. text .. "'"
    end
    return '"' .. text:gsub('"', '\\"') .. '"'
end

local function key_text(key)
    local is_name = type(key) == "string" and key:find("^[%a_][%w_]*$")
    return is_name and key or "[" .. value_text(key) .. "]"
end

function table_text(source)
    local parts = {}
    while source[#parts + 1] ~= nil do
        parts[#parts + 1] = value_text(source[#parts + 1])
    end
    local listed = #parts
    for key, value in pairs(source) do
        if type(key) ~= "number" or key % 1 ~= 0 or key < 1 or key > listed then
            parts[#parts + 1] = key_text(key) .. "=" .. value_text(value)
        end
    end
    return "{" .. concat(parts, ",") .. "}"
end

_G.tabletostring, _G.tableval_to_str, _G.tablekey_to_str = table_text, value_text, key_text

-- For a loop over the ways to pick so many of a list's items, in the list's order.
function _G.tablecombo(list, count)
    local picked = {}
    local function pick(first)
        if #picked == count then
            return coroutine.yield({ unpack(picked) })
        end
        for at = first, #list - (count - #picked) + 1 do
            picked[#picked + 1] = list[at]
            pick(at + 1)
            picked[#picked] = nil
        end
    end
    return coroutine.wrap(function()
        pick(1)
    end)
end
