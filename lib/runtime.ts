// What the runtimes differ in. `docs/runtimes.md` has the table.
import { fail } from './errors.js'

/** workerd reads and writes fields as UTF-8, and applies `Content-Encoding` itself when it sends. */
export function onWorkerd(): boolean {
  return globalThis.navigator?.userAgent === 'Cloudflare-Workers'
}

export function onDeno(): boolean {
  return 'Deno' in globalThis
}

export function onBun(): boolean {
  return 'Bun' in globalThis
}

/** Whether the runtime's own server makes Fetch requests. On Node a library does. */
export function servesFetch(): boolean {
  return onDeno() || onBun() || onWorkerd()
}

/** `node:crypto`, where the runtime offers it without an import. Bundlers then see no `node:` module. */
export function findNodeCrypto() {
  // Vercel's edge runtime has a `process` whose functions print a warning and throw.
  if ('EdgeRuntime' in globalThis) {
    return undefined
  }
  return globalThis.process?.getBuiltinModule?.('node:crypto')
}

/** Call it before `crypto` is first used. The fault is this side's, so the code is one that a guard answers with 503. */
export function checkWebCrypto(): void {
  if (!globalThis.crypto?.subtle) {
    fail(
      'unavailable',
      "WebCrypto (crypto.subtle) is missing here. A browser has it only on HTTPS and localhost, and jsdom has none: run such tests in the 'node' environment",
    )
  }
}
