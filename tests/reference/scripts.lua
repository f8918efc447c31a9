-- What the script tests ask of a random theory `T` over `S`. `allmodels` is the yardstick: it always works afresh.
-- luacheck: read globals V T S Again allmodels clone contains getfunctions getpredicates ground isconsistent makefalse
-- luacheck: read globals maketrue makeunknown modelIterator onemodel optimalpropagate parse sat setname totable tuples
-- luacheck: read globals unsatstructure
local checks = {}

local function texts(models)
    local set = {}
    for _, model in ipairs(models) do
        set[tostring(model)] = true
    end
    return set
end

local function within(models, others)
    local set = texts(others)
    for text in pairs(texts(models)) do
        assert(set[text], "a model is lost or gained:\n" .. text)
    end
end

local function reloaded(theory, path)
    setname(theory, "Again")
    local file = assert(io.open(path, "w"))
    file:write(tostring(theory))
    file:close()
    parse(path)
    return Again
end

function checks.rewriting(names, path)
    local models, theory = allmodels(T, S), clone(T)
    for _, name in ipairs(names) do
        theory = name == "ground" and ground(theory, S) or _G[name](theory)
    end
    for _, version in ipairs({ theory, reloaded(theory, path) }) do
        local own = allmodels(version, S)
        within(models, own)
        if not contains(names, "completion") then
            within(own, models)
        end
    end
end

local function symbols()
    local all = getpredicates(V)
    for _, symbol in ipairs(getfunctions(V)) do
        all[#all + 1] = symbol
    end
    return all
end

-- `S` with a few more facts, each about a row that it leaves open.
local function varied()
    local structure, all = clone(S), symbols()
    for _ = 1, math.random(0, 3) do
        local symbol = all[math.random(#all)]
        local rows = totable(structure[symbol].pt)
        local row = rows[math.random(math.max(1, #rows))]
        if row and not structure[symbol].ct(row) then
            (math.random(2) == 1 and maketrue or makefalse)(structure[symbol], row)
        end
    end
    return structure
end

local function check_consequences(structure, models)
    local agreed = optimalpropagate(T, structure)
    assert((agreed ~= nil) == (#models > 0), "propagate")
    for _, symbol in ipairs(agreed and symbols() or {}) do
        for row in tuples(structure[symbol].pt) do
            local count = 0
            for _, model in ipairs(models) do
                count = count + (model[symbol].ct(row) and 1 or 0)
            end
            assert(agreed[symbol].ct(row) == (count == #models), "certain " .. tostring(symbol) .. tostring(row))
            assert(agreed[symbol].pt(row) == (count > 0), "possible " .. tostring(symbol) .. tostring(row))
        end
    end
end

local function check_core(structure, models)
    local core = unsatstructure(T, structure)
    assert((core == nil) == (#models > 0), "core")
    assert(not core or modelIterator(T, core)() == nil, "the core has a model")
    for _, symbol in ipairs(core and getpredicates(V) or {}) do
        for row in tuples(core[symbol].ct) do
            local less = clone(core)
            makeunknown(less[symbol], row)
            assert(modelIterator(T, less)(), "the core is not minimal")
        end
    end
end

function checks.series(seed, with_cores)
    math.randomseed(seed)
    for _ = 1, 10 do
        local structure = varied()
        local models = allmodels(T, structure)
        assert(sat(T, structure) == (#models > 0), "sat")
        local model = onemodel(T, structure)
        assert((model ~= nil) == (#models > 0), "onemodel")
        within({ model }, models)
        check_consequences(structure, models)
        if with_cores and isconsistent(structure) then
            check_core(structure, models)
        end
    end
end

return checks
