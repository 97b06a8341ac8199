// Where a saved message's body ends (RFC 9112 section 6.3), after an editor has had it.
import { createHash } from 'node:crypto'
import type { FieldLookup } from '../message/fields.js'
import { isBlank, Lines, readFields } from './http-syntax.js'
import { misuse } from '../cli/output.js'

export interface Content {
  readonly body: string
  readonly trailers?: [string, string][]
}

const CHUNK_SIZE = /^([\da-f]{1,8})[ \t]*(;.*)?$/i

/** Section 7.1. */
function readChunks(text: string): Content {
  const lines = new Lines(text)
  const broken = (what: string): never =>
    misuse(`the chunked body ${what}. If it is saved already decoded, remove the Transfer-Encoding line`)
  let body = ''
  for (;;) {
    const size = Number.parseInt(
      CHUNK_SIZE.exec(lines.next())?.[1] ?? broken('lacks a chunk size or its last chunk'),
      16,
    )
    if (!size) break
    body += text.slice(lines.at, lines.at + size)
    lines.at += size
    if (lines.done || lines.next()) broken(`has a chunk that is not the ${size} bytes that it states`)
  }
  const trailers = readFields(lines)
  if (!isBlank(lines.rest())) broken('is followed by more text')
  return { body, trailers }
}

/** Where a file has several readings, the message's own digest tells which was sent. */
function choose(readings: string[], field: FieldLookup): string | undefined {
  const stated = `${field('content-digest')} ${field('unencoded-digest')}`
  const isStated = (body: string) =>
    ['sha256', 'sha512'].some((hash) =>
      stated.includes(createHash(hash).update(body, 'latin1').digest('base64')),
    )
  return (new Set(readings).size > 1 ? readings.find(isStated) : undefined) ?? readings[0]
}

function readCounted(text: string, field: FieldLookup): string {
  const [stated = '', ...others] = new Set(field('content-length')?.map((line) => line.trim()))
  if (others.length || !/^\d{1,15}$/.test(stated)) misuse('Content-Length is not one number')
  const length = Number(stated)
  // An editor changes the body's line ends along with the head's.
  const readings = [text, text.replaceAll('\r\n', '\n'), text.replace(/\r?\n/g, '\r\n')]
    .filter((form) => form.length >= length && isBlank(form.slice(length)))
    .map((form) => form.slice(0, length))
  const likely = field('content-encoding')
    ? 'saved decompressed'
    : 'cut, reformatted or saved in another encoding'
  return (
    choose(readings, field) ??
    misuse(
      `Content-Length is ${length}, but ${text.length} bytes follow the headers: was the body ${likely}?`,
    )
  )
}

/** `text` is all that follows the head. */
export function readContent(text: string, field: FieldLookup): Content {
  const coding = field('transfer-encoding')?.join(',').trim()
  if (coding !== undefined) {
    if (!/^chunked$/i.test(coding)) misuse('the only Transfer-Encoding that can be read is chunked')
    // curl -i keeps the field but saves the body decoded.
    const isFramed = CHUNK_SIZE.test(new Lines(text).next()) && text.includes('\n')
    if (isFramed) return readChunks(text)
  } else if (field('content-length')) return { body: readCounted(text, field) }
  return { body: isBlank(text) ? (choose(['', text], field) as string) : text }
}
