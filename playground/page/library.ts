// The library, in a worker. The only way to stop its work is to end the worker, and the next request starts another.

import { decompress } from "brotli/decompress";
import type { Actions, File, FromWorker, Result } from "./protocol";
import { type Bytes, fromBase64 } from "./bytes";

declare const WORKER: string;
declare const MODULE_BYTES: number;

/** A request was stopped, so nobody waits for its result. */
export class Stopped extends Error {}

interface Waiting {
  resolve: (reply: string) => void;
  reject: (error: Error) => void;
  onProgress?: (count: number) => void;
}

const address = URL.createObjectURL(new Blob([WORKER], { type: "text/javascript" }));
// The page is drawn first.
const module = new Promise((done) => setTimeout(done, 20)).then(() => {
  const packed = fromBase64(document.getElementById("module")?.textContent ?? "");
  return WebAssembly.compile(decompress(packed, MODULE_BYTES) as Bytes);
});

export class Library {
  private worker: Promise<Worker> | undefined;
  private waiting: Waiting[] = [];

  constructor(private readonly files: () => File[]) {}

  async call<A extends keyof Actions>(
    action: A,
    parameters: Actions[A][0],
    onProgress?: (count: number) => void,
  ): Promise<Actions[A][1]> {
    const request = JSON.stringify({ ...parameters, action, files: this.files() }, wellFormed);
    const reply = await new Promise<string>((resolve, reject) => {
      this.waiting.push({ resolve, reject, onProgress });
      (this.worker ??= this.start()).then(
        (worker) => worker.postMessage(request),
        (error) => this.end(new Error(`This browser cannot run the playground: ${String(error)}`)),
      );
    });
    const result = JSON.parse(reply) as Result<Actions[A][1]>;
    if ("error" in result) throw new Error(result.error);
    return result.ok;
  }

  /** Every request that is under way fails with `Stopped`. */
  stop(): void {
    if (this.waiting.length > 0) this.end(new Stopped());
  }

  private end(error: Error): void {
    this.worker?.then((worker) => worker.terminate()).catch(() => undefined);
    this.worker = undefined;
    for (const { reject } of this.waiting.splice(0)) reject(error);
  }

  private start(): Promise<Worker> {
    const started = module.then((compiled) => {
      const worker = new Worker(address);
      const hear = (message: FromWorker): void => {
        if (this.worker !== started) return;
        if ("reply" in message) this.waiting.shift()?.resolve(message.reply);
        else if ("progress" in message) this.waiting[0]?.onProgress?.(message.progress);
        else this.end(new Error(`The library has crashed: ${message.crash}. Your text is not affected.`));
      };
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => hear(data);
      worker.onerror = (event) => hear({ crash: event.message });
      worker.postMessage(compiled);
      return worker;
    });
    return started;
  }
}

/** Half of a surrogate pair is no Unicode, and the library would refuse the whole request. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;
}
