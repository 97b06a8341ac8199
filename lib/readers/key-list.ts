// The documents that list several keys: a key set (RFC 7517 section 5), and an ActivityPub actor.
import type { JWK } from 'jose'
import { SignatureError } from '../errors.js'
import { type ImportOptions, importKey } from '../keys/import.js'
import type { Key } from '../keys/types.js'
import { isObject } from '../options.js'
import { type JsonObject, toJsonObject } from './json-parts.js'

/** A key that a document lists, not yet imported. */
export interface ListedKey {
  readonly id: string | undefined
  importAs(keyid: string | undefined): Promise<Key>
}

const ACTOR_KEY_MEMBERS = ['publicKey', 'additionalPublicKeys', 'assertionMethod']

/** A list may mix kinds of key, so each option goes only to the kind that it is for. */
function toKindOptions(kty: string | undefined, options: ImportOptions): ImportOptions {
  const { alg, saltLength, insecureAllowSmallRsa, dsaEncoding, extractable } = options
  if (kty === 'RSA') {
    return { alg, saltLength, insecureAllowSmallRsa, extractable }
  }
  return kty === 'EC' ? { dsaEncoding, extractable } : { extractable }
}

function toListedJwk(jwk: JWK, options: ImportOptions): ListedKey {
  return { id: jwk.kid, importAs: (keyid) => importKey(jwk, { ...toKindOptions(jwk.kty, options), keyid }) }
}

/** An RSA key does not state its padding, and the fediverse uses only this one. Other keys state their algorithm. */
async function importActorKey(text: string, keyid: string | undefined, options: ImportOptions): Promise<Key> {
  const { alg = 'rsa-v1_5-sha256', extractable } = options
  try {
    return await importKey(text, { ...toKindOptions('RSA', { ...options, alg }), keyid })
  } catch (error) {
    if (error instanceof SignatureError && error.code === 'algorithm_mismatch') {
      return importKey(text, { extractable, keyid })
    }
    throw error
  }
}

/** An actor's keys, or the one key of a key's own document. Whose they are is not checked. */
function listActorKeys(document: JsonObject, options: ImportOptions): ListedKey[] {
  const own = document.publicKeyPem === undefined ? [] : [document]
  const descriptions = [...own, ...ACTOR_KEY_MEMBERS.flatMap((name) => document[name])].map(toJsonObject)
  return descriptions.flatMap(({ id, publicKeyPem, publicKeyMultibase }): ListedKey[] => {
    const text = publicKeyPem ?? publicKeyMultibase
    if (typeof id !== 'string' || typeof text !== 'string') {
      return []
    }
    const wholeId = id.startsWith('#') ? `${document.id}${id}` : id
    return [{ id: wholeId, importAs: (keyid) => importActorKey(text, keyid, options) }]
  })
}

/** `undefined` if the JSON is neither kind of document. */
export function findListedKeys(json: object, options: ImportOptions): ListedKey[] | undefined {
  const document = toJsonObject(json)
  if (Array.isArray(document.keys)) {
    return document.keys.filter(isObject).map((jwk) => toListedJwk(jwk, options))
  }
  const actorKeys = listActorKeys(document, options)
  return actorKeys.length > 0 ? actorKeys : undefined
}
