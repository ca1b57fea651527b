-- Debugs Tcl with nvim-dap. Copy this file to ~/.config/nvim/after/plugin/.
local dap = require("dap")

dap.adapters.tclave = { type = "executable", command = "tclave", args = { "dap" } }

dap.configurations.tcl = {
  { type = "tclave", request = "launch", name = "Debug this script", program = "${file}" },
  {
    type = "tclave",
    request = "launch",
    name = "Call this plugin",
    plugin = "${fileDirname}",
    export = function()
      return vim.fn.input("Export: ")
    end,
  },
  {
    type = "tclave",
    request = "attach",
    name = "Attach",
    socket = function()
      return vim.fn.input("Socket: ", vim.fn.getcwd() .. "/", "file")
    end,
  },
}
