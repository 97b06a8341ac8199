// What the runtimes differ in. `docs/runtimes.md` has the table.

/** workerd reads and writes fields as UTF-8, and applies `Content-Encoding` itself when it sends. */
export function onWorkerd(): boolean {
  return globalThis.navigator?.userAgent === 'Cloudflare-Workers'
}

export function onBun(): boolean {
  return 'Bun' in globalThis
}

/** `node:crypto`, where the runtime offers it without an import. Bundlers then see no `node:` module. */
export function findNodeCrypto() {
  // Vercel's edge runtime has a `process` whose functions print a warning and throw.
  if ('EdgeRuntime' in globalThis) {
    return undefined
  }
  return globalThis.process?.getBuiltinModule?.('node:crypto')
}
