-- Replaces what could reach beyond reading and printing. The originals live on only as upvalues here, which no
-- script can get at without the debug library.
local may_run, may_write, refuse, rethrow = ...
local type, select, error, byte, find, sub, gsub, gmatch, concat =
    type, select, error, string.byte, string.find, string.sub, string.gsub, string.gmatch, table.concat
local open, output, stdin = io.open, io.output, io.stdin
local loadstring, pcall, xpcall, resume = loadstring, pcall, xpcall, coroutine.resume
local read, close = stdin.read, stdin.close

local function forbid(library, prefix, name, deed, flag)
    library[name] = function()
        refuse(prefix .. name, deed, flag)
    end
end

-- Scripts expect an error to be a string.
local function as_text(failure)
    if type(failure) ~= "userdata" then
        return failure
    end
    return (gsub(tostring(failure), "\nstack traceback.*", ""))
end

-- A refusal or a limit ends the script, even where it catches errors.
local function checked(worked, ...)
    rethrow()
    if not worked then
        return false, as_text((...))
    end
    return worked, ...
end

function _G.pcall(...)
    return checked(pcall(...))
end

function _G.xpcall(body, handler)
    -- A handler runs with hooks off, so after a limit it must not run at all.
    return checked(xpcall(body, function(message)
        if not pcall(rethrow) then
            return message
        end
        return handler(as_text(message))
    end))
end

coroutine.resume = function(...)
    return checked(resume(...))
end

if not may_write then
    forbid(os, "os.", "remove", "removes a file", "--allow-write")
    forbid(os, "os.", "rename", "renames a file", "--allow-write")
    forbid(os, "os.", "tmpname", "makes a file", "--allow-write")
    forbid(io, "io.", "tmpfile", "makes a file", "--allow-write")
    io.open = function(path, mode)
        if mode ~= nil and (type(mode) ~= "string" or not find(mode, "^r[bt]?$")) then
            refuse("io.open", "writes a file in this mode", "--allow-write")
        end
        return open(path, mode)
    end
    io.output = function(file)
        if file ~= nil and type(file) ~= "userdata" then
            refuse("io.output", "writes a file", "--allow-write")
        end
        return output(file)
    end
end

if may_run then
    return
end

forbid(os, "os.", "execute", "starts a program", "--allow-run")
forbid(io, "io.", "popen", "starts a program", "--allow-run")
forbid(package, "package.", "loadlib", "loads native code", "--allow-run")

local function load_text(caller, text, name)
    if type(text) == "string" and byte(text, 1) == 27 then
        refuse(caller, "loads bytecode here", "--allow-run")
    end
    return loadstring(text, name)
end

local function load_file(caller, path)
    local file, failure = stdin, nil
    if path ~= nil then
        file, failure = open(path, "rb")
    end
    if not file then
        return nil, failure
    end
    local text = read(file, "*a") or ""
    if path ~= nil then
        close(file)
    end
    if sub(text, 1, 1) == "#" then
        text = gsub(text, "^[^\n]*", "")
        if byte(text, 2) == 27 then
            text = sub(text, 2)
        end
    end
    return load_text(caller, text, "@" .. (path or "stdin"))
end

function _G.loadstring(text, name)
    return load_text("loadstring", text, name)
end

function _G.load(next_piece, name)
    local pieces = {}
    for piece in next_piece do
        if piece == "" then
            break
        end
        pieces[#pieces + 1] = piece
    end
    return load_text("load", concat(pieces), name)
end

function _G.loadfile(path)
    return load_file("loadfile", path)
end

function _G.dofile(path)
    local chunk, failure = load_file("dofile", path)
    return (chunk or error(failure, 2))()
end

local function search(templates, module)
    for template in gmatch(templates, "[^;]+") do
        local path = gsub(template, "%?", function()
            return (gsub(module, "%.", "/"))
        end)
        local file = open(path, "r")
        if file then
            close(file)
            return path
        end
    end
end

local loaders = package.loaders
loaders[4] = nil
loaders[3] = function(module)
    return "\n\tno native module '" .. module .. "' without --allow-run"
end
loaders[2] = function(module)
    local path = search(package.path, module)
    if not path then
        return "\n\tno Lua file for '" .. module .. "' on package.path"
    end
    local chunk, failure = load_file("require", path)
    return chunk or error(failure, 2)
end

-- Libraries probe for this module. They get the part that can reach nothing, and find the rest absent.
_G.debug = {
    traceback = function(...)
        return select("#", ...) > 0 and ... or ""
    end,
    getinfo = function()
        return { source = "=?", short_src = "?", what = "Lua", currentline = -1, linedefined = -1 }
    end,
}
package.loaded.debug = _G.debug
