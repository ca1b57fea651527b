import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { text } from "node:stream/consumers";
import { test, type TestContext } from "node:test";

import { Client, program, tclave } from "./client.js";

const token = "a token for this test only";

interface Application {
  /** The last word of its announcement, which for a port is the number. */
  place: string;
  /** Asks it to end, and gives what it has printed. */
  finish(): Promise<string>;
}

async function application(context: TestContext, listen: string): Promise<Application> {
  const env = { ...process.env, TCLAVE_DEBUG_TOKEN: token };
  const child = spawn(tclave, ["debug", "--listen", listen, program("service.tcl")], { env });
  context.after(() => child.kill());
  let announcement = "";
  while (!announcement.endsWith("\n")) {
    announcement += String(await once(child.stderr, "data"));
  }
  return {
    place: announcement.trim().split(" ").at(-1) ?? "",
    finish: () => {
      child.stdin.end("the test\n");
      return text(child.stdout);
    },
  };
}

async function stopInTick(client: Client, where: object): Promise<void> {
  await client.attachRequest(where);
  const stack = await client.stopsFor("breakpoint", () => client.breakAt("service.tcl", { line: 4 }));
  assert.equal(stack[0], "::tick [main] service.tcl:4");
  assert.match(await client.evaluate("::ticks"), /^\d+$/);
}

await test("over a private socket, detaching leaves the application running", async (context) => {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), "tclave-"));
  context.after(() => fs.rmSync(directory, { recursive: true }));
  const socket = path.join(directory, "debug");
  const [running, client] = [await application(context, socket), await Client.open(context)];
  assert.equal(fs.statSync(socket).mode & 0o777, 0o600);
  await stopInTick(client, { socket });
  await client.disconnectRequest({ terminateDebuggee: true });
  assert.equal(await running.finish(), "stopped by the test\n");
  assert.ok(!fs.existsSync(socket));
});

await test("over a port, it takes the token and one client, and survives that client's death", async (context) => {
  const running = await application(context, "0");
  const [port, first, second] = [Number(running.place), await Client.open(context), await Client.open(context)];
  await assert.rejects(first.attachRequest({ port, token: "wrong" } as object), /wrong token/);
  await stopInTick(first, { port, token });
  await assert.rejects(second.attachRequest({ port, token } as object), /another debugger is attached/);
  first.kill();
  assert.equal(await running.finish(), "stopped by the test\n");
});

await test("the client hears when the application ends", async (context) => {
  const [running, client] = [await application(context, "0"), await Client.open(context)];
  await client.attachRequest({ port: Number(running.place), token } as object);
  await client.stopsFor("pause", client.pause);
  await client.resume();
  const [printed] = await Promise.all([running.finish(), client.next("terminated")]);
  assert.equal(printed, "stopped by the test\n");
});
