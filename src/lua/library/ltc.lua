-- <LTC>: loops that step through time.
local natives = ...
local initialise, progress = natives.initialise, natives.progress

-- Lists the states and reads the number of one. Gives nil where the user stops, or the input ends.
local function ask(states, show)
    for number, state in ipairs(states) do
        print("State " .. number)
        print("=======")
        show(state)
    end
    while true do
        io.write("Choose a state from 1 to " .. #states .. ", or type stop: ")
        io.flush()
        local line = io.read()
        if line == nil or line:match("^%s*stop%s*$") then
            return nil
        elseif states[tonumber(line)] then
            return states[tonumber(line)]
        end
    end
end

local function first(states)
    return states[1]
end

local function random(states)
    return states[math.random(#states)]
end

-- Takes steps until there is no next state, `choose` gives none, or `stop` holds. Gives the last state.
local function run(theory, structure, choose, show, stop)
    local states, last = initialise(theory, structure), nil
    while #states > 0 do
        local chosen = choose(states)
        chosen = states[chosen] or chosen
        if not chosen then
            return last
        end
        last = chosen
        show(last)
        if stop and stop(last) then
            return last
        end
        states = progress(theory, last)
    end
    print(last and "There is no next state." or "There is no first state.")
    return last
end

local LTC = {}

function LTC.simulate_interactive(theory, structure, show, stop, choose)
    local function prompt(states)
        return ask(states, show or print)
    end
    return run(theory, structure, choose or prompt, choose and show or function() end, stop)
end

function LTC.simulate_random(theory, structure, show, stop)
    return run(theory, structure, random, show or print, stop)
end

function LTC.simulate(theory, structure, is_interactive, _, show, stop)
    if is_interactive then
        return LTC.simulate_interactive(theory, structure, show, stop)
    end
    return run(theory, structure, first, show or print, stop)
end

_G.LTC = LTC
for name, loop in pairs(LTC) do
    _G[name] = loop
end
