import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import path from "node:path";
import { test, type TestContext } from "node:test";

import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

import { Client, folderWith, program, tclave } from "./client.js";

const thread = { threadId: 1 };
const script = "plugins/ledger/main.tcl";

/** The options that launch the replay of a new recording of the ledger. */
function replay(context: TestContext): object {
  const recording = path.join(folderWith(context, {}), "ledger.rec");
  execFileSync(tclave, ["record.tcl", recording], { cwd: program(".") });
  return { program: undefined, replay: recording };
}

await test("a replay steps and continues backwards, in the user's own copy of its script", async (context) => {
  const client = await Client.open(context);
  const at = (line: number): string[] => [`::add [plugin:ledger] main.tcl:${line}`];
  const begin = (): Promise<void> => client.begin("", () => client.breakAt(script, { line: 11 }), replay(context));
  assert.deepEqual(await client.stopsFor("breakpoint", begin), at(11));
  await client.stopsFor("breakpoint", client.resume);
  assert.equal(await client.evaluate("sum"), "40");
  const printed = client.printed.stdout;

  assert.deepEqual(await client.stopsFor("step", () => client.stepBackRequest(thread)), at(9));
  assert.equal(await client.evaluate("sum"), "0");
  assert.deepEqual(await client.stopsFor("breakpoint", () => client.reverseContinueRequest(thread)), at(11));
  assert.equal(await client.evaluate("sum"), "8");
  assert.equal((await client.frames())[0]?.source?.path, program(script));
  const start = await client.stopsFor("entry", () => client.reverseContinueRequest(thread));
  assert.deepEqual(start, ["top level [plugin:ledger] main.tcl:1"]);
  assert.equal(client.printed.stdout, printed);
});

await test("with no copy, a replay's script comes from the recording", async (context) => {
  const client = await Client.open(context);
  await client.stopsFor("entry", () => client.begin("", undefined, { ...replay(context), stopOnEntry: true }));
  const sourceReference = (await client.frames())[0]?.source?.sourceReference ?? assert.fail("no reference");
  assert.match((await client.sourceRequest({ sourceReference })).body.content, /^set total 0\n/);
});

await test("any other program cannot go back", async (context) => {
  const client = await Client.open(context);
  const changed = client.next<Dap.CapabilitiesEvent>("capabilities");
  await client.stopsFor("entry", () => client.begin("shop.tcl", undefined, { stopOnEntry: true }));
  assert.equal((await changed).body.capabilities.supportsStepBack, false);
  await assert.rejects(client.stepBackRequest(thread), /Only the replay/);
});
