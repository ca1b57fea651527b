// The DAP test client, with what most tests need of it.

import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { TestContext } from "node:test";
import { fileURLToPath } from "node:url";

import { DebugClient } from "@vscode/debugadapter-testsupport";
import type { DebugProtocol as Dap } from "@vscode/debugprotocol";

export const tclave: string = path.resolve(process.env.TCLAVE ?? assert.fail("set TCLAVE to the tclave binary"));

/** The path of one of the programs that the transcripts use too. An absolute path stays as it is. */
export function program(name: string): string {
  return path.resolve(fileURLToPath(new URL("../../debugger/", import.meta.url)), name);
}

/** A new folder with these files, which the end of the test removes. */
export function folderWith(context: TestContext, files: Record<string, string>): string {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "tclave-")));
  context.after(() => fs.rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
  return folder;
}

export class Client extends DebugClient {
  /** The text of the output events so far, by category. */
  readonly printed: Record<string, string> = {};

  /** Starts `tclave dap`, which the end of the test stops. */
  static async open(context: TestContext, abilities: Partial<Dap.InitializeRequestArguments> = {}): Promise<Client> {
    const client = new Client(tclave, "dap", "tclave");
    client.defaultTimeout = 20_000;
    client.on("output", ({ body }: Dap.OutputEvent) => {
      const category = body.category ?? "console";
      client.printed[category] = (client.printed[category] ?? "") + body.output;
    });
    await client.start();
    context.after(() => client.kill());
    await Promise.all([client.next("initialized"), client.initializeRequest({ adapterID: "tclave", ...abilities })]);
    return client;
  }

  /** Ends the adapter with no goodbye, as a crash would. */
  kill(): void {
    (this as unknown as { _adapterProcess?: { kill(signal: string): void } })._adapterProcess?.kill("SIGKILL");
  }

  /** Writes to the adapter past the client's own framing. */
  writeRaw(text: string): void {
    (this as unknown as { outputStream: NodeJS.WritableStream }).outputStream.write(text);
  }

  /** As `waitForEvent`, which leaves a timer running that would keep the process alive. */
  next<Event extends Dap.Event>(name: string): Promise<Event> {
    return new Promise((resolve, reject) => {
      this.once(name, resolve);
      setTimeout(() => reject(new Error(`no ${name} event`)), this.defaultTimeout).unref();
    });
  }

  /** Launches a program once `configure` has set its breakpoints. */
  async begin(name: string, configure?: () => Promise<unknown>, options: object = {}): Promise<void> {
    await this.launchRequest({ program: program(name), ...options } as Dap.LaunchRequestArguments);
    await configure?.();
    await this.configurationDoneRequest();
  }

  async breakAt(name: string, ...breakpoints: Dap.SourceBreakpoint[]): Promise<Dap.Breakpoint[]> {
    return (await this.setBreakpointsRequest({ source: { path: program(name) }, breakpoints })).body.breakpoints;
  }

  /** Does something that must lead to a stop, and gives the stack there as `NAME FILE:LINE`. */
  async stopsFor(reason: string, action: () => Promise<unknown>): Promise<string[]> {
    const [stop] = await Promise.all([this.next<Dap.StoppedEvent>("stopped"), action()]);
    assert.equal(stop.body.reason, reason);
    return (await this.frames()).map(({ name, source, line }) => `${name} ${source?.name}:${line}`);
  }

  /** Does something that must lead to the program's end, and gives its status. */
  async exitsAfter(action: () => Promise<unknown>): Promise<number> {
    const [exit] = await Promise.all([this.next<Dap.ExitedEvent>("exited"), this.next("terminated"), action()]);
    return exit.body.exitCode;
  }

  readonly resume = (): Promise<unknown> => this.continueRequest({ threadId: 1 });
  readonly pause = (): Promise<unknown> => this.pauseRequest({ threadId: 1 });

  async frames(threadId = 1): Promise<Dap.StackFrame[]> {
    return (await this.stackTraceRequest({ threadId })).body.stackFrames;
  }

  async scope(name: string, level = 0): Promise<number> {
    const frame = (await this.frames())[level] ?? assert.fail("no frame");
    const { scopes } = (await this.scopesRequest({ frameId: frame.id })).body;
    return scopes.find((scope) => scope.name === name)?.variablesReference ?? assert.fail(`no scope ${name}`);
  }

  async children(variablesReference: number): Promise<Dap.Variable[]> {
    return (await this.variablesRequest({ variablesReference })).body.variables;
  }

  async child(reference: number, name: string): Promise<Dap.Variable> {
    return (await this.children(reference)).find((child) => child.name === name) ?? assert.fail(`no ${name}`);
  }

  async values(reference: number): Promise<Record<string, string>> {
    return Object.fromEntries((await this.children(reference)).map(({ name, value }) => [name, value]));
  }

  async evaluate(expression: string, context = "repl"): Promise<string> {
    return (await this.evaluateRequest({ expression, context, frameId: 1 })).body.result;
  }
}
