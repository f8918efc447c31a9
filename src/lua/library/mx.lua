-- <mx>: printing models, completing structures, and saying why there is no model.
local natives = ...
local core, type = natives.core, type

function _G.printmodels(models)
    models = type(models) == "structure" and { models } or models or {}
    if #models == 0 then
        print("Unsatisfiable")
    end
    print("Number of models: " .. #models)
    for number, model in ipairs(models) do
        print("Model " .. number)
        print(("="):rep(#("Model " .. number)))
        print(model)
    end
end

-- As in IDP3, the cost is that of the negated term.
function _G.maximize(theory, structure, term, vocabulary)
    return natives.minimize(theory, structure, natives.negateterm(term), vocabulary)
end

_G.modelexpandpartial = natives.modelexpand

local function unconstrained(structure)
    return natives.newtheory(natives.getvocabulary(structure)), structure
end

-- Of one structure, or of each in a list.
local function extensions(given, most)
    local found = {}
    for _, structure in ipairs(type(given) == "table" and given or { given }) do
        for model in natives.modelIterator(unconstrained(structure)) do
            found[#found + 1] = model
            if #found == most then
                return found
            end
        end
    end
    return found
end

function _G.nbModelsTwoValuedExtensions(given)
    return extensions(given, natives.options.nbmodels)
end

function _G.alltwovaluedextensions(given)
    return extensions(given)
end

function _G.createTwoValuedIterator(structure)
    return natives.modelIterator(unconstrained(structure))
end

function _G.nrtwovaluedextensions(structure)
    return natives.count_models(unconstrained(structure))
end

function _G.nrtwovaluedatoms(structure)
    local vocabulary, count = natives.getvocabulary(structure), 0
    for _, symbols in ipairs({ natives.getpredicates(vocabulary), natives.getfunctions(vocabulary) }) do
        for _, symbol in ipairs(symbols) do
            count = count + natives.size(structure[symbol].ct) + natives.size(structure[symbol].cf)
        end
    end
    return count
end

-- Whether the query has an answer, once the definitions are worked out.
function _G.theoryquery(query, theory, structure)
    local refined = natives.refinedefinitions(theory, structure)
    return refined ~= nil and natives.size(natives.query(query, refined)) > 0
end

local function explain(...)
    local text, sentences, facts = core(...)
    print(text or "There is a model, so there is nothing to explain.")
    return sentences, facts
end

function _G.printunsatcore(theory, structure)
    return (explain(theory, structure))
end

_G.printcore = _G.printunsatcore

function _G.explainunsat(theory, structure, vocabulary)
    local sentences, facts = explain(theory, structure, vocabulary)
    return facts, sentences
end

function _G.unsatcore(theory, structure)
    return (select(2, core(theory, structure)))
end
