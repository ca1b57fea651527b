import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";

import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

import { Client, folderWith, program } from "./client.js";

const thread = { threadId: 1 };

await test("a stop in a plugin shows the application below, and steps into its service", async (context) => {
  const client = await Client.open(context);
  const begin = (): Promise<void> => client.begin("app.tcl", () => client.breakAt("plugins/tally/main.tcl", { line: 4 }));
  const outer = ["::count [plugin:tally] main.tcl:4", "top level [main] app.tcl:8"];
  assert.deepEqual(await client.stopsFor("breakpoint", begin), outer);
  assert.deepEqual(await client.stopsFor("step", () => client.stepInRequest(thread)), ["::log [main] app.tcl:3", ...outer]);
  assert.deepEqual(await client.values(await client.scope("Locals")), { plugin: "tally", message: "2 words so far" });
  assert.equal((await client.child(await client.scope("Globals", 1), "words")).value, "2");
  assert.equal((await client.stopsFor("step", () => client.stepOutRequest(thread)))[0], "::count [plugin:tally] main.tcl:5");
  assert.equal(client.printed.stdout, "tally: 2 words so far\n");
  assert.deepEqual(await client.stopsFor("step", () => client.nextRequest(thread)), ["top level [main] app.tcl:8"]);
  await client.breakAt("plugins/tally/main.tcl");
  assert.equal(await client.exitsAfter(client.resume), 0);
});

await test("the client's own launch sequence hits a breakpoint", async (context) => {
  const client = await Client.open(context);
  client.defaultTimeout = 5000;
  await client.hitBreakpoint({ program: program("shop.tcl") }, { path: program("shop.tcl"), line: 4 });
});

await test("output, arguments and the exit status arrive", async (context) => {
  const client = await Client.open(context);
  assert.equal(await client.exitsAfter(() => client.begin("shop.tcl", undefined, { args: ["a b", "c"] })), 2);
  assert.equal(client.printed.stdout, "due: 23\n");
});

await test("conditions, hit counts and log points choose among hits", async (context) => {
  const client = await Client.open(context);
  const configure = (): Promise<unknown> =>
    client.breakAt(
      "shop.tcl",
      { line: 3, condition: '$item eq "jam"' },
      { line: 4, logMessage: "[{item}] costs ${$each * $count}" },
      { line: 10, hitCondition: "2" },
    );
  assert.equal((await client.stopsFor("breakpoint", () => client.begin("shop.tcl", configure)))[0], "::total [main] shop.tcl:10");
  assert.equal(await client.evaluate("item"), "cake");
  assert.equal((await client.stopsFor("breakpoint", client.resume))[0], "::price [main] shop.tcl:3");
  assert.equal(await client.evaluate("item", "hover"), "jam");
  await client.exitsAfter(client.resume);
  assert.equal(client.printed.console, "[tea] costs $6\n[cake] costs $5\n[jam] costs $12\n");
});

await test("a breakpoint moves to a statement, or says why it cannot be set", async (context) => {
  const client = await Client.open(context);
  await client.stopsFor("entry", () => client.begin("shop.tcl", undefined, { stopOnEntry: true }));
  const answers = await client.breakAt("shop.tcl", { line: 5 }, { line: 99 }, { line: 3, hitCondition: "often" });
  assert.deepEqual(
    answers.map(({ verified, line }) => [verified, line]),
    [[true, 7], [false, undefined], [false, undefined]],
  );
});

await test("function and data breakpoints stop", async (context) => {
  const client = await Client.open(context);
  const configure = (): Promise<unknown> => client.setFunctionBreakpointsRequest({ breakpoints: [{ name: "total" }] });
  await client.stopsFor("function breakpoint", () => client.begin("shop.tcl", configure));
  await client.stopsFor("step", () => client.nextRequest(thread));
  const { dataId } = (await client.dataBreakpointInfoRequest({ variablesReference: await client.scope("Locals"), name: "sum" })).body;
  const breakpoints = [{ dataId: dataId ?? assert.fail("no dataId") }];
  for (const sum of ["6", "11"]) {
    assert.ok((await client.setDataBreakpointsRequest({ breakpoints })).body.breakpoints[0]?.verified);
    await client.stopsFor("data breakpoint", client.resume);
    assert.equal(await client.evaluate("$sum"), sum);
  }
  await client.setDataBreakpointsRequest({ breakpoints: [] });
  await client.exitsAfter(client.resume);
});

await test("an error stops where it is raised", async (context) => {
  const client = await Client.open(context);
  const stopOn = (filter: string) => (): Promise<unknown> => client.setExceptionBreakpointsRequest({ filters: [filter] });
  const caught = await client.stopsFor("exception", () => client.begin("faults.tcl", stopOn("error")));
  assert.deepEqual(caught, ["::divide [main] faults.tcl:4", "top level [main] faults.tcl:9"]);
  const { description, breakMode } = (await client.exceptionInfoRequest(thread)).body;
  assert.deepEqual([description, breakMode], ["divide by zero", "always"]);
  await stopOn("uncaught")();
  assert.equal((await client.stopsFor("exception", client.resume))[1], "top level [main] faults.tcl:11");
  assert.equal((await client.exceptionInfoRequest(thread)).body.breakMode, "unhandled");
  assert.equal(await client.exitsAfter(client.resume), 1);
  assert.match(client.printed.stderr ?? "", /^divide by zero\n/);
});

await test("lists, dicts and arrays expand, and can be changed", async (context) => {
  const client = await Client.open(context);
  await client.stopsFor("breakpoint", () => client.begin("shop.tcl", () => client.breakAt("shop.tcl", { line: 8 })));
  const order = await client.child(await client.scope("Locals"), "order");
  const [prices, stock] = [await client.child(await client.scope("Globals"), "prices"), await client.child(await client.scope("Globals"), "stock")];
  assert.deepEqual([order.type, prices.type, stock.type], ["list", "dict", "array"]);
  const page = await client.variablesRequest({ variablesReference: order.variablesReference, start: 2, count: 2 });
  assert.deepEqual(page.body.variables.map(({ name, value }) => [name, value]), [["2", "cake"], ["3", "1"]]);

  await client.setVariableRequest({ variablesReference: order.variablesReference, name: "1", value: "10" });
  await client.setVariableRequest({ variablesReference: prices.variablesReference, name: "tea", value: "100" });
  await client.setVariableRequest({ variablesReference: stock.variablesReference, name: "cake", value: "0" });
  assert.deepEqual(await client.values(prices.variablesReference), { tea: "100", cake: "5", jam: "4" });
  assert.deepEqual(await client.values(stock.variablesReference), { cake: "0", tea: "10" });
  assert.equal(await client.evaluate("llength $order"), "6");
  await client.exitsAfter(client.resume);
  assert.equal(client.printed.stdout, "due: 1017\n");
});

await test("pause stops a loop, a wait and an evaluation", async (context) => {
  const client = await Client.open(context);
  await client.stopsFor("entry", () => client.begin("spin.tcl", () => client.breakAt("spin.tcl", { line: 4 }), { stopOnEntry: true }));
  await client.stopsFor("breakpoint", client.resume);
  await client.breakAt("spin.tcl");
  await client.resume();
  assert.match((await client.stopsFor("pause", client.pause))[0] ?? "", /^::spin \[main\] spin.tcl:[34]$/);
  await Promise.all([assert.rejects(client.evaluate("while 1 {catch {while 1 {}}}"), /interrupted/), client.pause()]);
  await client.evaluate("set ::enough 1");
  await Promise.all([client.next("output"), client.resume()]);
  assert.match((await client.stopsFor("pause", client.pause))[0] ?? "", /^top level \[main\] spin.tcl:(9|10)$/);
  await Promise.all([client.next("terminated"), client.terminateRequest()]);
});

await test("an exception filter can have a condition", async (context) => {
  const client = await Client.open(context);
  const main = path.join(folderWith(context, { "main.tcl": "foreach n {1 2 3} { catch { error no } }" }), "main.tcl");
  const filterOptions = [{ filterId: "error", condition: "$n == 2" }];
  await client.stopsFor("exception", () => client.begin(main, () => client.setExceptionBreakpointsRequest({ filters: [], filterOptions })));
  assert.equal(await client.evaluate("n"), "2");
  assert.equal(await client.exitsAfter(client.resume), 0);
});

await test("without debugging, nothing stops the program", async (context) => {
  const client = await Client.open(context);
  await client.breakAt("faults.tcl", { line: 4 });
  const configure = async (): Promise<void> => {
    assert.equal((await client.breakAt("faults.tcl", { line: 9 }))[0]?.verified, false);
    await client.setExceptionBreakpointsRequest({ filters: ["error"] });
  };
  assert.equal(await client.exitsAfter(() => client.begin("faults.tcl", configure, { noDebug: true, stopOnEntry: true })), 1);
});

await test("terminate lets a running or a stopped program tidy up, and reports its exit", async (context) => {
  for (const isStopped of [false, true]) {
    const client = await Client.open(context);
    const cwd = folderWith(context, { "main.tcl": "try { puts ready; flush stdout; after 600000 } finally { close [open done w] }" });
    await Promise.all([client.next("output"), client.begin(path.join(cwd, "main.tcl"), undefined, { cwd })]);
    if (isStopped) {
      await client.stopsFor("pause", client.pause);
    }
    assert.notEqual(await client.exitsAfter(() => client.terminateRequest()), 0);
    assert.ok(fs.existsSync(path.join(cwd, "done")));
  }
});

await test("a launch can set and remove environment variables", async (context) => {
  const client = await Client.open(context);
  const script = "puts [list $env(COLOUR) [info exists env(HOME)] [exec printenv COLOUR]]";
  const main = path.join(folderWith(context, { "main.tcl": script }), "main.tcl");
  await assert.rejects(client.begin(main, undefined, { env: { "A=B": "c" } }), /cannot be the name/);
  await client.exitsAfter(() => client.begin(main, undefined, { env: { COLOUR: "sea green", HOME: null } }));
  assert.equal(client.printed.stdout, "{sea green} 0 {sea green}\n");
});

await test("a launch can call one plugin, with stand-ins for its services", async (context) => {
  const client = await Client.open(context);
  const call = { plugin: program("plugins/tally"), export: "count", args: ["a b"], options: ["--fail", "log=no room"] };
  const launch = (changes: object): Promise<unknown> => client.launchRequest({ ...call, ...changes } as Dap.LaunchRequestArguments);
  await assert.rejects(launch({ plugin: program("plugins") }), /there is no plugin at/);
  await assert.rejects(launch({ options: ["--fial"] }), /--fial/);
  await launch({});
  await client.breakAt("plugins/tally/main.tcl", { line: 4 });
  assert.deepEqual(await client.stopsFor("breakpoint", () => client.configurationDoneRequest()), ["::count [plugin:tally] main.tcl:4"]);
  assert.equal(await client.exitsAfter(client.resume), 1);
  assert.match(client.printed.stderr ?? "", /no room/);
});

await test("a bad message gets an error, and debugging goes on", async (context) => {
  const client = await Client.open(context);
  await assert.rejects(client.launchRequest({} as Dap.LaunchRequestArguments), /"program" is missing/);
  await assert.rejects(client.begin("missing.tcl"), /cannot read the program/);
  await assert.rejects(client.stackTraceRequest(thread), /not being run/);
  await client.stopsFor("entry", () => client.begin("shop.tcl", undefined, { stopOnEntry: true }));
  client.writeRaw("Content-Length: 5\r\n\r\n{oops" + "Content-Length: 2\r\n\r\n[]" + "Content-Length: many\r\n\r\n{}");
  await assert.rejects(client.send("fly"), /unknown request "fly"/);
  await assert.rejects(client.send("scopes", { frameId: "top" }), /expected an integer/);
  await assert.rejects(client.send("variables", "{"), Error);
  await assert.rejects(client.children(99), /no such variables reference/);
  await assert.rejects(client.evaluate("error oops"), /oops/);
  assert.equal(await client.exitsAfter(client.resume), 0);
});
