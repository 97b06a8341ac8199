import { createReadStream } from 'node:fs'
import { quote } from '../explain/hint.js'
import { decodeText } from '../keys/text.js'
import { misuse } from './output.js'

const MAX_BYTES = 256 * 1048576
const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EEXIST: 'it exists already',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
}

export const reasonOf = (error: unknown): string => {
  const { code = '', message } = error as NodeJS.ErrnoException
  return REASONS[code] ?? (code || message)
}

let stdinUsed = false

/** A file's bytes; `-` is standard input. `name` is what an error calls the file. */
export async function readInput(path: string, name = quote(path)): Promise<Buffer<ArrayBuffer>> {
  if (path === '-' && stdinUsed) misuse('Only one file can be - (standard input)')
  stdinUsed ||= path === '-'
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      size += chunk.length
      if (size > MAX_BYTES) throw new RangeError('it is over 256 MiB')
      chunks.push(chunk)
    }
  } catch (error) {
    misuse(`Cannot read ${name}: ${reasonOf(error)}`)
  }
  return Buffer.concat(chunks)
}

/** Turns UTF-16 into UTF-8, and drops a byte-order mark. Other bytes stay, since a body may be binary. */
export function toUtf8(bytes: Buffer): Buffer {
  if (/^(fffe|feff|00|..00)/.test(bytes.toString('hex', 0, 2))) return Buffer.from(decodeText(bytes))
  return bytes.toString('hex', 0, 3) === 'efbbbf' ? bytes.subarray(3) : bytes
}
