import { createReadStream } from 'node:fs'
import { type Bytes, concat } from '../bytes.js'
import { messageOf } from '../errors.js'
import { quote } from '../explain/hint.js'
import { LARGEST_FILE_BYTES, LARGEST_FILE_MIB } from '../explain/largest-file.js'
import { isObject } from '../options.js'
import { misuse } from './output.js'

export const STANDARD_INPUT = '-'

const SYSTEM_REASONS: ReadonlyMap<string, string> = new Map([
  ['ENOENT', 'no such file or folder'],
  ['EEXIST', 'it exists already'],
  ['EISDIR', 'it is a folder'],
  ['EADDRINUSE', 'it is in use'],
  ['ECONNREFUSED', 'the connection was refused'],
  ['ECONNRESET', 'the connection was closed early'],
  ['ENOTFOUND', 'the host name is not known'],
  ['EACCES', 'permission denied'],
])

/** Why the system refused. Node's own message would repeat the path, which may be a mistyped secret. */
export function describeSystemError(error: unknown): string {
  if (isObject(error) && 'code' in error && typeof error.code === 'string') {
    return SYSTEM_REASONS.get(error.code) ?? error.code
  }
  return messageOf(error)
}

async function readWithinLimit(source: AsyncIterable<Uint8Array>): Promise<Bytes> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of source) {
    size += chunk.length
    if (size > LARGEST_FILE_BYTES) {
      throw new RangeError(`it is over ${LARGEST_FILE_MIB} MiB`)
    }
    chunks.push(chunk)
  }
  return concat(chunks)
}

let isStandardInputTaken = false

function takeStandardInput(): AsyncIterable<Uint8Array> {
  if (isStandardInputTaken) {
    misuse('Only one file can be - (standard input)')
  }
  isStandardInputTaken = true
  return process.stdin
}

/** A file's bytes; `-` is standard input. `name` is what an error calls the file. */
export async function readInput(path: string, name = quote(path)): Promise<Bytes> {
  const source = path === STANDARD_INPUT ? takeStandardInput() : createReadStream(path)
  try {
    return await readWithinLimit(source)
  } catch (error) {
    misuse(`Cannot read ${name}: ${describeSystemError(error)}`)
  }
}
