// The key that a signature names, ready to verify with.
import { type DiscoveryPolicy, parseHttps } from '../../discovery/admission.js'
import { unlessUnavailable } from '../../discovery/replaceable-key.js'
import { fail, SignatureError } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import { importKey } from '../../keys/import.js'
import { failNamingOnly } from '../../keys/import-error.js'
import { findFlaw } from '../../keys/public.js'
import type { Key } from '../../keys/types.js'
import { currentTime } from '../../options.js'
import type { KeyLookup } from '../../verify/format.js'
import type { ActivityDocument } from './document.js'
import { readOwnedKey } from './ownership.js'
import { DocumentReader } from './reader.js'

export interface ActorKey extends KeyLookup {
  readonly actor: ActivityDocument
  /** The key after its documents were fetched again, or `undefined` if none was or could be. */
  findNewer?(): Promise<ActorKey | undefined>
}

/** This holds the PEM of the largest RSA key that is admitted, more than twice over. */
const LONGEST_KEY_TEXT = 8192

function hasCode(error: unknown, code: SignatureError['code']): boolean {
  return error instanceof SignatureError && error.code === code
}

/** An RSA key does not state its padding, and the fediverse uses only this one. Other keys state their algorithm. */
async function importAnyFamily(text: string, insecureAllowSmallRsa?: boolean): Promise<Key> {
  try {
    return await importKey(text, { alg: 'rsa-v1_5-sha256', insecureAllowSmallRsa })
  } catch (error) {
    if (hasCode(error, 'algorithm_mismatch')) {
      return await importKey(text, { insecureAllowSmallRsa })
    }
    throw error
  }
}

/** The errors of `importKey` speak to the program that supplied the key. This key is a peer's. */
function failToImport(cause: unknown): never {
  if (hasCode(cause, 'unavailable') || hasCode(cause, 'unsupported_algorithm')) {
    throw cause
  }
  fail('invalid_key', "The actor's key is empty, damaged or weak", cause)
}

/** It has no `keyid`, so that its nonces go by the key itself, under whichever id a replay names it. */
async function importPublishedKey(text = '', insecureAllowSmallRsa?: boolean): Promise<Key> {
  if (text.length > LONGEST_KEY_TEXT) {
    fail('invalid_key', "The actor's key is too large")
  }
  const key = await importAnyFamily(text, insecureAllowSmallRsa)
    .catch((error) => failNamingOnly(error, ['insecureAllowSmallRsa']))
    .catch(failToImport)
  if (key.type !== 'public') {
    fail('invalid_key', "The actor's key is a private key, which anyone could have read")
  }
  const flaw = findFlaw(await exportPublicJwk(key))
  if (flaw) {
    fail('invalid_key', `The actor's key ${flaw}`)
  }
  return key
}

async function readActorKey(
  reader: DocumentReader,
  keyid: string,
  policy: DiscoveryPolicy,
): Promise<ActorKey> {
  const { insecureAllowSmallRsa } = policy
  const { actor, description } = await readOwnedKey(reader, keyid, currentTime(policy.now))
  // Callers with other options may share the document.
  const { imported } = description
  if (imported && imported.insecureAllowSmallRsa === insecureAllowSmallRsa) {
    return { key: imported.key, actor }
  }
  const key = await importPublishedKey(description.text, insecureAllowSmallRsa)
  description.imported = { key, insecureAllowSmallRsa }
  return { key, actor }
}

function isFailedFetch(error: unknown): boolean {
  return (
    error instanceof SignatureError && (error.code === 'unavailable' || error.keyServerStatus !== undefined)
  )
}

/** Finds the key. If what is cached does not yield one, it is fetched again, once. */
export async function findActorKey(policy: DiscoveryPolicy, statedKeyid?: string): Promise<ActorKey> {
  const keyid = parseHttps(statedKeyid)?.href ?? fail('unknown_key', 'The keyId is not a plain HTTPS URL')
  const reader = new DocumentReader(policy)

  async function findNewer(): Promise<ActorKey | undefined> {
    const hasNewer = await reader.refetch()
    return hasNewer ? await readActorKey(new DocumentReader(policy), keyid, policy) : undefined
  }

  try {
    return { ...(await readActorKey(reader, keyid, policy)), findNewer: () => unlessUnavailable(findNewer()) }
  } catch (error) {
    const newer = isFailedFetch(error) ? undefined : await findNewer()
    if (!newer) {
      throw error
    }
    return newer
  }
}
