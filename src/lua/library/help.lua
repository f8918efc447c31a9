-- `help`: the names that a script can use.
local pairs, type = pairs, type

function _G.help(namespace)
    local is_own = type(namespace) == "table" and getmetatable(namespace) == nil
    local by_kind, kinds = {}, {}
    for name, value in pairs(is_own and namespace or _G) do
        local kind = type(value)
        if not by_kind[kind] then
            by_kind[kind], kinds[#kinds + 1] = {}, kind
        end
        table.insert(by_kind[kind], tostring(name))
    end
    table.sort(kinds)
    for _, kind in ipairs(kinds) do
        table.sort(by_kind[kind])
        print(kind .. ": " .. table.concat(by_kind[kind], ", "))
    end
end
