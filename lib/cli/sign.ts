// Signs the request that curl sends for the same -X, -H, -d and URL.
import type { DigestAlgorithm } from '../digest/content-digest.js'
import { quote } from '../explain/hint.js'
import { indexFields } from '../message/fields.js'
import { signatureHeaders } from '../sign/sign.js'
import { readInput } from './files.js'
import {
  LIST,
  parseFieldTypeFlags,
  readFlags,
  SWITCH,
  TEXT,
  toClock,
  toList,
  toNumber,
  toPairs,
} from './flags.js'
import { AUTHORITY, TOKEN } from '../readers/http-syntax.js'
import { KEY_FLAGS, readKey } from './keys.js'
import { misuse, print, printJson } from './output.js'

const FLAGS = {
  ...KEY_FLAGS,
  method: { ...TEXT, short: 'X' },
  header: { ...LIST, short: 'H' },
  data: { ...LIST, short: 'd' },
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

/** As in curl, `Name:` sends no such field and `Name;` an empty one. */
function readHeader(text: string): [string, string][] {
  const [, name = '', value] = /^([^:;]*)(?::([^\r\n]*)|;)$/.exec(text) ?? []
  if (!TOKEN.test(name)) misuse("-H must be one line, 'Name: value'")
  return value?.trim() === '' ? [] : [[name, Buffer.from(value ?? '').toString('latin1')]]
}

/** curl sends the path and query as typed, where `URL` would escape them. What it would rewrite is refused. */
function readUrl(text: string, host?: string): string {
  const [, path = '', query = ''] =
    /^https?:\/\/[^/?#\\]+(\/[^?#]*)?(\?[^#]*)?(?:#|$)/i.exec(text) ??
    misuse(`${quote(text)} is not an http or https URL`)
  if (!URL.canParse(text)) misuse(`${quote(text)} has no valid host and port`)
  if (/[^!-~]/.test(path + query)) misuse('Percent-encode the spaces and non-ASCII characters of the URL')
  if (/\/\.\.?(\/|$)/.test(path)) misuse('Remove the . and .. segments from the URL: clients differ on them')
  if (host !== undefined && !AUTHORITY.test(host)) misuse('The Host header is not a host and port')
  const url = new URL(text)
  return `${url.protocol}//${host ?? url.host}${path || '/'}${query}`
}

async function readData([data, ...more]: string[] = []): Promise<Buffer | undefined> {
  if (more.length) misuse('Give -d once, with the whole body')
  return data?.startsWith('@') ? readInput(data.slice(1)) : data === undefined ? data : Buffer.from(data)
}

export async function sign(args: string[]): Promise<number> {
  // curl's name for a body that it sends unchanged.
  const [flags, target] = readFlags('sign', args, { ...FLAGS, 'data-binary': LIST }, 'URL')
  const headers = (flags.header ?? []).flatMap(readHeader)
  const given = indexFields(headers)
  const url = readUrl(target, given('host')?.[0]?.trim())
  const body = await readData([...(flags.data ?? []), ...(flags['data-binary'] ?? [])])
  const { method = body ? 'POST' : 'GET' } = flags
  if (!TOKEN.test(method)) misuse('-X must be a method such as PUT')

  const added = await signatureHeaders(
    { method, url, headers, body },
    {
      key: await readKey(flags),
      components: toList(flags.components),
      params: {
        nonce: flags['no-nonce'] ? null : flags.nonce,
        alg: flags['with-alg'] || undefined,
        tag: flags.tag,
        ...toPairs('param', flags.param),
      },
      label: flags.label,
      expiresIn: toNumber('expires-in', flags['expires-in']),
      digest: toList(flags.digest) as DigestAlgorithm[] | undefined,
      fieldTypes: parseFieldTypeFlags(flags['field-type']),
      now: toClock(flags.now),
      onBase: (base) => flags['show-base'] && print(base.split('\n'), process.stderr),
    },
  )
  // curl sends an earlier signature's lines itself, so only the new member is to be added.
  const lines = Object.entries(added).map(([name, value]) => {
    const earlier =
      given(name)
        ?.map((line) => `${line.trim()}, `)
        .join('') ?? ''
    return [name, value.startsWith(earlier) ? value.slice(earlier.length) : value] as const
  })
  if (flags.json) printJson(Object.fromEntries(lines))
  else
    print(
      lines.map(([name, value]) => `${name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())}: ${value}`),
    )
  return 0
}
