// The floor and the peer on WebCrypto, for workerd without nodejs_compat.
import { verifySignature } from 'http-message-sig'
import { createHandler } from './fetch-routes.js'
import { base64OfSignature, COVERED, fixedBase, nonceSet, VERIFYING_KEYS } from './job.js'

const PARAMS = { 'hmac-sha256': { name: 'HMAC', hash: 'SHA-256' }, ed25519: { name: 'Ed25519' } }

const digestOf = async (body) =>
  `sha-256=:${new Uint8Array(await crypto.subtle.digest('SHA-256', body)).toBase64()}:`

async function readChecked({ header, readBody }) {
  const body = await readBody()
  return header('content-digest') === (await digestOf(body)) && body
}

async function webCryptoChecks(alg) {
  const key = await crypto.subtle.importKey('jwk', VERIFYING_KEYS[alg], PARAMS[alg], false, ['verify'])
  const verifier = {
    algorithm: alg,
    verify: (base, signature) => crypto.subtle.verify(PARAMS[alg], key, signature, base),
  }
  const policy = {
    algorithms: [alg],
    requiredComponents: COVERED,
    requiredParameters: ['created'],
    maxAge: 300,
  }
  const isNew = nonceSet()

  async function floor(request) {
    const { method, host, target, header } = request
    const base = new TextEncoder().encode(fixedBase(method, host, target, header))
    const isAuthentic = await verifier.verify(base, Uint8Array.fromBase64(base64OfSignature(header)))
    return isAuthentic && readChecked(request)
  }

  async function peer(described) {
    try {
      await verifySignature(described.request, { policy, resolveVerifier: () => verifier })
    } catch {
      return false
    }
    return readChecked(described)
  }

  return {
    floor,
    peer,
    'floor+nonces': (request) => isNew(request.header) && floor(request),
    'peer+nonces': (request) => isNew(request.header) && peer(request),
  }
}

export default { fetch: await createHandler(webCryptoChecks) }
