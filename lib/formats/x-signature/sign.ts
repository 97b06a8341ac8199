import { toBase64Url } from '../../encodings.js'
import { fail, failFrom } from '../../errors.js'
import type { Signer, Verifier } from '../../keys/types.js'
import { UNLIMITED } from '../../limits.js'
import { isFetchRequest } from '../../message/kinds.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { checkArgument, checkOptions, currentTime, isObject, type OptionTypes } from '../../options.js'
import { NOT_IN_DERIVED_VALUE } from '../../rfc9421/signature-base.js'
import type { Draft } from '../../sign/draft.js'
import type { SignOptions } from '../../sign/options.js'
import { createSignedRequest } from '../../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { withRequestLine } from '../../sign/portable.js'
import { signBase } from '../../sign/signature.js'
import { toDer } from '../ecdsa.js'
import { serializeTimestamp, YEAR_10000 } from '../time.js'
import { createBase, KEY_ID, SIGNATURE, sentHost, TIMESTAMP } from './base.js'
import { toSentPath } from './escaping.js'

/** A keyring is typed as holding verifiers, although its private keys sign too. */
type SourcedKey = Signer | Verifier | undefined | null

/** Finds the key that signs under a key id. It is called as a key resolver is, so a `keyring` is one. */
export type SignerSource = (
  wanted: { readonly keyid: string; readonly params: { readonly keyid: string } },
  request: RequestMessage,
) => SourcedKey | Promise<SourcedKey>

/** How to sign. What is covered is fixed, so there is little to choose. */
export interface XSignatureSignOptions extends Pick<SignOptions, 'replace' | 'origin' | 'now' | 'onBase'> {
  /** A key, or a source that is asked for `params.keyid`, or else for the request's own `X-Key-ID`. */
  key: Signer | SignerSource
  /** What goes into the headers. Default: the key's `keyid`, and the clock. */
  params?: {
    /** The value of `X-Key-ID`. Default: the key's `keyid`. */
    readonly keyid?: string
    /** The timestamp, in Unix seconds. Default: the clock. */
    readonly created?: number
  }
}

interface XSignatureSignPolicy extends SignPolicy {
  readonly keyid: string | undefined
  readonly timestamp: string
}

const OPTION_TYPES: OptionTypes<XSignatureSignOptions> = {
  key: 'custom',
  params: 'object',
  replace: 'boolean',
  origin: 'string',
  now: 'function',
  onBase: 'function',
}

/** Printable ASCII without a space at either end, which a header would lose. */
const SENDABLE_KEY_ID = /^[!-~]([ -~]*[!-~])?$/

/** It captures a URL's scheme and authority, and then its path. */
const UP_TO_QUERY = /^([^/]*\/\/[^/?#]*)([^?#]*)/

function chooseKeyid(request: RequestMessage, { key, params }: XSignatureSignOptions): string | undefined {
  const ownKeyid = typeof key === 'function' ? undefined : key?.keyid
  const keyid = params?.keyid ?? ownKeyid ?? new RequestView(request, { limits: UNLIMITED }).field(KEY_ID)
  checkArgument(keyid === undefined || SENDABLE_KEY_ID.test(keyid), 'keyid', 'printable ASCII')
  return keyid
}

async function askSource(
  source: SignerSource,
  keyid: string | undefined,
  request: RequestMessage,
): Promise<Signer> {
  checkArgument(keyid, 'params.keyid', 'given to a signer source')
  let key: SourcedKey
  try {
    key = await source({ keyid, params: { keyid } }, request)
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The signer source failed')
  }
  if (!key || (key.keyid ?? keyid) !== keyid) {
    fail('unknown_key', `No key is known for keyid ${JSON.stringify(keyid)}`)
  }
  checkArgument(isObject(key), 'key', 'an (awaited) key')
  if (!('sign' in key)) {
    fail('invalid_key', 'The key has no sign function: use the private key')
  }
  return key
}

async function toXSignatureSignPolicy(
  request: RequestMessage,
  options: XSignatureSignOptions,
): Promise<XSignatureSignPolicy> {
  checkOptions(options, OPTION_TYPES)
  const { key: source, params = {}, ...core } = options
  checkOptions(params, { keyid: 'string', created: 'number' }, 'params')
  const { created = currentTime(core.now) } = params
  checkArgument(Number.isInteger(created) && created < YEAR_10000, 'params.created', 'Unix seconds')
  const keyid = chooseKeyid(request, options)
  const key = typeof source === 'function' ? await askSource(source, keyid, request) : source
  return { ...toSignPolicy({ ...core, key }), keyid, timestamp: serializeTimestamp(created) }
}

/** The request, with its path as it is to be sent. */
function withSentPath<T extends RequestMessage>(request: T, policy: SignPolicy): Promise<T>
async function withSentPath(request: RequestMessage, policy: SignPolicy): Promise<RequestMessage> {
  const view = new RequestView(request, policy)
  const { path } = view.target
  const sentPath = toSentPath(path)
  // An earlier signature has the path as it is.
  const mustStay = view.field('signature') !== undefined && !policy.replace
  // A path that is not printable is left to be refused.
  if (sentPath === path || mustStay || NOT_IN_DERIVED_VALUE.test(path)) {
    return request
  }
  const url = request.url.replace(UP_TO_QUERY, (_whole, origin) => origin + sentPath)
  return isFetchRequest(request)
    ? await withRequestLine(request, { url, method: request.method }, policy)
    : { ...request, url }
}

async function addSignature(
  { view, added }: Draft<RequestView>,
  policy: XSignatureSignPolicy,
): Promise<void> {
  const { key, keyid, timestamp } = policy
  const base = createBase(view, timestamp)
  const host = sentHost(view)
  // A client would send the URL's host in lower case, and without a default port.
  if (host !== view.field('host')) {
    added.host = host
  }
  if (keyid) {
    added[KEY_ID] = keyid
  }
  added[TIMESTAMP] = timestamp
  added[SIGNATURE] = toBase64Url(toDer(await signBase(base, policy), key))
}

/**
 * Returns a copy of a request with `X-Key-ID`, `X-Signature-Timestamp` and `X-Signature` written anew. The
 * format signs no body, and no header but the host and the timestamp. `replace` also drops any `Signature` and
 * `Signature-Input`.
 *
 * The path is signed and sent as Go escapes it: one with `|`, `^` or the like is decoded and escaped anew, so
 * `/a|(b)` becomes `/a%7C%28b%29`. If it also holds `%2F`, `%2E` or a backslash, only the offending characters
 * are escaped, so that the route stays the same. A path that an earlier `Signature` covers is sent as it is.
 *
 * @throws {SignatureError} If the request cannot be signed. A key id that a signer source lacks is `unknown_key`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signRequest } from 'httpseal/x-signature'
 *
 * const response = await fetch(await signRequest(new Request(url), { key }), { redirect: 'manual' })
 * ```
 */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: XSignatureSignOptions,
): Promise<T> {
  const policy = await toXSignatureSignPolicy(request, options)
  return await createSignedRequest(await withSentPath(request, policy), policy, (draft) =>
    addSignature(draft, policy),
  )
}
