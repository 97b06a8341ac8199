// For a peer on junkurihara/httpsig-rs. docs/recipes.md explains.
import { exportPublicJwk, signRequest } from 'httpseal'

const exported = async (format, { publicKey }) =>
  new Uint8Array(await crypto.subtle.exportKey(format, publicKey))

async function keyBytes(key) {
  const { kty } = await exportPublicJwk(key)
  if (kty === 'OKP') return exported('raw', key)
  // From 2048 bits up, PKCS#1 follows 24 bytes of SPKI's own.
  if (kty === 'RSA') return (await exported('spki', key)).subarray(24)
  // SEC 1 section 2.3.3: x, after a byte that says whether y is odd.
  const point = await exported('raw', key)
  return Uint8Array.of(2 + (point.at(-1) & 1), ...point.subarray(1, (point.length + 1) / 2))
}

/** The id that httpsig-rs gives a key, or the bytes of an HMAC secret. */
export async function httpsigRsKeyid(key) {
  const hash = await crypto.subtle.digest('sha-256', key instanceof Uint8Array ? key : await keyBytes(key))
  return btoa(String.fromCharCode(...new Uint8Array(hash)))
}

/** Takes the core's options and a `tag`. An HMAC key must have its `keyid` already. */
export async function signForHttpsigRs(request, { tag, ...options }) {
  const keyid = options.key.keyid ?? (await httpsigRsKeyid(options.key))
  const expires = options.expiresIn === undefined ? null : true
  // Its verifier writes the parameters anew, in this order.
  return signRequest(request, {
    ...options,
    params: { created: true, expires, nonce: true, alg: true, keyid, tag },
  })
}
