// The request that -X, -H, -d and a URL describe, as curl would send it, and its signature.

import { type Bytes, toLatin1, utf8 } from '../bytes.js'
import { type DigestAlgorithm, isDigestAlgorithm } from '../digest/content-digest.js'
import type { Key } from '../keys/types.js'
import { indexFields, TOKEN } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import {
  type HeaderArgument,
  parseHeaderArgument,
  toSentLines,
  toTargetUri,
} from '../readers/curl-request.js'
import type { SignOptions } from '../sign/options.js'
import { signatureHeaders } from '../sign/sign.js'
import { readInput } from './files.js'
import {
  type Flags,
  LIST,
  parseFieldTypeFlags,
  SWITCH,
  TEXT,
  toClock,
  toList,
  toNumber,
  toPairs,
} from './flags.js'
import { KEY_FLAGS, readSigningKey } from './keys.js'
import { misuse, print } from './output.js'

export const SIGNING_FLAGS = {
  ...KEY_FLAGS,
  method: { ...TEXT, short: 'X' },
  header: { ...LIST, short: 'H' },
  data: { ...LIST, short: 'd' },
  // This is curl's name for a body that it sends unchanged.
  'data-binary': LIST,
  components: { ...LIST, short: 'c' },
  label: TEXT,
  tag: TEXT,
  nonce: TEXT,
  'no-nonce': SWITCH,
  'with-alg': SWITCH,
  param: LIST,
  'expires-in': TEXT,
  digest: LIST,
  'field-type': LIST,
  now: TEXT,
  'show-base': SWITCH,
  json: SWITCH,
} as const

type SigningFlags = Flags<typeof SIGNING_FLAGS>

export interface TypedRequest {
  readonly method: string
  readonly url: string
  readonly headers: FieldLine[]
  readonly body?: Bytes
  /** They are sent only after a chunked body. */
  readonly trailers?: FieldLine[]
}

const WORD_START = /\b[a-z]/g

/** A field's value has one character for each byte, and an argument is UTF-8. */
export function parseHeaderFlags({ header = [] }: SigningFlags): HeaderArgument[] {
  return header.map((text) => parseHeaderArgument(toLatin1(utf8(text))))
}

async function readBody(flags: SigningFlags): Promise<Bytes | undefined> {
  const [data, ...others] = [...(flags.data ?? []), ...(flags['data-binary'] ?? [])]
  if (others.length > 0) {
    misuse('Give -d once, with the whole body')
  }
  if (data === undefined) {
    return undefined
  }
  return data.startsWith('@') ? readInput(data.slice(1)) : utf8(data)
}

export async function readRequest(typedUrl: string, flags: SigningFlags): Promise<TypedRequest> {
  const headers = toSentLines(parseHeaderFlags(flags), [])
  const url = toTargetUri(typedUrl, { host: indexFields(headers)('host')?.[0]?.trim() })
  const body = await readBody(flags)
  const method = flags.method ?? (body ? 'POST' : 'GET')
  if (!TOKEN.test(method)) {
    misuse('-X must be a method such as PUT')
  }
  return { method, url, headers, body }
}

function parseDigestFlags(texts?: string[]): DigestAlgorithm[] | undefined {
  const names = toList(texts)
  if (names === undefined || names.every(isDigestAlgorithm)) {
    return names
  }
  misuse('--digest must be sha-256, sha-512 or both')
}

export async function readSignOptions(flags: SigningFlags): Promise<SignOptions & { key: Key }> {
  return {
    key: await readSigningKey(flags),
    components: toList(flags.components),
    params: {
      nonce: flags['no-nonce'] ? null : flags.nonce,
      alg: flags['with-alg'] || undefined,
      tag: flags.tag,
      ...toPairs('param', flags.param),
    },
    label: flags.label,
    expiresIn: toNumber('expires-in', flags['expires-in']),
    digest: parseDigestFlags(flags.digest),
    fieldTypes: parseFieldTypeFlags(flags['field-type']),
    now: toClock(flags.now),
  }
}

/** The library repeats an earlier signature's members. Their own lines are sent too, so they are cut off here. */
function withoutEarlierMembers(value: string, earlierLines: readonly string[] = []): string {
  const earlier = earlierLines.map((line) => `${line.trim()}, `).join('')
  return value.startsWith(earlier) ? value.slice(earlier.length) : value
}

/** The `lines` are those to add to the request, with names in lower case. */
export async function createSignature(
  request: TypedRequest,
  flags: SigningFlags,
): Promise<{ lines: FieldLine[]; base: string }> {
  let base = ''
  function onBase(text: string): void {
    base = text
  }
  const added = await signatureHeaders(request, { ...(await readSignOptions(flags)), onBase })
  if (flags['show-base']) {
    print(base.split('\n'), process.stderr)
  }
  const given = indexFields(request.headers)
  const lines = Object.entries(added).map(
    ([name, value]): FieldLine => [name, withoutEarlierMembers(value, given(name))],
  )
  return { lines, base }
}

/** `Signature-Input` for `signature-input`. */
export function capitalize(name: string): string {
  return name.replace(WORD_START, (letter) => letter.toUpperCase())
}
