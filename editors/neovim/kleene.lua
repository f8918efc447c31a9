-- Starts `kleene lsp` for .idp files. Copy this to ~/.config/nvim/plugin/. It needs Neovim 0.7 or later.

---@type integer?
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, { pattern = "*.idp", command = "set filetype=idp" })

vim.api.nvim_create_autocmd("FileType", {
    pattern = "idp",
    callback = function()
        local config = { name = "kleene", cmd = { "kleene", "lsp" }, root_dir = vim.fn.getcwd() }
        vim.bo.commentstring = "// %s"
        if vim.lsp.start then
            vim.lsp.start(config)
        else
            client = client or vim.lsp.start_client(config)
            vim.lsp.buf_attach_client(0, client)
            vim.bo.omnifunc, vim.bo.tagfunc = "v:lua.vim.lsp.omnifunc", "v:lua.vim.lsp.tagfunc"
        end
    end,
})
