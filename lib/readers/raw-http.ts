// A raw HTTP message (RFC 9112), as people save one and as `capture` writes one.

import { toLatin1 } from '../bytes.js'
import { messageOf } from '../errors.js'
import { type RestoredCapture, restoreCapture } from '../explain/capture-note.js'
import { quote } from '../explain/hint.js'
import { type FieldLookup, indexFields } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { toBody, toDecodedBody, toLostBody } from './copied-body.js'
import { type Content, parseContent } from './framing.js'
import {
  findStartLine,
  isBodiless,
  Lines,
  parseFieldLines,
  type StartLine,
  toControlData,
} from './http-syntax.js'
import { isBlank } from './text.js'
import type { MessageOptions, SavedContent, SavedMessage } from './types.js'
import { failUnreadable } from './unreadable.js'

/** An interim response other than 101, or a proxy's answer to CONNECT. */
const PRELIMINARY_STATUS_LINE = /^HTTP\/\S+ (1(?!01)\d\d\b|200 Connection established)/i
/** So much of a wrong first line is shown. The file may be a secret that was named by mistake. */
const SHOWN_CHARACTERS = 24

function skipBlankLines(lines: Lines): string {
  while (!lines.isAtEnd) {
    const line = lines.nextUnwrapped()
    if (!isBlank(line)) {
      return line
    }
  }
  failUnreadable('it holds no message')
}

/** curl -i also saves the responses that come before the real one. `lastStatusLine` is a position. */
function skipPreliminaries(lines: Lines, lastStatusLine: number): string {
  let line = skipBlankLines(lines)
  while (PRELIMINARY_STATUS_LINE.test(line) && lastStatusLine >= lines.position) {
    parseFieldLines(lines)
    line = skipBlankLines(lines)
  }
  return line
}

function failStartLine(line: string, number: number): never {
  const shown = quote(line.slice(0, SHOWN_CHARACTERS))
  failUnreadable(
    `line ${number}, ${shown}, is not a request or status line such as 'GET / HTTP/1.1' or 'HTTP/1.1 200 OK'`,
  )
}

export function startsAsRawHttp(text: string): boolean {
  return findStartLine(skipBlankLines(new Lines(text))) !== undefined
}

async function parseRest(
  rest: string,
  start: StartLine,
  field: FieldLookup,
  { request, bodyUnused }: MessageOptions,
): Promise<Content> {
  if ('status' in start && isBodiless(start.status, request?.method) && isBlank(rest)) {
    return { body: '' }
  }
  // A chunked body is parsed all the same, for its trailers.
  if (bodyUnused && !field('transfer-encoding')) {
    return { body: '' }
  }
  return parseContent(rest, field)
}

function findCapture(start: StartLine, headers: FieldLine[], rest: string): RestoredCapture | undefined {
  try {
    return restoreCapture({ target: 'target' in start ? start.target : undefined, headers, rest })
  } catch (error) {
    failUnreadable(`the capture is damaged: ${messageOf(error)}`)
  }
}

/** The body and trailers, by the note of a capture if there is one, and otherwise by RFC 9112. */
async function toContent(
  rest: string,
  start: StartLine,
  capture: Pick<RestoredCapture, 'headers'> & Partial<RestoredCapture>,
  options: MessageOptions,
): Promise<SavedContent> {
  const { headers, missing, decoded } = capture
  if (missing !== undefined) {
    const isTooLarge = missing === 'too-large'
    const reason = `the capture left it out, since it ${isTooLarge ? 'was too large' : 'could not be read'}`
    return { headers, trailers: capture.trailers, ...toLostBody({ reason, isKnownToExist: isTooLarge }) }
  }
  const field = indexFields(headers)
  const { body, trailers } = capture.body
    ? { body: toLatin1(capture.body), trailers: capture.trailers }
    : await parseRest(rest, start, field, options)
  return { headers, trailers, ...(decoded ? await toDecodedBody([body], field) : toBody(body)) }
}

/** `text` has one character for each byte. */
export async function parseRawHttp(text: string, options: MessageOptions): Promise<SavedMessage> {
  const lines = new Lines(text)
  const firstLine = skipPreliminaries(lines, text.lastIndexOf('\nHTTP/'))
  const start = findStartLine(firstLine) ?? failStartLine(firstLine, lines.number)
  const headers = parseFieldLines(lines)
  const capture = findCapture(start, headers, lines.rest())
  const content = await toContent(lines.rest(), start, capture ?? { headers }, options)
  if ('status' in start) {
    return { status: start.status, ...content }
  }
  const { method } = start
  const target = capture?.target ?? start.target
  const loss = capture?.queryLoss ? { queryLoss: capture.queryLoss } : {}
  if (capture?.url !== undefined) {
    return {
      method,
      url: capture.url,
      target: target.startsWith('/') ? undefined : target,
      ...loss,
      ...content,
    }
  }
  const hosts = indexFields(content.headers)('host')
  return { ...toControlData({ method, target }, { hosts, origin: options.origin }), ...loss, ...content }
}
