// Section 3.6: finding a signer's or an issuer's key set, and a key in it.
import { parseHttps } from '../../discovery/admission.js'
import { forget, lookUp } from '../../discovery/fetcher.js'
import { discoverKey, type KeySelector, keySetKind } from '../../discovery/key-set.js'
import { documentKind, parseJsonObject } from '../../discovery/kind.js'
import { type ReplaceableKey, requirePublishedKey } from '../../discovery/replaceable-key.js'
import { fail } from '../../errors.js'
import { findForget } from '../../keys/types.js'
import { failAs } from './finer-error.js'
import { checkJwkAlg } from './jwk.js'
import type { SignatureKeyPolicy } from './policy.js'

interface Metadata {
  /** It is `undefined` if the document has none, and `null` if it is not a string. */
  readonly issuer: string | null | undefined
  readonly jwksUri: string
}

/** Section 7.2 allows one fetch a minute, so a failed one is remembered for that long. */
export const FAILURE_SECONDS = 60

const QUERY_OR_FRAGMENT = /[?#]/
/** One path segment of unreserved characters, which is not a dot segment. */
const DOCUMENT_NAME = /^[\w~-][\w.~-]*$/
const FINAL_SLASH = /\/$/

function parseMetadata(text: string): Metadata {
  const { issuer, jwks_uri: jwksUri } = parseJsonObject(text)
  if (typeof jwksUri !== 'string') {
    fail('unavailable', "The signer's metadata has no jwks_uri")
  }
  if (issuer === undefined || issuer === null) {
    return { issuer: undefined, jwksUri }
  }
  return { issuer: typeof issuer === 'string' ? issuer : null, jwksUri }
}

const METADATA = /* @__PURE__ */ documentKind({
  name: 'signer-metadata',
  accept: 'application/json',
  parse: parseMetadata,
  failureSeconds: FAILURE_SECONDS,
})
const KEY_SET = /* @__PURE__ */ keySetKind({ name: 'signer-keys', failureSeconds: FAILURE_SECONDS })

/** `{id}/.well-known/{dwk}`. Neither part may steer the request to a document that the other does not name. */
export function toWellKnownUrl(id: string, dwk: string): string {
  if (!parseHttps(id) || QUERY_OR_FRAGMENT.test(id)) {
    fail('invalid_key', 'The signer or issuer must be an HTTPS URL without query or fragment')
  }
  if (!DOCUMENT_NAME.test(dwk)) {
    fail('invalid_key', 'dwk must be the name of one well-known document')
  }
  return `${id.replace(FINAL_SLASH, '')}/.well-known/${dwk}`
}

function checkMetadataIssuer({ issuer }: Metadata, id: string, { revision }: SignatureKeyPolicy): void {
  if (issuer === undefined && revision !== '04') {
    failAs('issuer_missing', 'invalid_key', "The signer's metadata has no issuer")
  }
  if (issuer !== undefined && issuer !== id) {
    failAs('issuer_mismatch', 'invalid_key', "The signer's metadata is of another issuer")
  }
}

/** Steps 1 to 4: the URL of the key set that the metadata of `id` names. */
export async function discoverKeySetUrl(
  id: string,
  dwk: string,
  policy: SignatureKeyPolicy,
): Promise<string> {
  const metadata = await lookUp(policy.discovery, METADATA, toWellKnownUrl(id, dwk), (document) => document)
  if (!metadata) {
    fail('unavailable', "The signer's metadata could not be fetched")
  }
  checkMetadataIssuer(metadata, id, policy)
  return metadata.jwksUri
}

/** Selects a key that signs requests, which section 3.3 holds to a fully specified `alg`. */
export function toSigningKeySelector(kid: string, policy: SignatureKeyPolicy): KeySelector {
  return { kid, rsaAlg: policy.rsaAlg, check: (jwk) => checkJwkAlg(jwk, policy) }
}

export function fetchKey(
  url: string,
  selector: KeySelector,
  policy: SignatureKeyPolicy,
): Promise<ReplaceableKey> {
  return requirePublishedKey(
    () => discoverKey(policy.discovery, KEY_SET, url, selector),
    'The key set has no key with that kid',
  )
}

/** Drops the metadata or the key set at a URL, also where that is a `remoteKeySet` in `issuerKeys`. */
export async function forgetKeys({ discovery, issuerKeys }: SignatureKeyPolicy, url: string): Promise<void> {
  const configured = [...issuerKeys.values()].map((keys) => findForget(keys)?.(url))
  await Promise.all([forget(discovery, METADATA, url), forget(discovery, KEY_SET, url), ...configured])
}
