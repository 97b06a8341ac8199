// draft-cavage-http-signatures-12 section 2.4: creating a signature.
import { checkDigests } from '../../digest/check.js'
import { toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import { isKeyid } from '../../keys/key.js'
import type { Signer, Verifier } from '../../keys/types.js'
import type { RequestMessage } from '../../message/types.js'
import type { RequestView } from '../../message/view.js'
import { checkArgument } from '../../options.js'
import { type CoveredComponents, toCovered, type WantedComponent } from '../../rfc9421/component.js'
import type { SignatureParams } from '../../rfc9421/parameters.js'
import { settleComponents } from '../../sign/components.js'
import { type Draft, readContent } from '../../sign/draft.js'
import { createSignedRequest } from '../../sign/outgoing.js'
import { chooseParams } from '../../sign/params.js'
import { signBase } from '../../sign/signature.js'
import { toDer } from '../ecdsa.js'
import { serializeHttpDate, YEAR_10000 } from '../time.js'
import { createBase } from './base.js'
import { checkKeyedDigest, createDigestValue, listDigestMembers } from './digest.js'
import { holdsCredentials } from './options.js'
import { type CavageSignOptions, type CavageSignPolicy, toCavageSignPolicy } from './sign-policy.js'
import { serializeParameters } from './syntax.js'

export { usualHeaders } from './sign-policy.js'

function findWanted({ components }: CavageSignPolicy, name: string): WantedComponent | undefined {
  return components.find(({ component }) => component.name === name)
}

function checkHeaderIsFree(view: RequestView, policy: CavageSignPolicy): void {
  const { header } = policy
  const belongsToRfc9421 = header === 'signature' && view.field('signature-input')
  if (view.field(header) || belongsToRfc9421) {
    fail('malformed_signature', `The request's "${header}" header is taken, and holds only one signature`)
  }
  if (findWanted(policy, header)) {
    fail('invalid_component', `"${header}" cannot cover itself`)
  }
}

function checkParamsCanBeSent({ keyid, nonce, created = 0 }: SignatureParams): void {
  checkArgument(isKeyid(keyid) && keyid !== '', 'keyid', 'printable ASCII, on the key or in params')
  // A header loses the spaces at its ends.
  checkArgument(nonce === nonce?.trim(), 'params.nonce', 'text without a space at either end')
  checkArgument(created < YEAR_10000, 'created', 'Unix seconds')
}

/** A covered header is made if it is absent. `replace` makes it anew, since a retry's would be stale. */
function isToBeMade(view: RequestView, name: string, policy: CavageSignPolicy): boolean {
  const wanted = findWanted(policy, name)
  if (!wanted) {
    return false
  }
  return view.field(name) === undefined ? !wanted.optional : policy.replace === true
}

function supplyDateAndNonce(
  { view, added }: Draft<RequestView>,
  { created, nonce }: SignatureParams,
  policy: CavageSignPolicy,
): void {
  if (created !== undefined && isToBeMade(view, 'date', policy)) {
    added.date = serializeHttpDate(created)
  }
  const needsNonce = Boolean(policy.params?.nonce) || isToBeMade(view, 'nonce', policy)
  if (nonce && needsNonce) {
    added.nonce = nonce
  }
}

function canVerify(key: Signer): key is Signer & Verifier {
  return 'verify' in key && typeof key.verify === 'function'
}

async function checkOwnDigest(view: RequestView, { key, dialect }: CavageSignPolicy): Promise<void> {
  const { hashes, keyed } = listDigestMembers(view, dialect)
  await checkDigests(view.body, hashes)
  // A key that can only sign has to take a keyed digest on the caller's word.
  if (keyed && canVerify(key)) {
    await checkKeyedDigest(view, keyed, key)
  }
}

/** Makes a covered Digest if it is absent, and checks it if it is there. Returns the components that remain. */
async function settleDigest(
  draft: Draft<RequestView>,
  policy: CavageSignPolicy,
): Promise<readonly WantedComponent[]> {
  const { view, added } = draft
  const { components, digestMembers, key, dialect } = policy
  const wanted = findWanted(policy, 'digest')
  if (!wanted) {
    return components
  }
  if (digestMembers === false) {
    // The body is not read, and must not go unsigned for want of its field.
    if (!view.body.isAbsent && !view.field('digest')) {
      fail('missing_component', 'digest is covered but absent')
    }
    return components
  }
  const body = await readContent(draft)
  if (wanted.optional && body.length === 0) {
    return components.filter((other) => other !== wanted)
  }
  if (policy.replace || view.field('digest') === undefined) {
    added.digest = await createDigestValue(body, digestMembers, key, dialect)
  } else {
    await checkOwnDigest(view, policy)
  }
  return components
}

async function settleCovered(
  draft: Draft<RequestView>,
  policy: CavageSignPolicy,
): Promise<CoveredComponents> {
  const wanted = await settleDigest(draft, policy)
  const covered = toCovered(await settleComponents(draft, wanted, policy))
  // Section 2.1.6.
  if (covered.list.length === 0) {
    fail('invalid_component', 'A cavage signature must cover something')
  }
  return covered
}

async function addSignature(draft: Draft<RequestView>, policy: CavageSignPolicy): Promise<void> {
  const { view, added } = draft
  const { header, key, dialect, withoutQuery } = policy
  checkHeaderIsFree(view, policy)
  const params = await chooseParams(policy)
  checkParamsCanBeSent(params)
  supplyDateAndNonce(draft, params, policy)
  const covered = await settleCovered(draft, policy)

  const parameters = {
    keyId: params.keyid,
    algorithm: policy.algorithm,
    created: covered.ids.has('@created') ? params.created?.toString() : undefined,
    expires: params.expires?.toString(),
    headers: covered.texts.join(' '),
  }
  const raw = await signBase(createBase(view, covered.list, { parameters, dialect, withoutQuery }), policy)
  const signature = toBase64(policy.dsaEncoding === 'der' ? toDer(raw, key) : raw)
  const scheme = holdsCredentials(header) ? 'Signature ' : ''
  added[header] = scheme + serializeParameters({ ...parameters, signature })
}

/**
 * Returns a copy of a request with a cavage signature. By default it covers the method, path, query,
 * host, date and body. The `keyId` and `algorithm` parameters are never signed in this format.
 *
 * @throws {SignatureError} If the request cannot be signed. A header that is taken is `malformed_signature`, and
 * another algorithm's name in `params.alg` is `algorithm_mismatch`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { importKey } from 'httpseal'
 * import { signRequest } from 'httpseal/cavage'
 *
 * const key = await importKey(privatePem, { alg: 'rsa-v1_5-sha256', keyid: 'shop-1' })
 * const request = new Request('https://api.example/orders', { method: 'POST', body })
 * const response = await fetch(await signRequest(request, { key }), { redirect: 'manual' })
 * ```
 */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: CavageSignOptions,
): Promise<T> {
  const policy = toCavageSignPolicy(request, options)
  return await createSignedRequest(request, policy, (draft) => addSignature(draft, policy))
}

/** The same, but `(request-target)` leaves the query out, as some servers expect. Anyone can then change the query. */
export async function signWithoutQuery(request: Request, options: CavageSignOptions): Promise<Request> {
  const policy = { ...toCavageSignPolicy(request, options), withoutQuery: true }
  return await createSignedRequest(request, policy, (draft) => addSignature(draft, policy))
}
