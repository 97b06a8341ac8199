// The job that every contender does, and the keys that it is done with. The keys are RFC 9421's examples.
export const ED25519 = { kty: 'OKP', crv: 'Ed25519', x: 'JrQLj5P_89iXES9-vFgrIy29clF9CC_oPPsw3c5D0bs' }
export const ED25519_PRIVATE = { ...ED25519, d: 'n4Ni-HpISpVObnQMW0wOhCKROaIKqKtW_2ZYb2p9KcU' }
export const HMAC = {
  kty: 'oct',
  k: 'uzvJfB4u3N0Jy4T7NZ75MDVcr8zSTInedJtkgcu46YW4XByzNJjxBdtjUkdJPBtbmHhIDi6pcl8jsasjlTMtDQ',
}

export const VERIFYING_KEYS = { 'hmac-sha256': HMAC, ed25519: ED25519 }
export const SIGNING_KEYS = { 'hmac-sha256': HMAC, ed25519: ED25519_PRIVATE }

/** What httpseal covers by default. */
export const COVERED = ['@method', '@authority', '@path', '@query', 'content-type', 'content-digest']

/** JSON of about this many bytes. */
export function orderOf(size) {
  const line = (index) => ({ sku: `tea-${`${index}`.padStart(6, '0')}`, quantity: 1 + (index % 9) })
  const count = Math.round(size / `${JSON.stringify(line(0))},`.length)
  return JSON.stringify({ lines: Array.from({ length: count }, (_, index) => line(index)) })
}

/** The application: it reads the order, and says whether it has lines. */
export const statusFor = (order) => (order.lines.length > 0 ? 204 : 400)

/** The first segment of a path chooses the contender. */
export const routeOf = (target) => target.slice(1, target.indexOf('/', 1))

/** The signature base of the one layout that the benchmark sends, with no parsing and no checks. */
export function fixedBase(method, host, target, header) {
  const queryAt = target.indexOf('?')
  const values = [
    method,
    host,
    target.slice(0, queryAt),
    target.slice(queryAt),
    header('content-type'),
    header('content-digest'),
  ]
  const lines = COVERED.map((name, index) => `"${name}": ${values[index]}\n`)
  return `${lines.join('')}"@signature-params": ${header('signature-input').slice('sig1='.length)}`
}

export const base64OfSignature = (header) => header('signature').slice('sig1=:'.length, -1)

/** What a peer's user adds to stop replay, leaving out expiry. It answers whether the nonce is new. */
export function nonceSet() {
  const seen = new Set()
  return (header) => {
    const [, nonce] = /;nonce="([^"]*)"/.exec(header('signature-input'))
    return !seen.has(nonce) && Boolean(seen.add(nonce))
  }
}
