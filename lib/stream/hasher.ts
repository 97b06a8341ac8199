// SubtleCrypto cannot hash in pieces, so each runtime's own way is used.
import { sha256, sha512 } from '@noble/hashes/sha2.js'
import { toBytes } from '../bytes.js'
import { fail } from '../errors.js'
import { findNodeCrypto } from '../runtime.js'

interface Hasher {
  update(chunk: Uint8Array): unknown
  digest(): Uint8Array | Promise<Uint8Array>
}

/** workerd's addition to `crypto`. */
interface WorkerdCrypto extends Crypto {
  DigestStream: new (algorithm: string) => WritableStream<Uint8Array> & { digest: Promise<ArrayBuffer> }
}

function hasDigestStream(value: Crypto | undefined): value is WorkerdCrypto {
  return value !== undefined && 'DigestStream' in value
}

function createWorkerdHasher({ DigestStream }: WorkerdCrypto, algorithm: string): Hasher {
  const stream = new DigestStream(algorithm)
  const writer = stream.getWriter()
  // A body that is abandoned rejects this promise.
  stream.digest.catch(() => {})
  return {
    update: (chunk) => writer.write(chunk),
    async digest() {
      await writer.close()
      return new Uint8Array(await stream.digest)
    },
  }
}

function createHasher(algorithm: string): Hasher {
  const webCrypto = globalThis.crypto
  if (hasDigestStream(webCrypto)) {
    return createWorkerdHasher(webCrypto, algorithm)
  }
  const nodeCrypto = findNodeCrypto()
  if (nodeCrypto) {
    return nodeCrypto.createHash(algorithm.replace('-', ''))
  }
  return algorithm === 'sha-256' ? sha256.create() : sha512.create()
}

/** Hashes one run of chunks with several algorithms. */
export class Hashers {
  readonly #hashers = new Map<string, Hasher>()

  constructor(algorithms: Iterable<string>) {
    for (const algorithm of new Set(algorithms)) {
      this.#hashers.set(algorithm, createHasher(algorithm))
    }
  }

  /** Returns the chunk as bytes. */
  async update(chunk: unknown): Promise<Uint8Array> {
    const bytes = toBytes(chunk) ?? fail('body_unavailable', 'The stream must yield text or bytes')
    for (const hasher of this.#hashers.values()) {
      await hasher.update(bytes)
    }
    return bytes
  }

  /** The hashes of all the chunks, by algorithm. */
  async digests(): Promise<Map<string, Uint8Array>> {
    const digests = new Map<string, Uint8Array>()
    for (const [algorithm, hasher] of this.#hashers) {
      digests.set(algorithm, await hasher.digest())
    }
    return digests
  }
}
