import { type TextOrBytes, toBytes } from '../bytes.js'
import { type DigestAlgorithm, serializeDigestMember, toDigestAlgorithms } from '../digest/content-digest.js'
import { failFrom } from '../errors.js'
import { cancel } from '../message/streams.js'
import { checkArgument, isObject } from '../options.js'
import { Hashers } from './hasher.js'

/** A web stream, a `Blob`, a Node stream or other async iterable, or a whole body. */
export type BodySource = ReadableStream | Blob | AsyncIterable<TextOrBytes> | TextOrBytes | null | undefined

// Not every browser's streams are iterable.
async function* readChunks(stream: ReadableStream): AsyncIterable<unknown> {
  const reader = stream.getReader()
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      yield chunk.value
    }
  } finally {
    cancel(reader)
  }
}

function toChunks(body: BodySource): AsyncIterable<unknown> | unknown[] {
  const whole = toBytes(body ?? '')
  if (whole) {
    return [whole]
  }
  const expected = 'a stream, a Blob, text or bytes'
  checkArgument(isObject(body), 'body', expected)
  if ('getReader' in body) {
    return readChunks(body)
  }
  if (Symbol.asyncIterator in body) {
    return body
  }
  checkArgument('stream' in body && typeof body.stream === 'function', 'body', expected)
  return readChunks(body.stream())
}

/**
 * Makes a `Content-Digest` value for a body of any size, with `sha-256` unless other hashes are named.
 * It reads a stream to its end. It hashes with `crypto.DigestStream` on Workers, `node:crypto` on Node, Deno
 * and Bun, and `@noble/hashes` in browsers.
 *
 * @throws {SignatureError} `body_unavailable` if the body cannot be read, or `unsupported_algorithm`.
 * @example
 * ```ts
 * import { createReadStream } from 'node:fs'
 * import { contentDigest } from 'httpseal/stream'
 *
 * const headers = { 'content-digest': await contentDigest(createReadStream('backup.tar')) }
 * ```
 */
export async function contentDigest(
  body: BodySource,
  algorithms?: DigestAlgorithm | readonly DigestAlgorithm[],
): Promise<string> {
  const hashers = new Hashers(toDigestAlgorithms(algorithms))
  const chunks = toChunks(body)
  try {
    for await (const chunk of chunks) {
      await hashers.update(chunk)
    }
  } catch (cause) {
    failFrom(
      cause,
      'body_unavailable',
      'The body could not be read: it failed, or something else is reading it',
    )
  }
  const digests = await hashers.digests()
  return Array.from(digests, ([algorithm, digest]) => serializeDigestMember(algorithm, digest)).join(', ')
}
