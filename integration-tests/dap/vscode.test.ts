// The VS Code extension, run against a stand-in for the editor. What it resolves is then launched.

import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";
import vm from "node:vm";

import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

import { Client, program } from "./client.js";

type Configuration = Dap.LaunchRequestArguments & Record<string, unknown>;

interface Provider {
  resolveDebugConfiguration(folder: undefined, given: object): Promise<Configuration | undefined>;
}

/** What the extension makes of F5 with this file open, if the user then types `typed`. */
function pressF5(file: string | undefined, typed?: string, given: object = {}): Promise<Configuration | undefined> {
  const providers: Provider[] = [];
  const vscode = {
    debug: { registerDebugConfigurationProvider: (_: string, provider: Provider): number => providers.push(provider) },
    window: {
      activeTextEditor: file && { document: { languageId: "tcl", uri: { fsPath: program(file) } } },
      showErrorMessage: (): undefined => undefined,
      showInputBox: (): Promise<string | undefined> => Promise.resolve(typed),
    },
  };
  const source = fs.readFileSync(new URL("../../../examples/editors/vscode/extension.js", import.meta.url), "utf8");
  const require = (name: string): unknown => (name === "vscode" ? vscode : createRequire(import.meta.url)(name));
  const exports: { activate?(context: object): void } = {};
  vm.compileFunction(source, ["require", "exports"])(require, exports);
  exports.activate?.({ subscriptions: [] });
  return (providers[0] ?? assert.fail("no provider")).resolveDebugConfiguration(undefined, given);
}

for (const [what, file, typed, printed] of [
  ["runs a script", "shop.tcl", undefined, "due: 23\n"],
  ["calls a plugin", "plugins/tally/main.tcl", 'count "one two"', "[tally] log {2 words so far}\n2\n"],
] as const) {
  await test(`with no launch.json, F5 ${what}`, async (context) => {
    const client = await Client.open(context);
    await client.launchRequest((await pressF5(file, typed)) ?? assert.fail("no configuration"));
    assert.equal(await client.exitsAfter(() => client.configurationDoneRequest()), 0);
    assert.equal(client.printed.stdout, printed);
  });
}

await test("F5 gives up with no file or no export, and leaves a whole configuration alone", async () => {
  assert.equal(await pressF5(undefined), undefined);
  assert.equal(await pressF5("plugins/tally/main.tcl"), undefined);
  const given = { type: "tclave", request: "attach", socket: "app.debug" };
  assert.equal(await pressF5("shop.tcl", undefined, given), given);
});
