// The floor and the peer on node:crypto. Each check gets a request whose body has been read, and answers yes or no.
import { Buffer } from 'node:buffer'
import {
  createHash,
  createHmac,
  createPublicKey,
  createSecretKey,
  timingSafeEqual,
  verify,
} from 'node:crypto'
import { createRequire } from 'node:module'
import { base64OfSignature, fixedBase, nonceSet, VERIFYING_KEYS } from './job.js'

const { createVerifier, httpbis } = createRequire(import.meta.url)('http-message-signatures')

export const digestOf = (body) => `sha-256=:${createHash('sha256').update(body).digest('base64')}:`

function toKeyObject(jwk) {
  return jwk.kty === 'oct'
    ? createSecretKey(Buffer.from(jwk.k, 'base64url'))
    : createPublicKey({ key: jwk, format: 'jwk' })
}

export function nativeChecks(alg) {
  const key = toKeyObject(VERIFYING_KEYS[alg])
  const verifier = { verify: createVerifier(key, alg) }
  const isNew = nonceSet()

  function floor({ method, host, target, header }, body) {
    const base = Buffer.from(fixedBase(method, host, target, header))
    const signature = Buffer.from(base64OfSignature(header), 'base64')
    const isAuthentic =
      alg === 'ed25519'
        ? verify(null, base, key, signature)
        : timingSafeEqual(createHmac('sha256', key).update(base).digest(), signature)
    return isAuthentic && header('content-digest') === digestOf(body)
  }

  async function peer({ method, host, target, header, headers }, body) {
    const message = { method, url: `http://${host}${target}`, headers: headers() }
    const isAuthentic = await httpbis.verifyMessage({ keyLookup: async () => verifier, maxAge: 300 }, message)
    return isAuthentic && header('content-digest') === digestOf(body)
  }

  return {
    floor,
    peer,
    'floor+nonces': (request, body) => floor(request, body) && isNew(request.header),
    'peer+nonces': async (request, body) => (await peer(request, body)) && isNew(request.header),
  }
}
