// Section 3.10. Whether a chain is to be trusted is for the caller's validator alone to say.
import { hashBytes } from '../../algorithms/hash.js'
import { type Bytes, equalBytes, toLatin1 } from '../../bytes.js'
import { lookUp } from '../../discovery/fetcher.js'
import { documentKind } from '../../discovery/kind.js'
import { fromAnyBase64 } from '../../encodings.js'
import { fail, failFrom } from '../../errors.js'
import { parseKeyDer } from '../../keys/der.js'
import { importKey } from '../../keys/import.js'
import { failNamingOnly } from '../../keys/import-error.js'
import type { Key } from '../../keys/types.js'
import { parseCertificates } from './certificates.js'
import type { SignatureKeyMember } from './field.js'
import { failAs } from './finer-error.js'
import { FAILURE_SECONDS } from './key-sets.js'
import type { SignatureKeyPolicy } from './policy.js'
import { requireString, type SchemeKey } from './scheme.js'

/** Certificates in DER. */
export interface Chain {
  readonly leaf: Bytes
  readonly issuers: readonly Bytes[]
}

const LONGEST_CHAIN = 10
const SHA_256_BYTES = 32
const SHA_256_IN_BASE64URL = /^[\w-]{43}=?$/

function parseChain(text: string): Chain {
  if (text.includes('PRIVATE KEY-----')) {
    fail('unavailable', 'The certificate chain is published with a private key')
  }
  const certificates = parseCertificates(text)
  const [leaf, ...issuers] = certificates
  if (!leaf || certificates.length > LONGEST_CHAIN) {
    fail('unavailable', `The key server did not send 1 to ${LONGEST_CHAIN} PEM certificates`)
  }
  // OpenSSL, and so node:crypto, looks for PEM even in DER: it would validate the inner certificate,
  // while the key is taken from the outer one.
  if (certificates.some((der) => toLatin1(der).includes('-----BEGIN'))) {
    fail('unavailable', 'A certificate of the chain has PEM text inside it')
  }
  return { leaf, issuers }
}

export const CHAIN = /* @__PURE__ */ documentKind({
  name: 'x509-chain',
  accept: 'application/pem-certificate-chain, application/x-pem-file, */*;q=0.1',
  parse: parseChain,
  failureSeconds: FAILURE_SECONDS,
})

/** The caller gets copies, since the cache holds the originals. */
function copyCertificates({ leaf, issuers }: Chain): Bytes[] {
  return [leaf, ...issuers].map((certificate) => certificate.slice())
}

function requireX5t({ params: { x5t } }: SignatureKeyMember, { revision }: SignatureKeyPolicy): Uint8Array {
  if (x5t instanceof Uint8Array && x5t.length === SHA_256_BYTES) {
    return x5t
  }
  // remitly-oss/httpsig-go writes a String.
  if (revision === '04' && typeof x5t === 'string' && SHA_256_IN_BASE64URL.test(x5t)) {
    return fromAnyBase64(x5t)
  }
  failAs(
    'invalid_key',
    'malformed_signature',
    'The x509 scheme needs a SHA-256 hash for x5t, as a byte sequence',
  )
}

/** `x5t` pins the certificate, so a replaced one is missing from the cached chain, which is then fetched again. */
async function fetchChain(x5u: string, x5t: Uint8Array, { discovery }: SignatureKeyPolicy): Promise<Chain> {
  const chain = await lookUp(discovery, CHAIN, x5u, async (served) => {
    const hash = await hashBytes('sha-256', served.leaf)
    return equalBytes(hash, x5t) ? served : undefined
  })
  return chain ?? fail('invalid_key', 'x5t is not the hash of the first certificate at x5u')
}

async function importLeaf({ leaf }: Chain, { rsaAlg, discovery }: SignatureKeyPolicy): Promise<Key> {
  try {
    const { family, pss, isPrivate } = parseKeyDer(leaf)
    if (isPrivate) {
      fail('invalid_key', 'The certificate is a private key')
    }
    const needsAlg = family === 'RSA' && !pss?.alg
    const options = {
      alg: needsAlg ? rsaAlg : undefined,
      insecureAllowSmallRsa: discovery.insecureAllowSmallRsa,
    }
    return await importKey(leaf, options).catch((error) => failNamingOnly(error, ['insecureAllowSmallRsa']))
  } catch (cause) {
    failFrom(cause, 'invalid_key', 'The certificate is damaged')
  }
}

/** The verdict is never cached, since certificates expire and are revoked. */
async function checkChain(chain: Chain, { validateChain }: SignatureKeyPolicy): Promise<void> {
  let verdict: unknown
  try {
    verdict = await validateChain?.(copyCertificates(chain))
  } catch (cause) {
    failFrom(cause, 'invalid_key', 'validateChain refused the certificate')
  }
  if (verdict !== true) {
    fail('invalid_key', 'validateChain refused the certificate')
  }
}

export async function resolveX509(
  member: SignatureKeyMember,
  policy: SignatureKeyPolicy,
): Promise<SchemeKey> {
  const x5u = requireString(member, 'x5u')
  const chain = await fetchChain(x5u, requireX5t(member, policy), policy)
  const key = await importLeaf(chain, policy)
  await checkChain(chain, policy)
  return { key, established: { scheme: 'x509', x5u, chain: copyCertificates(chain) } }
}
