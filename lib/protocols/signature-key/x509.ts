// Section 3.10. Whether a chain is to be trusted is the caller's validator's word alone.
import { base64url } from 'jose'
import { hashBytes } from '../../algorithms/hash.js'
import { type Bytes, equalBytes, toLatin1 } from '../../bytes.js'
import { lookUp } from '../../discovery/fetcher.js'
import { documentKind } from '../../discovery/kind.js'
import { fromBase64 } from '../../encodings.js'
import { fail, failFrom } from '../../errors.js'
import { parseKeyDer } from '../../keys/der.js'
import { importKey } from '../../keys/import.js'
import type { Key } from '../../keys/types.js'
import type { SignatureKeyMember } from './field.js'
import { stringParam } from './keys.js'
import type { Resolved, SignatureKeyPolicy } from './options.js'
import { failAs } from './refusal.js'

const LONGEST_CHAIN = 10

/** The certificates of a PEM text, in DER; none if one is damaged. */
export function readCertificates(text: string): Bytes[] {
  try {
    const blocks = text.matchAll(/-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----/g)
    return Array.from(blocks, ([, body = '']) => fromBase64(body))
  } catch {
    return []
  }
}

const CHAIN = /* @__PURE__ */ documentKind({
  accept: 'application/pem-certificate-chain, application/x-pem-file, */*;q=0.1',
  parse(text) {
    if (text.includes('PRIVATE KEY-----'))
      fail('unavailable', 'The certificate chain is published with a private key')
    const chain = readCertificates(text)
    if (!chain.length || chain.length > LONGEST_CHAIN)
      fail('unavailable', `The key server did not send 1 to ${LONGEST_CHAIN} PEM certificates`)
    // OpenSSL, and so node:crypto, looks for PEM even in DER: it would validate the inner certificate,
    // while the key is taken from the outer one.
    if (chain.some((der) => toLatin1(der).includes('-----BEGIN')))
      fail('unavailable', 'A certificate of the chain has PEM text inside it')
    return chain
  },
})

function readThumbprint(
  { params: { x5t } }: SignatureKeyMember,
  { revision }: SignatureKeyPolicy,
): Uint8Array {
  if (x5t instanceof Uint8Array && x5t.length === 32) return x5t
  // remitly-oss/httpsig-go writes a String.
  if (revision === '04' && typeof x5t === 'string' && /^[\w-]{43}=?$/.test(x5t))
    return base64url.decode(x5t.slice(0, 43))
  failAs(
    'invalid_key',
    'malformed_signature',
    'The x509 scheme needs a SHA-256 hash for x5t, as a byte sequence',
  )
}

async function importLeaf(leaf: Bytes, { rsaAlg }: SignatureKeyPolicy): Promise<Key> {
  try {
    const { family, pss, isPrivate } = parseKeyDer(leaf)
    if (isPrivate) fail('invalid_key', 'The certificate is a private key')
    return await importKey(leaf, { alg: family === 'RSA' && !pss?.alg ? rsaAlg : undefined })
  } catch (cause) {
    failFrom(cause, 'invalid_key', 'The certificate is damaged')
  }
}

export async function resolveX509(member: SignatureKeyMember, trust: SignatureKeyPolicy): Promise<Resolved> {
  const x5u = stringParam(member, 'x5u')
  const x5t = readThumbprint(member, trust)
  const chain = await lookUp(trust.discovery, CHAIN, x5u, async (served) =>
    equalBytes(await hashBytes('sha-256', served[0] as Bytes), x5t) ? served : undefined,
  )
  if (!chain) fail('invalid_key', 'x5t is not the hash of the first certificate at x5u')
  const key = await importLeaf(chain[0] as Bytes, trust)
  // Copies, since the cache holds the originals. The verdict is never cached: certificates expire.
  const copy = () => chain.map((certificate) => certificate.slice())
  let trusted: unknown
  try {
    trusted = await trust.validateChain?.(copy())
  } catch (cause) {
    failFrom(cause, 'invalid_key', 'validateChain refused the certificate')
  }
  if (trusted !== true) fail('invalid_key', 'validateChain refused the certificate')
  return { key, established: { scheme: 'x509', x5u, chain: copy() } }
}
