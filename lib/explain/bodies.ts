// The bodies that the sender may have hashed in place of the one that arrived.
import { type Bytes, concat, utf8 } from '../bytes.js'
import { readStream } from '../message/streams.js'
import { type Hint, orNothingLater } from './hint.js'
import { listJsonForms } from './json-forms.js'

/** A body is rewritten as text only up to this size. */
const LONGEST_TEXT = 1024 * 1024

const LINE_FEED = 0x0a
const CARRIAGE_RETURN = 0x0d
const LINE_END = /\r?\n/g

const COMPRESSION_FORMATS = ['gzip', 'deflate', 'brotli']

export interface OtherBody {
  readonly body: Bytes
  /** What is true if the digest is of this body. */
  readonly hints: readonly Hint[]
}

function withOtherNewlines(body: Bytes, how: string): OtherBody {
  const message = `The digest is of this body ${how}: an editor, a shell or curl -d changed it. Hash the bytes that are sent, and keep them as they are.`
  return { body, hints: [{ code: 'body_newline', message }] }
}

function* listOtherLineEnds(text: string, andHow = ''): Generator<OtherBody> {
  yield withOtherNewlines(utf8(text.replace(LINE_END, '\n')), `with LF line ends${andHow}`)
  yield withOtherNewlines(utf8(text.replace(LINE_END, '\r\n')), `with CRLF line ends${andHow}`)
}

function* listTrimmed(text: string): Generator<OtherBody> {
  const trimmed = text.trimEnd()
  if (trimmed !== text) {
    yield withOtherNewlines(utf8(trimmed), 'without the blank space at its end')
    yield* listOtherLineEnds(trimmed, ', and without the blank space at its end')
    yield* listOtherLineEnds(`${trimmed}\n`, ', and with just one newline at its end')
  }
  if (text.trimStart() !== text) {
    yield withOtherNewlines(utf8(text.trim()), 'without the blank space around it')
  }
}

function* listRewritten(body: Bytes): Generator<OtherBody> {
  if (body.at(-1) === LINE_FEED) {
    const lineEnd = body.at(-2) === CARRIAGE_RETURN ? '\r\n' : '\n'
    yield withOtherNewlines(body.subarray(0, -lineEnd.length), 'without its final newline')
  }
  yield withOtherNewlines(concat([body, utf8('\n')]), 'with a final newline')
  if (body.length > LONGEST_TEXT) {
    return
  }
  const text = new TextDecoder().decode(body)
  yield* listOtherLineEnds(text)
  // Blank space at an end is an editor's doing, although serializing the JSON again would drop it too.
  yield* listTrimmed(text)
  for (const form of listJsonForms(text)) {
    const message = `The digest is of the same JSON in another form (${form.description}): one side parsed and serialized it again. Hash the bytes that are sent, and verify the bytes that arrive.`
    yield { body: utf8(form.text), hints: [{ code: 'reserialized_json', message }] }
  }
}

/** Throws unless the runtime has the format and the body is in it. */
function decompress(body: Bytes, format: string, limit: number): Promise<Bytes> {
  // TypeScript's list of formats lacks Brotli, which some runtimes have.
  const decompression = new DecompressionStream(format as CompressionFormat)
  return readStream(new Blob([body]).stream().pipeThrough(decompression), { limit: limit })
}

/** The body itself, then its variations. */
export function* listOtherBodies(body: Bytes): Generator<OtherBody> {
  yield { body, hints: [] }
  const message = `The digest is of an empty body, and this one has ${body.length} bytes. The sender must sign after it sets the body.`
  yield { body: new Uint8Array(), hints: [{ code: 'empty_body', message }] }
  yield* listRewritten(body)
}

/** The body before compression, then its variations. There are none if that is longer than `limit`. */
export async function* listDecompressedBodies(body: Bytes, limit: number): AsyncGenerator<OtherBody> {
  for (const format of COMPRESSION_FORMATS) {
    const plain = await orNothingLater(() => decompress(body, format, limit))
    if (!plain || plain.length === 0 || plain.length > limit) {
      continue
    }
    const compressed: Hint = {
      code: 'compressed_body',
      message: `The digest is of the body before ${format} compression, and Content-Digest is of the bytes as sent (RFC 9530 section 2). The sender must hash after compressing.`,
    }
    yield { body: plain, hints: [compressed] }
    for (const other of listRewritten(plain)) {
      yield { body: other.body, hints: [compressed, ...other.hints] }
    }
    return
  }
}
