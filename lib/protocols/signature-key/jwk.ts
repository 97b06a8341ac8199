// Section 3.3: the JWKs that a message carries or refers to.
import type { JWK } from 'jose'
import { checkNotSecret, hasPublicHalf, importPublicJwk, joseName } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import type { Key, Signer } from '../../keys/types.js'
import { isObject } from '../../options.js'
import { failAs } from './finer-error.js'
import type { SignatureKeyPolicy } from './policy.js'

/** After revision 04, a key states its own algorithm in full. One that does not has none that is supported. */
export function checkJwkAlg({ alg }: JWK, { revision }: SignatureKeyPolicy): void {
  if (revision === '04') {
    return
  }
  if (typeof alg !== 'string') {
    failAs(
      'unsupported_algorithm',
      'invalid_key',
      "The key has no alg (a peer that omits it needs revision '04')",
    )
  }
  if (joseName(alg) !== alg) {
    failAs(
      'unsupported_algorithm',
      'invalid_key',
      "The key's alg must be a fully specified JOSE name, such as Ed25519 and not EdDSA",
    )
  }
}

/** Imports a JWK that came in the message itself. */
export function importConveyedJwk(
  jwk: unknown,
  policy: SignatureKeyPolicy,
  rsaAlg: string = policy.rsaAlg,
): Promise<Key> {
  if (isObject(jwk)) {
    checkJwkAlg(jwk, policy)
  }
  return importPublicJwk(jwk, { rsaAlg, insecureAllowSmallRsa: policy.discovery.insecureAllowSmallRsa })
}

/** A signer's public half, for a message to carry. It has no `kid`, since there is no set to select from. */
export async function exportConveyedJwk(key: Signer): Promise<JWK> {
  checkNotSecret(key)
  if (!hasPublicHalf(key)) {
    fail(
      'invalid_key',
      'The public half is not at hand: use externalKey for a signer of your own, or import an extractable key',
    )
  }
  const { kid: _kid, ...jwk } = await exportPublicJwk(key)
  return jwk
}
