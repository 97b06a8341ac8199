// How `send` shows a response.

import { isUtf8 } from 'node:buffer'
import type { IncomingMessage } from 'node:http'
import { type Bytes, fromLatin1 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import type { FieldLine } from '../message/types.js'
import { toFieldLines } from '../node/field-lines.js'
import { print, printText } from './output.js'

export function toHeadLines(startLine: string, headers: readonly FieldLine[]): string[] {
  return [startLine, ...headers.map(([name, value]) => `${name}: ${value.trim()}`), '']
}

export function toResponseHeadLines(response: IncomingMessage): string[] {
  const { httpVersion, statusCode, statusMessage, rawHeaders } = response
  return toHeadLines(`HTTP/${httpVersion} ${statusCode} ${statusMessage}`, toFieldLines(rawHeaders))
}

/** A pipe gets raw HTTP, which `verify` can read. */
export function printHead(response: IncomingMessage): void {
  const lines = toResponseHeadLines(response)
  if (process.stdout.isTTY) {
    print(lines)
  } else {
    process.stdout.write(fromLatin1(lines.map((line) => `${line}\r\n`).join('')))
  }
}

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

async function printAsText(chunks: Chunks): Promise<void> {
  const decoder = new TextDecoder()
  for await (const chunk of chunks) {
    printText(decoder.decode(chunk, { stream: true }))
  }
  printText(decoder.decode())
}

async function printAsBytes(chunks: Chunks): Promise<void> {
  for await (const chunk of chunks) {
    const failure = await new Promise((resolve) => process.stdout.write(chunk, resolve))
    // A reader such as `head` has left. `main.ts` deals with any other failure.
    if (failure) {
      return
    }
  }
}

/** A pipe gets the exact bytes. A terminal gets text, so that it obeys nothing that the server wrote. */
export function printBody(chunks: Chunks): Promise<void> {
  return process.stdout.isTTY ? printAsText(chunks) : printAsBytes(chunks)
}

export function toBodyJson(body: Bytes): { body: string } | { bodyBase64: string } {
  return isUtf8(body) ? { body: Buffer.from(body).toString() } : { bodyBase64: toBase64(body) }
}
