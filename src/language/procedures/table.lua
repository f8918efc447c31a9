-- A procedure that gives a table runs in the middle of a question. It must not end the process, and what it prints must
-- not get into the answer.
local shares_output, refuse_exit = ...
local select, tostring, concat, stderr = select, tostring, table.concat, io.stderr

os.exit = refuse_exit
if shares_output then
    return
end

io.output(stderr)
io.stdout = stderr
function _G.print(...)
    local words = {}
    for nth = 1, select("#", ...) do
        words[nth] = tostring((select(nth, ...)))
    end
    stderr:write(concat(words, "\t"), "\n")
end
