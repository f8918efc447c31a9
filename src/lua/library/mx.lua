-- <mx>: printing models, and saying why there are none.
local natives = ...
local onemodel, core = natives.onemodel, natives.core

function _G.sat(theory, structure)
    return onemodel(theory, structure) ~= nil
end

function _G.printmodels(models)
    if type(models) == "structure" then
        models = { models }
    elseif models == nil or #models == 0 then
        print("Unsatisfiable")
        return
    end
    print("Number of models: " .. #models)
    for number, model in ipairs(models) do
        print("Model " .. number)
        print("=======")
        print(model)
    end
end

local function explain(theory, structure)
    local text, sentences, facts = core(theory, structure, true)
    print(text or "There is a model, so there is nothing to explain.")
    return sentences, facts
end

function _G.printunsatcore(theory, structure)
    return (explain(theory, structure))
end

_G.printcore = _G.printunsatcore

function _G.explainunsat(theory, structure)
    local sentences, facts = explain(theory, structure)
    return facts, sentences
end

function _G.unsatcore(theory, structure)
    return (select(2, core(theory, structure, true)))
end

function _G.unsatstructure(theory, structure)
    return (select(3, core(theory, structure, false)))
end
