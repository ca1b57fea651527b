// Threads, scopes, evaluation and completion.

import assert from "node:assert/strict";
import { test, type TestContext } from "node:test";

import { Client } from "./client.js";

/** A client that has stopped in a method, while two coroutines are suspended. */
async function stoppedInMethod(context: TestContext): Promise<Client> {
  const client = await Client.open(context);
  await client.stopsFor("breakpoint", () => client.begin("threads.tcl", () => client.breakAt("threads.tcl", { line: 17 })));
  return client;
}

await test("a suspended coroutine is a thread, with frames and variables", async (context) => {
  const client = await stoppedInMethod(context);
  const { threads } = (await client.threadsRequest()).body;
  assert.equal(threads.length, 3);
  const second = threads.find(({ name }) => name.includes("second")) ?? assert.fail("no thread");
  const frames = await client.frames(second.id);
  assert.deepEqual(frames.map(({ line }) => line), [6, 10]);
  const frameId = frames[0]?.id ?? 0;
  assert.equal((await client.evaluateRequest({ expression: "$name", frameId })).body.result, "Bo");
  const { scopes } = (await client.scopesRequest({ frameId })).body;
  assert.deepEqual(scopes.map(({ name }) => name), ["Locals", "Namespace", "Globals"]);
  assert.deepEqual(await client.values(scopes[1]?.variablesReference ?? 0), { served: "0" });
  await assert.rejects(client.nextRequest({ threadId: second.id }), /suspended/);
});

await test("a method has its object's variables as a scope", async (context) => {
  const client = await stoppedInMethod(context);
  assert.deepEqual(await client.values(await client.scope("Object")), { open: "yes" });
});

await test("a hover reads any variable, and runs nothing", async (context) => {
  const client = await stoppedInMethod(context);
  await client.evaluate("set key(first) second; set {odd name} 5; set reads 0; trace add variable who read {incr reads;#}");
  for (const [text, value] of [
    ["$::rank($who)", "1"],
    ["::rank($key($who))", "2"],
    ["${odd name}", "5"],
  ] as const) {
    assert.equal(await client.evaluate(text, "hover"), value);
  }
  await assert.rejects(client.evaluate("$::rank([incr reads])", "hover"), /runs a command/);
  await assert.rejects(client.evaluate("$::rank($who", "hover"), /missing \)/);
  assert.equal(await client.evaluate("reads"), "0");
});

await test("the console tells a command from an expression, and runs either once", async (context) => {
  const client = await stoppedInMethod(context);
  await client.evaluate("set n 1; set add incr");
  for (const [text, value] of [
    ["$add n 2", "3"],
    ["[set add] n", "4"],
    ["[incr n] * 2", "10"],
    ['"$add" n', "6"],
    ["$n - 1", "5"],
  ] as const) {
    assert.equal(await client.evaluate(text), value);
  }
  await assert.rejects(client.evaluate("[incr n] / 0"), /divide by zero/);
  assert.equal(await client.evaluate("$n"), "7");
});

await test("commands and variables are completed", async (context) => {
  const client = await stoppedInMethod(context);
  const complete = async (text: string, column = text.length + 1): Promise<unknown[]> => {
    const { targets } = (await client.completionsRequest({ text, column, frameId: 1 })).body;
    return targets.map(({ label, type, start, length }) => [label, type, start, length]);
  };
  assert.deepEqual(await complete("puts 😀$wh; exit", 11), [["$who", "variable", 8, 3]]);
  assert.deepEqual(await complete("set x [secon"), [["second", "function", 8, 5]]);
  assert.deepEqual(await complete("set wh"), [["who", "variable", 5, 2]]);
});
