import { utf8 } from '../../bytes.js'
import { toBase64Url } from '../../encodings.js'
import { fail, failFrom } from '../../errors.js'
import type { Signer, Verifier } from '../../keys/types.js'
import { UNLIMITED } from '../../limits.js'
import type { RequestMessage } from '../../message/types.js'
import { RequestView } from '../../message/view.js'
import { checkArgument, checkOptions, currentTime } from '../../options.js'
import type { SignOptions } from '../../sign/options.js'
import { createSignedRequest } from '../../sign/outgoing.js'
import { toSignPolicy } from '../../sign/policy.js'
import { signBytes } from '../../sign/signature.js'
import { toDer } from '../ecdsa.js'
import { YEAR_10000 } from '../time.js'
import { createBase, KEY_ID, SIGNATURE, TIMESTAMP } from './base.js'

// A keyring is typed as holding verifiers, although its private keys sign too.
type FoundKey = Signer | Verifier | undefined | null

/** Finds the key that signs under a key id. It is called as a key resolver is, so a `keyring` is one. */
export type SignerSource = (
  wanted: { readonly keyid: string; readonly params: { readonly keyid: string } },
  request: RequestMessage,
) => FoundKey | Promise<FoundKey>

/** What is covered is fixed, so there is little to choose. */
export interface XSignatureSignOptions extends Pick<SignOptions, 'origin' | 'now' | 'onBase'> {
  /** A key, or a source that is asked for `params.keyid`, or else for the request's own `X-Key-ID`. */
  key: Signer | SignerSource
  /** Defaults: the key's `keyid`, and the clock. */
  params?: { readonly keyid?: string; readonly created?: number }
}

async function findSigner(source: SignerSource, keyid: string, request: RequestMessage): Promise<Signer> {
  let key: FoundKey
  try {
    key = await source({ keyid, params: { keyid } }, request)
  } catch (cause) {
    failFrom(cause, 'unavailable', 'The signer source failed')
  }
  if (!key || (key.keyid ?? keyid) !== keyid)
    fail('unknown_key', `No key is known for keyid ${JSON.stringify(keyid)}`)
  return key as Signer
}

/** A copy of a request with `X-Key-ID`, `X-Signature-Timestamp` and `X-Signature`. The body is not signed. */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: XSignatureSignOptions,
): Promise<T> {
  checkOptions(options, {
    key: 'custom',
    params: 'object',
    origin: 'string',
    now: 'function',
    onBase: 'function',
  })
  const { key: source, params = {}, origin, now, onBase } = options
  checkOptions(params, { keyid: 'string', created: 'number' }, 'params')
  const { created = currentTime(now) } = params
  checkArgument(Number.isInteger(created) && created < YEAR_10000, 'params.created', 'Unix seconds')
  const keyid =
    params.keyid ??
    (typeof source === 'function' ? undefined : source?.keyid) ??
    new RequestView(request, { limits: UNLIMITED }).field(KEY_ID)
  checkArgument(keyid === undefined || /^[!-~]([ -~]*[!-~])?$/.test(keyid), 'keyid', 'printable ASCII')
  checkArgument(keyid || typeof source !== 'function', 'params.keyid', 'given to a signer source')

  const key = typeof source === 'function' ? await findSigner(source, keyid as string, request) : source
  return createSignedRequest(request, toSignPolicy({ key, origin }), async ({ view, added }) => {
    const timestamp = new Date(created * 1000).toISOString().replace('.000', '')
    const { base, host } = createBase(view, timestamp)
    onBase?.(base)
    // A client would send the URL's host in lower case, and without a default port.
    if (host !== view.field('host')) added.host = host
    if (keyid) added[KEY_ID] = keyid
    added[TIMESTAMP] = timestamp
    added[SIGNATURE] = toBase64Url(toDer(await signBytes(key, utf8(base)), key))
  })
}
