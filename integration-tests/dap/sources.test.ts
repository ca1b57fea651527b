// Files: how they are named, and what happens as they are loaded and edited.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

import { Client, folderWith } from "./client.js";

const files = {
  "main.tcl": "source [file dirname [info script]]/part.tcl\nhalve 8\n",
  "part.tcl": "proc halve {n} {\n    # Rounds down.\n    expr {$n / 2}\n}\n",
};

await test("a breakpoint is pending until its file is loaded", async (context) => {
  const [client, folder] = [await Client.open(context), folderWith(context, files)];
  const changes: Dap.Breakpoint[] = [];
  client.on("breakpoint", ({ body }: Dap.BreakpointEvent) => changes.push(body.breakpoint));
  const [early] = await client.breakAt(path.join(folder, "part.tcl"), { line: 2 });
  const [absent] = await client.breakAt(path.join(folder, "absent.tcl"), { line: 2 });
  assert.deepEqual([early?.verified, early?.reason, early?.line], [false, "pending", 3]);
  assert.deepEqual([absent?.verified, absent?.message], [false, "there is no such file"]);
  await client.stopsFor("breakpoint", () => client.begin(path.join(folder, "main.tcl")));
  assert.deepEqual(changes.map(({ id, verified, line }) => [id, verified, line]), [[early?.id, true, 3]]);
});

await test("a client that speaks in URIs gets URIs", async (context) => {
  const client = await Client.open(context, { pathFormat: "uri" });
  const folder = folderWith(context, { "50% café/main.tcl": "set a 1\nset b 2\n" });
  const uri = pathToFileURL(path.join(folder, "50% café/main.tcl")).href;
  await client.launchRequest({ program: uri } as Dap.LaunchRequestArguments);
  await client.setBreakpointsRequest({ source: { path: uri }, breakpoints: [{ line: 2 }] });
  await client.stopsFor("breakpoint", () => client.configurationDoneRequest());
  assert.equal((await client.frames())[0]?.source?.path, uri);
});

await test("files keep the names that the client knows, through a symbolic link", async (context) => {
  const [client, folder] = [await Client.open(context), folderWith(context, files)];
  const link = path.join(folderWith(context, {}), "link");
  fs.symlinkSync(folder, link);
  const configure = (): Promise<unknown> => client.setFunctionBreakpointsRequest({ breakpoints: [{ name: "halve" }] });
  await client.stopsFor("function breakpoint", () => client.begin(path.join(link, "main.tcl"), configure));
  const paths = (await client.frames()).map(({ source }) => source?.path);
  assert.deepEqual(paths, [path.join(link, "part.tcl"), path.join(link, "main.tcl")]);
});

await test("a frame in an edited file has the text that is running", async (context) => {
  const [client, folder] = [await Client.open(context), folderWith(context, files)];
  const [main, part] = [path.join(folder, "main.tcl"), path.join(folder, "part.tcl")];
  await client.stopsFor("breakpoint", () => client.begin(main, () => client.breakAt(main, { line: 2 })));
  fs.writeFileSync(part, "# All gone.\n");
  await client.stopsFor("step", () => client.stepInRequest({ threadId: 1 }));
  const [inner, outer] = (await client.frames()).map(({ source }) => source?.sourceReference);
  assert.equal(outer, undefined);
  const { content } = (await client.sourceRequest({ sourceReference: inner ?? assert.fail("no reference") })).body;
  assert.equal(content, files["part.tcl"]);
  await assert.rejects(client.sourceRequest({ sourceReference: 9 }), /no such source reference/);
});

await test("lines and columns start where the client says, and columns count UTF-16 units", async (context) => {
  const client = await Client.open(context, { linesStartAt1: false, columnsStartAt1: false });
  const main = path.join(folderWith(context, { "main.tcl": "proc p {} {set x 1}\nset a 😀; p\n" }), "main.tcl");
  const configure = (): Promise<unknown> => client.setFunctionBreakpointsRequest({ breakpoints: [{ name: "p" }] });
  await client.stopsFor("function breakpoint", () => client.begin(main, configure));
  const caller = (await client.frames())[1];
  assert.deepEqual([caller?.line, caller?.column], [1, "set a 😀; ".length]);
});
