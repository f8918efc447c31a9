-- <LTC>: loops that step through time. A file that includes it gets the arguments, the prompts and the results of IDP3.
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

local intern = {}

function intern.simplyFalse()
    return false
end

function intern.printstates(states, show)
    local rule = ("="):rep(21)
    for number, state in ipairs(states) do
        print(number, "State " .. number)
        print(rule)
        show(state)
        print(rule)
    end
end

-- Gives 0 where the user stops, or the input ends.
function intern.pickstate(states, show)
    print(">> Please choose between the following states")
    print(0, "STOP")
    intern.printstates(states, show)
    local number
    repeat
        print("Please enter a number between 0 and " .. #states)
        io.flush()
        number = tonumber(io.read() or 0)
    until number == 0 or states[number]
    return number
end

local function every_state(inference, ...)
    local most = natives.options.nbmodels
    natives.options.nbmodels = 0
    local worked, states = pcall(inference, ...)
    natives.options.nbmodels = most
    return worked and states or error(states, 0)
end

-- Gives the list of the chosen states. As in IDP3, that has one state less than `steps`, and 0 or 1 is no limit.
local function trace(theory, structure, is_random, steps, show, stop, pick)
    local function stopping(reason)
        print("Simulator will stop: " .. reason)
        return true
    end
    show = show or print
    print(">> Starting simulation")
    local states, chosen = every_state(initialise, theory, structure), {}
    while #states > 0 do
        print(">> Simulator step ", #chosen + 1)
        local number = is_random and math.random(#states) or (pick or intern.pickstate)(states, show)
        if number == 0 and stopping("user asked so.") then
            break
        end
        local state = states[number]
        chosen[#chosen + 1] = state
        print("Chosen state:", number)
        show(state)
        local is_long_enough = #chosen + 1 == steps and stopping("maximum number of steps reached")
        local is_at_goal = stop and stop(state) and stopping("the chosen structure satisfies the stop criterion")
        if is_long_enough or is_at_goal then
            break
        end
        states = every_state(progress, theory, state)
        if #states == 0 then
            stopping("no more valid successor states")
        end
    end
    return chosen
end

local LTC = {}

local function is_idp3()
    return natives.includes("<LTC>")
end

function LTC.simulate_interactive(theory, structure, show, stop, choose)
    if is_idp3() and not (show or stop or choose) then
        return trace(theory, structure, false, 0)
    end
    local function prompt(states)
        return ask(states, show or print)
    end
    return run(theory, structure, choose or prompt, choose and show or function() end, stop)
end

function LTC.simulate_random(theory, structure, show, stop)
    if type(show) == "number" or (is_idp3() and not (show or stop)) then
        return trace(theory, structure, true, show)
    end
    return run(theory, structure, random, show or print, stop)
end

function LTC.simulate(theory, structure, flag, steps, show, stop, pick)
    if is_idp3() then
        return trace(theory, structure, flag, steps, show, stop, pick)
    elseif flag then
        return LTC.simulate_interactive(theory, structure, show, stop)
    end
    return run(theory, structure, first, show or print, stop)
end

_G.LTC, _G.intern = LTC, intern
for name, loop in pairs(LTC) do
    _G[name] = loop
end
