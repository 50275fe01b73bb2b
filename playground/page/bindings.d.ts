// What wasm-bindgen makes of `src/lib.rs`. `build.ts` gives it this name.

declare module "library" {
  export function initSync(options: { module: WebAssembly.Module }): void;
  export function answer(request: string): string;
}
