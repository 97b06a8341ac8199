// SubtleCrypto cannot hash in pieces, so each runtime's own way is used.
import { sha256, sha512 } from '@noble/hashes/sha2.js'
import { toBytes } from '../bytes.js'
import { fail } from '../errors.js'
import { findNodeCrypto } from '../runtime.js'

interface Hasher {
  update(chunk: Uint8Array): unknown
  digest(): Uint8Array | Promise<Uint8Array>
}

interface DigestStream extends WritableStream<Uint8Array> {
  digest: Promise<ArrayBuffer>
}

function createHasher(name: string): Hasher {
  const { DigestStream } = crypto as { DigestStream?: new (name: string) => DigestStream }
  if (DigestStream) {
    const stream = new DigestStream(name)
    const writer = stream.getWriter()
    // A body that is abandoned rejects this promise.
    stream.digest.catch(() => {})
    return {
      update: (chunk) => writer.write(chunk),
      digest: () => writer.close().then(async () => new Uint8Array(await stream.digest)),
    }
  }
  const native = findNodeCrypto()
  return native?.createHash(name.replace('-', '')) ?? (name === 'sha-256' ? sha256 : sha512).create()
}

/** Hashes one run of chunks with several algorithms. */
export function createHashers(names: Iterable<string>) {
  const hashers = Array.from(new Set(names), (name) => [name, createHasher(name)] as const)
  return {
    /** Returns the chunk as bytes. */
    async update(chunk: unknown): Promise<Uint8Array> {
      const bytes = toBytes(chunk) ?? fail('body_unavailable', 'The stream must yield text or bytes')
      for (const [, hasher] of hashers) await hasher.update(bytes)
      return bytes
    },
    async digests(): Promise<Map<string, Uint8Array>> {
      const digests = new Map<string, Uint8Array>()
      for (const [name, hasher] of hashers) digests.set(name, await hasher.digest())
      return digests
    },
  }
}
