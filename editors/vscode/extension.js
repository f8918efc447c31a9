// Starts `kleene lsp` for .idp files.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = () => {
  const server = { command: workspace.getConfiguration("kleene").get("path", "kleene"), args: ["lsp"] };
  client = new LanguageClient("kleene", server, { documentSelector: [{ language: "idp" }] });
  return client.start();
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => client?.stop();
