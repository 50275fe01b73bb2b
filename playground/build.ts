// Makes target/playground/index.html of the page, the bound WebAssembly module and the tables of this repository.
// All of it is in that one file, since a browser lets a page from disk fetch no other.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import type { File, Sample } from "./page/protocol";

const BOUND = "../target/wasm/bound";
const OUTPUT = "../target/playground";

const read = (path: string): string => readFileSync(path, "utf8");
const stems = (folder: string): string[] =>
  (existsSync(folder) ? readdirSync(folder) : []).flatMap((name) => /^([^.]+)\.ron$/.exec(name)?.[1] ?? []);

function starter(): Sample {
  const file = (path: string, from: string): File => ({
    path,
    text: read(`../src/cli/starter/${from}`).replaceAll("NAME", "stlc"),
  });
  const files = [file("stlc.ron", "system.ron"), file("stlc.properties.ron", "properties.ron")];
  return { group: "To start from", name: "stlc", files, goal: "", judgment: "" };
}

// The properties move beside their tables, where the program finds them too once they are saved.
function builtInFiles(name: string): File[] {
  const within = (folder: string): string[] =>
    [name, ...stems(`${folder}/${name}`).map((part) => `${name}/${part}`)].filter((own) =>
      existsSync(`${folder}/${own}.ron`),
    );
  const moved = (text: string): string =>
    text.replace(/parts: \[.*?\]/s, (parts) => parts.replaceAll(".ron", ".properties.ron"));
  const files = [
    ...within("../rules").map((own) => ({ path: `${own}.ron`, text: read(`../rules/${own}.ron`) })),
    ...within("../properties").map((own) => ({
      path: `${own}.properties.ron`,
      text: moved(read(`../properties/${own}.ron`)),
    })),
  ];
  const extended = /extends: \["([^"]+)\.ron"\]/.exec(read(`../rules/${name}.ron`))?.[1];
  return extended === undefined ? files : [...files, ...builtInFiles(extended)];
}

// For the tables in which no judgment has an `example`.
const FIRST_GOALS = JSON.parse(read("first-goals.json")) as Record<string, string>;

function example(name: string): Sample {
  const paths = [`${name}.ron`, `${name}.properties.ron`].filter((path) => existsSync(`../examples/${path}`));
  const files = paths.map((path) => ({ path, text: read(`../examples/${path}`) }));
  return { group: "Examples", name, files, goal: FIRST_GOALS[name] ?? "", judgment: "" };
}

function samples(): Sample[] {
  const names = stems("../rules").filter((name) => name !== "notation");
  const builtIn = names.sort().map((name) => ({ group: "Built-in systems", name, files: builtInFiles(name) }));
  return [
    starter(),
    ...builtIn.map((own) => ({ ...own, goal: "", judgment: "" })),
    ...stems("../examples").map(example),
  ];
}

function bundle(entry: string, constants: Record<string, unknown> = {}): string {
  const define = Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, JSON.stringify(value)]));
  const alias = { library: `${BOUND}/library.js` };
  const options = { bundle: true, minify: true, write: false, target: "es2022", alias, define };
  return buildSync({ entryPoints: [entry], ...options }).outputFiles?.[0]?.text ?? "";
}

// The module is packed here, so that the page is small even from a server that compresses nothing.
// Brotli makes it a quarter smaller than gzip does.
const module = readFileSync(`${BOUND}/library_bg.wasm`);
const params = { [constants.BROTLI_PARAM_QUALITY]: 10, [constants.BROTLI_PARAM_LGWIN]: 24 };
const packed = brotliCompressSync(module, { params }).toString("base64");
const script = bundle("page/main.ts", {
  WORKER: bundle("page/worker.ts"),
  MODULE_BYTES: module.length,
  SAMPLES: samples(),
});
if (/<!--|<\/script/i.test(script)) throw new Error("the script cannot stand inside a page");
const parts: Record<string, string> = {
  HASH: createHash("sha256").update(script).digest("base64"),
  STYLE: `<style>${bundle("page/page.css")}</style>`,
  SCRIPTS: `<script id="module" type="application/octet-stream">${packed}</script><script>${script}</script>`,
};
const page = read("page/index.html").replace(/\{\{(\w+)\}\}/g, (_, name: string) => parts[name] ?? "");
mkdirSync(OUTPUT, { recursive: true });
writeFileSync(`${OUTPUT}/index.html`, page);
const megabytes = (bytes: Buffer): string => (bytes.length / 1e6).toFixed(2);
console.log(
  `target/playground/index.html: ${megabytes(Buffer.from(page))} MB, ${megabytes(gzipSync(page))} MB compressed`,
);
