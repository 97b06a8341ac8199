// Keys in the field itself and in key sets: sections 3.3, 3.4, 3.6 and 3.7.
import type { JWK } from 'jose'
import { parseHttps } from '../../discovery/admission.js'
import { lookUp } from '../../discovery/fetcher.js'
import { findKey, type KeySelector, keySetKind } from '../../discovery/key-set.js'
import { documentKind, parseJsonObject } from '../../discovery/kind.js'
import { importPublicJwk, joseName } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import type { Key } from '../../keys/types.js'
import { isObject } from '../../options.js'
import type { SignatureKeyMember } from './field.js'
import type { Resolved, SignatureKeyPolicy } from './options.js'
import { failAs } from './refusal.js'

const KEY_SET = /* @__PURE__ */ keySetKind()

const METADATA = /* @__PURE__ */ documentKind({
  accept: 'application/json',
  parse(text) {
    const { issuer, jwks_uri: keysAt } = parseJsonObject(text)
    if (typeof keysAt !== 'string') fail('unavailable', "The signer's metadata has no jwks_uri")
    return { issuer: issuer === undefined ? issuer : typeof issuer === 'string' && issuer, keysAt }
  },
})

/** A required String parameter. */
export function stringParam({ scheme, params }: SignatureKeyMember, name: string): string {
  const value = params[name]
  if (typeof value === 'string') return value
  failAs('invalid_key', 'malformed_signature', `The ${scheme} scheme needs a string for ${name}`)
}

/** Section 3.3. */
function checkAlg({ alg }: JWK, { revision }: SignatureKeyPolicy): void {
  if (revision === '04') return
  if (typeof alg !== 'string')
    fail('invalid_key', "The key has no alg (a peer that omits it needs revision '04')")
  if (joseName(alg) !== alg)
    fail('invalid_key', "The key's alg must be a fully specified JOSE name, such as Ed25519 and not EdDSA")
}

/** A JWK that came in the message. */
export function importConveyed(
  jwk: unknown,
  trust: SignatureKeyPolicy,
  rsaAlg: string | undefined = trust.rsaAlg,
): Promise<Key> {
  if (isObject(jwk)) checkAlg(jwk, trust)
  return importPublicJwk(jwk, rsaAlg)
}

/** The selector of a key that signs requests. */
export const signingKey = (kid: string, trust: SignatureKeyPolicy): KeySelector => ({
  kid,
  rsaAlg: trust.rsaAlg,
  check: (jwk) => checkAlg(jwk, trust),
})

export const fetchKey = async (
  url: string,
  selector: KeySelector,
  { discovery }: SignatureKeyPolicy,
): Promise<Key> =>
  (await findKey(discovery, KEY_SET, url, selector)) ??
  fail('unknown_key', 'The key set has no key with that kid')

/** `{id}/.well-known/{dwk}`. Neither part may steer the request to a document that the other does not name. */
export function wellKnown(id: string, dwk: string): string {
  if (!parseHttps(id) || /[?#]/.test(id))
    fail('invalid_key', 'The signer or issuer must be an HTTPS URL without query or fragment')
  if (!/^[\w~-][\w.~-]*$/.test(dwk)) fail('invalid_key', 'dwk must be the name of one well-known document')
  return `${id.replace(/\/$/, '')}/.well-known/${dwk}`
}

/** Section 3.6, steps 1 to 4: the URL of a signer's key set. */
export async function discoverKeySet(id: string, dwk: string, trust: SignatureKeyPolicy): Promise<string> {
  const metadata = await lookUp(trust.discovery, METADATA, wellKnown(id, dwk), (found) => found)
  const { issuer, keysAt } = metadata as NonNullable<typeof metadata>
  if (issuer === undefined) {
    if (trust.revision !== '04')
      failAs('issuer_missing', 'invalid_key', "The signer's metadata has no issuer")
  } else if (issuer !== id)
    failAs('issuer_mismatch', 'invalid_key', "The signer's metadata is of another issuer")
  return keysAt
}

export async function resolveHwk(
  { params }: SignatureKeyMember,
  trust: SignatureKeyPolicy,
): Promise<Resolved> {
  const forbidden = trust.revision === '04' ? 'alg' : 'kid'
  if (forbidden in params)
    fail('invalid_key', `In revision ${trust.revision}, hwk must not have ${forbidden}`)
  return { key: await importConveyed(params, trust), established: { scheme: 'hwk' } }
}

export async function resolveJwksUri(
  member: SignatureKeyMember,
  trust: SignatureKeyPolicy,
): Promise<Resolved> {
  const [id, dwk, kid] = ['id', 'dwk', 'kid'].map((name) => stringParam(member, name)) as [
    string,
    string,
    string,
  ]
  const key = await fetchKey(await discoverKeySet(id, dwk, trust), signingKey(kid, trust), trust)
  return { key, kid, established: { scheme: 'jwks_uri', id, dwk, kid } }
}

export async function resolveJwks(member: SignatureKeyMember, trust: SignatureKeyPolicy): Promise<Resolved> {
  const url = stringParam(member, 'url')
  const kid = stringParam(member, 'kid')
  return {
    key: await fetchKey(url, signingKey(kid, trust), trust),
    kid,
    established: { scheme: 'jwks', url, kid },
  }
}
