// The examples are signed when they are asked for, with a new key, so that none is ever too old.
import { exportPrivateJwk, exportPublicPem } from '../keys/export.js'
import { generateKey } from '../keys/generate.js'
import type { Key } from '../keys/types.js'
import { signatureHeaders } from '../sign/sign.js'
import { type Form, toText } from './form.js'

const HOST = 'shop.example'
const PREFIX = '/v1'
const TARGET = '/orders?store=12'
const BODY = '{"item":"green tea","quantity":2}'
const HEADERS = { host: HOST, 'user-agent': 'till/4.2', 'content-type': 'application/json' }
const KEYID = 'till-7'
const LIFETIME_SECONDS = 300
const SIGNATURE_LINES = /^(?:signature|signature-input): .*/gim

/** Every browser with WebCrypto has this algorithm. */
function createKey(): Promise<Key> {
  return generateKey('ecdsa-p256-sha256', { keyid: KEYID, extractable: true })
}

/** It has no Content-Length, so that a person can change the body. */
function serializeOrder(target: string, fields: Record<string, string> = {}): string {
  const lines = Object.entries({ ...HEADERS, ...fields }).map(([name, value]) => `${name}: ${value}`)
  return [`POST ${target} HTTP/1.1`, ...lines, '', BODY].join('\n')
}

/** The sender always signs the whole path. `target` is what reaches the server. */
async function createReceivedOrder(target: string): Promise<Form> {
  const key = await createKey()
  let theirBase = ''
  const fields = await signatureHeaders(
    { method: 'POST', url: `https://${HOST}${PREFIX}${TARGET}`, headers: HEADERS, body: BODY },
    {
      key,
      params: { nonce: null },
      expiresIn: LIFETIME_SECONDS,
      onBase(base) {
        theirBase = base
      },
    },
  )
  return { message: serializeOrder(target, fields), key: await exportPublicPem(key), theirBase }
}

export async function createWorkingExample(): Promise<Form> {
  return { ...(await createReceivedOrder(PREFIX + TARGET)), theirBase: '' }
}

/** A proxy has cut the prefix off the path. */
export function createFailingExample(): Promise<Form> {
  return createReceivedOrder(TARGET)
}

export async function createSigningExample(): Promise<Form> {
  const jwk = await exportPrivateJwk(await createKey())
  return { message: serializeOrder(PREFIX + TARGET), key: JSON.stringify(jwk) }
}

/** A person may edit an example to see it fail. It is another message once neither signature field is left. */
export function holdsExample(form: Form, example: Form): boolean {
  const message = toText(form.message)
  const lines = toText(example.message).match(SIGNATURE_LINES) ?? []
  return lines.some((line) => message.includes(line))
}
