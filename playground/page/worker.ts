// Runs the library off the page's thread. Its first message is the compiled module, and each later one a request.

import { answer, initSync } from "library";
import type { FromWorker, ToWorker } from "./protocol";

const send = (message: FromWorker): void => postMessage(message);
let panic: string | undefined;

// `src/lib.rs` calls these.
Object.assign(globalThis, {
  reportProgress: (progress: number) => send({ progress }),
  reportPanic: (message: string) => (panic = message),
});

onmessage = ({ data }: MessageEvent<ToWorker>) => {
  try {
    if (typeof data === "string") send({ reply: answer(data) });
    else initSync({ module: data });
  } catch (error) {
    // A failed allocation ends the module without a panic.
    const isTrap = error instanceof WebAssembly.RuntimeError;
    send({ crash: panic ?? (isTrap ? "it has probably run out of memory" : String(error)) });
  }
};
