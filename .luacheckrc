std = "lua51"
max_line_length = 120

-- Replacing parts of the standard library is what the fence is for.
files["src/script/fence.lua"] = { globals = { "coroutine", "io", "package" } }
