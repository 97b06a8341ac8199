// The name that each key's algorithm goes by: the draft's appendix E.2, as http-signature-go extends it.
const NAMES: Readonly<Record<string, string>> = {
  'hmac-md5': 'hmac-md5',
  'hmac-sha256': 'hmac-sha256',
  HS384: 'hmac-sha384',
  HS512: 'hmac-sha512',
  'rsa-v1_5-sha256': 'rsa-sha256',
  RS384: 'rsa-sha384',
  RS512: 'rsa-sha512',
  PS256: 'rsa-pss-sha256',
  PS384: 'rsa-pss-sha384',
  'rsa-pss-sha512': 'rsa-pss-sha512',
  'ecdsa-p256-sha256': 'ecdsa-sha256',
  'ecdsa-p384-sha384': 'ecdsa-sha384',
  ES512: 'ecdsa-sha512',
  ed25519: 'EdDSA',
}

export const algorithmName = (alg: string): string | undefined =>
  Object.hasOwn(NAMES, alg) ? NAMES[alg] : undefined

export const isAlgorithmName = (lowerCase: string): boolean =>
  Object.values(NAMES).some((name) => name.toLowerCase() === lowerCase)

/** Section 2.1.3: whether a stated name agrees with the key. `hs2019`, or no name, leaves it to the key. */
export function nameFits(stated = 'hs2019', alg: string): boolean {
  const name = stated.toLowerCase()
  return (
    name === 'hs2019' ||
    name === algorithmName(alg)?.toLowerCase() ||
    name === alg ||
    // npm's http-signature.
    (name === 'ed25519-sha512' && alg === 'ed25519')
  )
}

/** Section 2.3: these names are older than `(created)` and `(expires)`, and rule them out. */
export const isLegacyName = (name = ''): boolean => /^(rsa|hmac|ecdsa)/i.test(name)
