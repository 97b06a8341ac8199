// The floor and the peer on node:crypto. Each check gives the body of a request that passes, and reads no other's.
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

async function readChecked({ header, readBody }) {
  const body = await readBody()
  return header('content-digest') === digestOf(body) && body
}

export function nativeChecks(alg) {
  const key = toKeyObject(VERIFYING_KEYS[alg])
  const verifier = { verify: createVerifier(key, alg) }
  const isNew = nonceSet()

  function floor(request) {
    const { method, host, target, header } = request
    const base = Buffer.from(fixedBase(method, host, target, header))
    const signature = Buffer.from(base64OfSignature(header), 'base64')
    const isAuthentic =
      alg === 'ed25519'
        ? verify(null, base, key, signature)
        : timingSafeEqual(createHmac('sha256', key).update(base).digest(), signature)
    return isAuthentic && readChecked(request)
  }

  async function peer(request) {
    const { method, host, target, headers } = request
    const message = { method, url: `http://${host}${target}`, headers: headers() }
    const isAuthentic = await httpbis.verifyMessage({ keyLookup: async () => verifier, maxAge: 300 }, message)
    return isAuthentic && readChecked(request)
  }

  return {
    floor,
    peer,
    'floor+nonces': (request) => isNew(request.header) && floor(request),
    'peer+nonces': (request) => isNew(request.header) && peer(request),
  }
}
