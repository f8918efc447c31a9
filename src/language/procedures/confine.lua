-- Leaves a script only what computes. The list is of what stays, so that nothing new slips through.
local kept = {}
for name in ([[
    _G _VERSION assert coroutine error getmetatable ipairs math next pairs pcall rawequal rawget rawset select
    setmetatable string table tonumber tostring type unpack xpcall
]]):gmatch("%S+") do
    kept[name] = true
end

for name in pairs(_G) do
    if not kept[name] then
        local function refuse()
            error("`" .. name .. "` is not available: here a procedure can only compute", 2)
        end
        _G[name] = setmetatable({}, { __index = refuse, __call = refuse })
    end
end

function _G.print() end
