std = "lua51"
max_line_length = 120

-- Replacing parts of the standard library is what the sandbox is for.
files["src/language/procedures/sandbox.lua"] = { globals = { "coroutine", "io", "package" } }
files["src/language/procedures/table.lua"] = { globals = { "io", "os" } }
