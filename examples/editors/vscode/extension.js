// Fills in what a debug configuration leaves out, so that F5 works with no launch.json.

const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");

/** The folder of the plugin that a file belongs to, if it does. */
function pluginOf(file) {
  const folder = path.dirname(file);
  if (fs.existsSync(path.join(folder, "plugin.toml"))) {
    return folder;
  }
  return folder === file ? undefined : pluginOf(folder);
}

/** A configuration for the file that is being edited. A plugin's file cannot run by itself, so that calls the plugin. */
function forDocument(folder, document) {
  const file = document.uri.fsPath;
  const plugin = pluginOf(file);
  const common = { type: "tclave", request: "launch", cwd: folder?.uri.fsPath ?? path.dirname(file) };
  return plugin ? { ...common, name: "Call this plugin", plugin } : { ...common, name: "Debug this script", program: file };
}

/** The whole configuration, or undefined to give up the launch. */
async function resolveDebugConfiguration(folder, given) {
  let configuration = given;
  if (!given.request) {
    const document = vscode.window.activeTextEditor?.document;
    if (document?.languageId !== "tcl" || document.isUntitled) {
      vscode.window.showErrorMessage("Open a saved Tcl file to debug it.");
      return undefined;
    }
    configuration = { ...given, ...forDocument(folder, document) };
  }
  if (!configuration.plugin || configuration.export) {
    return configuration;
  }
  const typed = await vscode.window.showInputBox({ prompt: "The export to call, and its arguments" });
  const [name, ...args] = (typed?.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replace(/^"(.*)"$/, "$1"));
  return name ? { ...configuration, export: name, args: [...args, ...(configuration.args ?? [])] } : undefined;
}

exports.activate = (context) => {
  context.subscriptions.push(vscode.debug.registerDebugConfigurationProvider("tclave", { resolveDebugConfiguration }));
};
