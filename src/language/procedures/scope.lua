-- Makes the environment of a procedure in a namespace: it reads from each of the scopes in turn, and writes globals.
return function(scopes)
    local function find(_, name)
        for _, scope in ipairs(scopes) do
            local found = scope[name]
            if found ~= nil then
                return found
            end
        end
    end
    return setmetatable({}, { __index = find, __newindex = _G })
end
