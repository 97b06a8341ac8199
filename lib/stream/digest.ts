import { type TextOrBytes, toBytes } from '../bytes.js'
import { type DigestAlgorithm, digestMember, readDigestAlgorithms } from '../digest/content-digest.js'
import { failFrom } from '../errors.js'
import { checkArgument, isObject } from '../options.js'
import { createHashers } from './hasher.js'

/** A web stream, a `Blob`, a Node stream or other async iterable, or a whole body. */
export type BodySource = ReadableStream | Blob | AsyncIterable<TextOrBytes> | TextOrBytes | null | undefined

// Not every browser's streams are iterable.
async function* readAll(stream: ReadableStream): AsyncIterable<unknown> {
  const reader = stream.getReader()
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) yield chunk.value
  } finally {
    reader.cancel().catch(() => {})
  }
}

function chunksOf(body: BodySource): AsyncIterable<unknown> | unknown[] {
  const whole = toBytes(body ?? '')
  if (whole) return [whole]
  if (isObject(body) && 'getReader' in body) return readAll(body)
  if (isObject(body) && Symbol.asyncIterator in body) return body
  checkArgument(typeof (body as Blob).stream === 'function', 'body', 'a stream, a Blob, text or bytes')
  return readAll((body as Blob).stream())
}

/** A `Content-Digest` value for a body of any size. It reads a stream to its end. */
export async function contentDigest(
  body: BodySource,
  algorithms?: DigestAlgorithm | readonly DigestAlgorithm[],
): Promise<string> {
  const hashers = createHashers(readDigestAlgorithms(algorithms))
  const chunks = chunksOf(body)
  try {
    for await (const chunk of chunks) await hashers.update(chunk)
  } catch (cause) {
    failFrom(
      cause,
      'body_unavailable',
      'The body could not be read: it failed, or something else is reading it',
    )
  }
  return Array.from(await hashers.digests(), ([name, digest]) => digestMember(name, digest)).join(', ')
}
