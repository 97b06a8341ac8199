// Where a saved message's body ends (RFC 9112 section 6.3), after an editor has had it.

import type { FieldLookup } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { Lines, parseFieldLines } from './http-syntax.js'
import { findStatedReading } from './stated-digest.js'
import { isBlank, listLineEndForms } from './text.js'
import { failUnreadable } from './unreadable.js'

export interface Content {
  /** One character for each byte. */
  readonly body: string
  readonly trailers?: FieldLine[]
}

/** It captures the size, in hex. Extensions may follow. */
const CHUNK_SIZE_LINE = /^([\da-f]{1,8})[ \t]*(;.*)?$/i
const CONTENT_LENGTH = /^\d{1,15}$/

function failChunked(problem: string): never {
  failUnreadable(
    `the chunked body ${problem}. If it is saved already decoded, remove the Transfer-Encoding line`,
  )
}

function parseChunkSize(line: string): number {
  const digits = CHUNK_SIZE_LINE.exec(line)?.[1] ?? failChunked('lacks a chunk size or its last chunk')
  return Number.parseInt(digits, 16)
}

/** Section 7.1. */
function parseChunks(text: string): Content {
  const lines = new Lines(text)
  let body = ''
  for (let size = parseChunkSize(lines.next()); size > 0; size = parseChunkSize(lines.next())) {
    body += lines.take(size)
    if (lines.isAtEnd || lines.next() !== '') {
      failChunked(`has a chunk that is not the ${size} bytes that it states`)
    }
  }
  const trailers = parseFieldLines(lines)
  if (!isBlank(lines.rest())) {
    failChunked('is followed by more text')
  }
  return { body, trailers }
}

function startsWithChunk(text: string): boolean {
  return text.includes('\n') && CHUNK_SIZE_LINE.test(new Lines(text).next())
}

/** `undefined` if the message has no Content-Length. */
export function findContentLength(field: FieldLookup): number | undefined {
  const [stated, ...others] = new Set(field('content-length')?.map((line) => line.trim()))
  if (stated === undefined) {
    return undefined
  }
  if (others.length > 0 || !CONTENT_LENGTH.test(stated)) {
    failUnreadable('Content-Length is not one number')
  }
  return Number(stated)
}

/** The first `length` bytes, in each form of line ends that leaves only blank space after them. */
export function listCountedReadings(text: string, length: number): string[] {
  const readings = listLineEndForms(text)
    .filter((form) => form.length >= length && isBlank(form.slice(length)))
    .map((form) => form.slice(0, length))
  return [...new Set(readings)]
}

async function parseCounted(text: string, length: number, field: FieldLookup): Promise<string> {
  const [first, ...others] = listCountedReadings(text, length)
  if (first === undefined) {
    const likely = field('content-encoding')
      ? 'saved decompressed'
      : 'cut, reformatted or saved in another encoding'
    failUnreadable(
      `Content-Length is ${length}, but ${text.length} bytes follow the headers: was the body ${likely}?`,
    )
  }
  if (others.length === 0) {
    return first
  }
  return (await findStatedReading([first, ...others], field)) ?? first
}

/** Blank space alone is taken for an editor's, unless the digest is of it. */
async function parseUncounted(text: string, field: FieldLookup): Promise<string> {
  if (!isBlank(text)) {
    return text
  }
  return (await findStatedReading(['', text], field)) ?? ''
}

/** `text` is all that follows the head. */
export async function parseContent(text: string, field: FieldLookup): Promise<Content> {
  const coding = field('transfer-encoding')?.join(',').trim().toLowerCase()
  if (coding === 'chunked') {
    // curl -i keeps the field but saves the body decoded.
    return startsWithChunk(text) ? parseChunks(text) : { body: await parseUncounted(text, field) }
  }
  if (coding !== undefined) {
    failUnreadable('the only Transfer-Encoding that can be read is chunked')
  }
  const length = findContentLength(field)
  if (length === undefined) {
    return { body: await parseUncounted(text, field) }
  }
  return { body: await parseCounted(text, length, field) }
}
