// For a peer on junkurihara/httpsig-rs, which names a key by its hash and wants the parameters in one order.
// docs/peers.md#junkuriharahttpsig-rs explains.
import { exportPublicJwk, signRequest } from 'httpseal'

/** From 2048 bits up, this many bytes of an RSA key's SPKI come before its PKCS#1 form. */
const SPKI_HEADER_BYTES = 24

async function exportPublic(format, { publicKey }) {
  return new Uint8Array(await crypto.subtle.exportKey(format, publicKey))
}

/** SEC 1 section 2.3.3: from 04, x and y to x alone, after 02 if y is even and 03 if it is odd. */
function compressPoint(point) {
  const coordinateBytes = (point.length - 1) / 2
  const yIsOdd = point.at(-1) % 2 === 1
  return Uint8Array.of(yIsOdd ? 0x03 : 0x02, ...point.subarray(1, 1 + coordinateBytes))
}

async function keyBytes(key) {
  const { kty } = await exportPublicJwk(key)
  if (kty === 'RSA') {
    return (await exportPublic('spki', key)).subarray(SPKI_HEADER_BYTES)
  }
  const raw = await exportPublic('raw', key)
  return kty === 'EC' ? compressPoint(raw) : raw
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
