// Section 2.4.

import { checkDigests } from '../../digest/check.js'
import { toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer, Verifier } from '../../keys/types.js'
import { isFetch } from '../../message/kinds.js'
import type { RequestMessage } from '../../message/types.js'
import type { RequestView } from '../../message/view.js'
import { checkArgument } from '../../options.js'
import { toCovered, type WantedComponent } from '../../rfc9421/component.js'
import { settleComponents } from '../../sign/components.js'
import { type Draft, readContent } from '../../sign/draft.js'
import { createSignedRequest } from '../../sign/outgoing.js'
import { chooseParams } from '../../sign/params.js'
import { signBase } from '../../sign/signature.js'
import { toDer } from '../ecdsa.js'
import { YEAR_10000 } from '../time.js'
import { createBase } from './base.js'
import { checkKeyedDigest, readDigests, writeDigests } from './digest.js'
import { type CavageSignOptions, type CavageSignPolicy, toCavageSignPolicy } from './sign-policy.js'
import { writeParameters } from './syntax.js'

/** The target, the host and the time. A browser forbids setting Date, which is what section 2.1.4 is for. */
export function usualHeaders(request: RequestMessage): string[] {
  const forbidden =
    isFetch(request) && !new Request('https://example.com', { headers: { date: '0' } }).headers.has('date')
  return ['(request-target)', 'host', forbidden ? '(created)' : 'date']
}

/** A covered Digest is made if absent and checked if present. False if `digest?` does not apply. */
async function supplyDigest(
  draft: Draft<RequestView>,
  { optional }: WantedComponent,
  policy: CavageSignPolicy,
): Promise<boolean> {
  const { view, added } = draft
  const { hashes, go } = policy
  if (!hashes) {
    // The body is not read, and must not go unsigned for want of its field.
    if (!view.body.isAbsent && !view.field('digest'))
      fail('missing_component', 'digest is covered but absent')
    return true
  }
  const body = await readContent(draft)
  if (optional && !body.length) return false
  if (view.field('digest') === undefined) added.digest = await writeDigests(body, hashes, policy.key, go)
  else {
    const key = policy.key as Signer & Verifier
    const { claims, keyed } = readDigests(view, go)
    await checkDigests(view.body, claims)
    // A key that can only sign has to take a keyed digest on the caller's word.
    if (keyed && typeof key.verify === 'function') await checkKeyedDigest(view, keyed, key)
  }
  return true
}

async function addSignature(draft: Draft<RequestView>, policy: CavageSignPolicy): Promise<void> {
  const { view, added } = draft
  const { label = 'signature', key, go } = policy
  if (view.field(label) || (label === 'signature' && view.field('signature-input')))
    fail('malformed_signature', `The request's "${label}" header is taken, and holds only one signature`)
  const { keyid, created, expires, nonce } = chooseParams(policy)
  checkArgument(keyid && /^[ -~]+$/.test(keyid), 'keyid', 'printable ASCII, on the key or in params')
  // A header loses the spaces at its ends, and an HTTP date has four digits for the year.
  checkArgument(nonce === nonce?.trim(), 'params.nonce', 'text without a space at either end')
  checkArgument((created ?? 0) < YEAR_10000, 'created', 'Unix seconds')

  let wanted = policy.components
  const find = (name: string) => wanted.find(({ component }) => component.name === name)
  const lacks = (name: string) => find(name)?.optional === false && view.field(name) === undefined
  if (find(label)) fail('invalid_component', `"${label}" cannot cover itself`)
  if (lacks('date') && created !== undefined) added.date = new Date(created * 1000).toUTCString()
  if (nonce && (lacks('nonce') || policy.params?.nonce)) added.nonce = nonce
  const digest = find('digest')
  if (digest && !(await supplyDigest(draft, digest, policy))) wanted = wanted.filter((one) => one !== digest)
  const { list, ids, texts } = toCovered(await settleComponents(draft, wanted, policy))
  // Section 2.1.6.
  if (!list.length) fail('invalid_component', 'A cavage signature must cover something')

  const stated = {
    keyId: keyid,
    algorithm: policy.algorithm,
    created: ids.has('@created') ? created?.toString() : undefined,
    expires: expires?.toString(),
    headers: texts.join(' '),
  }
  const base = createBase(view, list, { stated, go })
  const raw = await signBase(base, policy)
  const signature = toBase64(policy.der ? toDer(raw, key) : raw)
  added[label] = (label === 'signature' ? '' : 'Signature ') + writeParameters({ ...stated, signature })
}

/** A copy of a request with a cavage signature. By default it covers the target, host, date and body. */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: CavageSignOptions,
): Promise<T> {
  const policy = toCavageSignPolicy(options, [...usualHeaders(request), 'digest?'])
  return createSignedRequest(request, policy, (draft) => addSignature(draft, policy))
}
