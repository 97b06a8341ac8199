// The bodies that the sender may have hashed in place of the one that arrived.
import { type Bytes, concat, utf8 } from '../bytes.js'
import { readStream } from '../message/streams.js'
import { isObject } from '../options.js'
import { escapeToAscii } from './encodings.js'
import { type Hint, orNothing, orNothingLater } from './hint.js'

/** Text is rewritten only up to this size, and JSON up to this depth: indenting is quadratic in depth. */
const TEXT_BYTES = 1048576
const JSON_DEPTH = 32
/** Depth multiplies the size too, so JSON is indented only if one space a level stays within this. */
const INDENTED_BYTES = 4 * TEXT_BYTES

export interface OtherBody {
  readonly body: Bytes
  /** What is true if the digest is of this body. */
  readonly hints: readonly Hint[]
}

function copy(value: unknown, sorted: boolean, depth = 0): unknown {
  if (depth > JSON_DEPTH) throw new RangeError('Too deep')
  if (Array.isArray(value)) return value.map((item) => copy(item, sorted, depth + 1))
  if (!isObject(value)) return value
  const entries = Object.entries(value).map(([name, item]) => [name, copy(item, sorted, depth + 1)] as const)
  return Object.fromEntries(sorted ? entries.sort(([a], [b]) => (a < b ? -1 : 1)) : entries)
}

function* jsonForms(text: string): Generator<[form: string, text: string]> {
  for (const sorted of [false, true]) {
    const value = orNothing(() => copy(JSON.parse(text), sorted))
    if (value === undefined) return
    const lined = JSON.stringify(value, null, 1)
    const forms = {
      'without spaces': JSON.stringify(value),
      'with a space after each comma and colon': lined.replace(/(,?)\n */g, (_, comma) => comma && ', '),
      ...(lined.length <= INDENTED_BYTES && {
        'indented by 2': JSON.stringify(value, null, 2),
        'indented by 4': JSON.stringify(value, null, 4),
      }),
    }
    for (const [layout, json] of Object.entries(forms)) {
      const form = sorted ? `${layout}, keys sorted` : layout
      yield [form, json]
      const escaped = escapeToAscii(json)
      if (escaped !== json) yield [`${form}, escaped to ASCII`, escaped]
    }
  }
}

function* rewritten(body: Bytes): Generator<OtherBody> {
  const newline = (other: Bytes, how: string): OtherBody => ({
    body: other,
    hints: [
      {
        code: 'body_newline',
        message: `The digest is of this body ${how}: an editor, a shell or curl -d changed it. Hash the bytes that are sent, and keep them as they are.`,
      },
    ],
  })
  if (body.at(-1) === 10)
    yield newline(body.subarray(0, body.at(-2) === 13 ? -2 : -1), 'without its final newline')
  yield newline(concat([body, utf8('\n')]), 'with a final newline')
  if (body.length > TEXT_BYTES) return
  const text = new TextDecoder().decode(body)
  yield newline(utf8(text.replace(/\r?\n/g, '\n')), 'with LF line ends')
  yield newline(utf8(text.replace(/\r?\n/g, '\r\n')), 'with CRLF line ends')
  for (const [form, json] of jsonForms(text)) {
    const message = `The digest is of the same JSON in another form (${form}): one side parsed and serialized it again. Hash the bytes that are sent, and verify the bytes that arrive.`
    yield { body: utf8(json), hints: [{ code: 'reserialized_json', message }] }
  }
}

async function decompress(body: Bytes, limit: number): Promise<[format: string, body: Bytes] | undefined> {
  for (const format of ['gzip', 'deflate', 'brotli']) {
    const plain = await orNothingLater(() =>
      readStream(
        new Blob([body]).stream().pipeThrough(new DecompressionStream(format as CompressionFormat)),
        limit,
      ),
    )
    if (plain?.length && plain.length <= limit) return [format, plain]
  }
  return undefined
}

/** The body itself, then its variations. `encoded` says whether the message states a content coding. */
export async function* otherBodies(body: Bytes, encoded: boolean, limit: number): AsyncGenerator<OtherBody> {
  yield { body, hints: [] }
  yield {
    body: new Uint8Array(),
    hints: [
      {
        code: 'empty_body',
        message: `The digest is of an empty body, and this one has ${body.length} bytes. The sender must sign after it sets the body.`,
      },
    ],
  }
  yield* rewritten(body)
  const [format, plain] = (encoded && (await decompress(body, limit))) || []
  if (!plain) return
  const compressed: Hint = {
    code: 'compressed_body',
    message: `The digest is of the body before ${format} compression, and Content-Digest is of the bytes as sent (RFC 9530 section 2). The sender must hash after compressing.`,
  }
  yield { body: plain, hints: [compressed] }
  for (const other of rewritten(plain)) yield { body: other.body, hints: [compressed, ...other.hints] }
}
