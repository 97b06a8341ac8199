// A message as raw HTTP text (RFC 9112).

import type { Bytes } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { groupLines } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import type { Component } from '../rfc9421/component.js'
import {
  type CaptureNote,
  escapeValue,
  escapeWord,
  isNoteField,
  isSafeValue,
  isSafeWord,
  NOTE_FIELD,
  serializeNote,
} from './capture-note.js'
import { hideCredentials, listCovered } from './credentials.js'
import { orNothing } from './hint.js'
import { type Capturable, readSnapshot, type Snapshot } from './snapshot.js'

const CRLF = '\r\n'
/** Any control character but a tab or a line end. A terminal might obey it, and a log might drop it. */
const CONTROL_CHARACTER = /[^\P{Cc}\t\r\n]/u
/** The line length of RFC 2045 section 6.8. */
const BASE64_LINE = /.{1,76}/g

/** The body as it is written, and what a reader needs to find its end. */
interface Framing {
  readonly text: string
  /** The field lines that follow the message's own headers. */
  readonly lines: readonly FieldLine[]
  readonly note: CaptureNote
}

/** What decides whether the message's own framing can be kept. */
interface FramingRules {
  readonly isEscaped: boolean
  readonly covered: readonly Component[]
}

function serializeLines(lines: readonly FieldLine[]): string {
  return lines.map(([name, value]) => `${name}: ${value}${CRLF}`).join('')
}

/** `undefined` unless the body is text that comes back from a UTF-8 file as the same bytes. */
function findText(body: Bytes): string | undefined {
  const text = orNothing(() => new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(body))
  return text === undefined || CONTROL_CHARACTER.test(text) ? undefined : text
}

/** RFC 9112 section 7.1, with the whole body as one chunk. */
function serializeChunked(text: string, length: number, trailers: readonly FieldLine[]): string {
  const chunk = length > 0 ? `${length.toString(16)}${CRLF}${text}${CRLF}` : ''
  return `${chunk}0${CRLF}${serializeLines(trailers)}${CRLF}`
}

/** RFC 9112 section 6.3. `undefined` if the message's fields do not fit its body, and cannot be made to. */
function findPlainFraming(
  { headers, trailers }: Snapshot,
  { text, length }: { text: string; length: number },
  { isEscaped, covered }: FramingRules,
): Framing | undefined {
  const fields = groupLines(headers)
  const coding = fields.get('transfer-encoding')?.join().toLowerCase()
  if (coding === 'chunked' && !isEscaped) {
    return { text: serializeChunked(text, length, trailers), lines: [], note: {} }
  }
  if (coding !== undefined || trailers.length > 0) {
    return undefined
  }
  const stated = fields.get('content-length')?.join()
  if (stated !== undefined) {
    return stated === `${length}` ? { text, lines: [], note: {} } : undefined
  }
  if (length === 0) {
    return { text, lines: [], note: {} }
  }
  // To add a field that is covered but absent would hide the very fault.
  const isCovered = covered.some(({ name }) => name === 'content-length')
  return isCovered ? undefined : { text, lines: [['content-length', `${length}`]], note: {} }
}

function toFraming(snapshot: Snapshot, rules: FramingRules): Framing {
  const { body, trailers } = snapshot

  function noted(text: string, note: CaptureNote): Framing {
    return { text, lines: trailers, note: { trailers: trailers.length || undefined, ...note } }
  }

  if (typeof body === 'string') {
    return noted('', { missing: body })
  }
  const text = findText(body)
  if (text === undefined) {
    return noted(toBase64(body).replace(BASE64_LINE, `$&${CRLF}`), { base64: true })
  }
  const { length } = body
  return findPlainFraming(snapshot, { text, length }, rules) ?? noted(text, { length })
}

/** A Fetch Request and HTTP/2 show no Host, although the authority is sent. */
function withHost({ headers, address }: Snapshot): readonly FieldLine[] {
  if (!address?.authority || groupLines(headers).has('host')) {
    return headers
  }
  return [['host', address.authority], ...headers]
}

/** The origin, unless it is the one that a reader assumes for a path: `https://` and the Host. */
function findUnusualOrigin({ address, headers, startLine }: Snapshot): string | undefined {
  const [, target = ''] = startLine
  const assumed = `https://${groupLines(headers).get('host')?.join()}`
  return address?.origin === assumed && target.startsWith('/') ? undefined : address?.origin
}

function needsEscapes({ startLine, address, headers, trailers }: Snapshot): boolean {
  const words = [...startLine, address?.origin ?? '']
  return !words.every(isSafeWord) || ![...headers, ...trailers].every(([, value]) => isSafeValue(value))
}

function serializeSnapshot(snapshot: Snapshot, covered: readonly Component[]): string {
  const isEscaped = needsEscapes(snapshot)
  const toWord = (word: string) => (isEscaped ? escapeWord(word) : word)
  const toLine = ([name, value]: FieldLine): FieldLine => [name, isEscaped ? escapeValue(value) : value]

  const framing = toFraming(snapshot, { isEscaped, covered })
  const lines = [...snapshot.headers, ...framing.lines].map(toLine)
  const origin = findUnusualOrigin(snapshot)
  const note = serializeNote({
    origin: origin && toWord(origin),
    escaped: isEscaped,
    ...framing.note,
    decoded: snapshot.mayBeDecoded,
    rebuilt: snapshot.hasRebuiltQuery,
  })
  // Only the first line counts as the note, so a peer's own field of that name must never be the first.
  if (note !== '' || lines.some(([name]) => isNoteField(name))) {
    lines.unshift([NOTE_FIELD, note])
  }
  return snapshot.startLine.map(toWord).join(' ') + CRLF + serializeLines(lines) + CRLF + framing.text
}

/**
 * Writes a request or a response as raw HTTP text, for a log or a file that `httpseal verify` can read.
 * It takes a Fetch message, a plain message, or the request that a Node adapter hands to `onError`. The
 * message stays readable.
 *
 * The body is kept byte for byte, up to 10 MiB. A body that is larger, or already consumed, is left out,
 * and the text says so. Fields such as `Authorization` and `Cookie` are hidden, but **not** if a signature
 * covers them. Nothing in the URL or the body is hidden. It does not verify anything.
 *
 * @throws {SignatureError} `invalid_component` if a plain message has a field that is not text. Nothing
 * that a peer can send makes it throw.
 * @throws {TypeError} If the argument is not a message.
 * @example
 * ```ts
 * import { guard } from 'httpseal'
 * import { capture } from 'httpseal/explain'
 *
 * export default guard(() => new Response('Hello'), {
 *   verify: { key },
 *   async onError(error, request) {
 *     const { code, label, keyid } = error
 *     console.warn(JSON.stringify({ code, label, keyid, message: await capture(request) }))
 *   },
 * })
 * ```
 */
export async function capture(message: Capturable): Promise<string> {
  const snapshot = await readSnapshot(message)
  const covered = listCovered(snapshot.headers)
  const headers = hideCredentials(
    withHost(snapshot),
    covered.filter(({ tr }) => !tr),
  )
  const trailers = hideCredentials(
    snapshot.trailers,
    covered.filter(({ tr }) => tr),
  )
  return serializeSnapshot({ ...snapshot, headers, trailers }, covered)
}
