import { canonicalName } from '../../algorithms/names.js'
import { fail } from '../../errors.js'
import type { Key, Signer } from '../../keys/types.js'
import { eachLine } from '../../message/fields.js'
import type { RequestMessage } from '../../message/types.js'
import { checkArgument } from '../../options.js'
import {
  addWanted,
  type CoveredComponents,
  parseWanted,
  toCovered,
  type WantedComponent,
} from '../../rfc9421/component.js'
import { isDerived, requireValue } from '../../rfc9421/signature-base.js'
import { SIGNATURE_FIELDS } from '../../rfc9421/signature-fields.js'
import { settleComponents } from '../../sign/components.js'
import type { Draft } from '../../sign/draft.js'
import type { SignOptions, SignParams } from '../../sign/options.js'
import { createSignedRequest } from '../../sign/outgoing.js'
import { chooseParams } from '../../sign/params.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { appendSignature } from '../../sign/rfc9421.js'
import { signBytes } from '../../sign/signature.js'
import { parseFieldName, parseWantedWith } from '../components.js'
import { createCommitmentBase, serializeInnerList, withoutSpecifier } from './base.js'
import { keyidOf, labelOf } from './ids.js'
import { listCommitmentMembers } from './members.js'
import { toCommitmentParameters } from './params.js'

/** The core's signature parameters, with this format's defaults. */
interface HyperbeamSignParams extends SignParams {
  /** When the signature is made, in Unix seconds. `true` takes it from the clock. Default: none. */
  readonly created?: SignParams['created']
  /** A value by which a verifier can refuse a replay. `true` makes a random one. Default: none. */
  readonly nonce?: SignParams['nonce']
  /** The algorithm to state. Default: the key's. */
  readonly alg?: SignParams['alg']
  /** The name by which a verifier finds the key. Default: the key's `keyid`, or else what `keyidOf` gives. */
  readonly keyid?: SignParams['keyid']
}

/** How to sign. The label follows from the signature, and no `created` or `nonce` is added unasked. */
export interface HyperbeamSignOptions extends Omit<SignOptions, 'label' | 'request' | 'fieldTypes'> {
  /** Header names. Default: every header of the message, and the body, sorted. `@path` adds a `path` header. */
  components?: readonly string[]
  /** The signature parameters. Default: `alg` and `keyid`. */
  params?: HyperbeamSignParams
}

/** These belong to the connection, and change on the way. So does each whose name starts with `proxy-`. */
const TRANSPORT_HEADERS = [
  'host',
  'connection',
  'keep-alive',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
  'expect',
  'content-length',
  'accept-encoding',
]

/** A header name, or a derived component that is to be copied into a header. Neither has parameters. */
function parseWantedName(text: string): WantedComponent {
  const field = parseWantedWith(withoutSpecifier(text), parseFieldName)
  return text.startsWith('@') ? parseWanted(text) : field
}

function toHyperbeamSignPolicy(options: HyperbeamSignOptions): SignPolicy {
  const policy = toSignPolicy(options, parseWantedName)
  checkArgument(
    policy.label === undefined,
    'label',
    "left out: a commitment's label follows from its signature",
  )
  const alg = canonicalName(policy.key.alg)
  if (alg !== 'rsa-pss-sha512' && alg !== 'hmac-sha256') {
    fail('unsupported_algorithm', `HyperBEAM verifies rsa-pss-sha512 and hmac-sha256, not ${alg}`)
  }
  // This format's defaults: the algorithm is stated, and a time and a nonce are not.
  const { params = {} } = policy
  const { created = null, nonce = null } = params
  return { ...policy, params: { ...params, created, nonce, alg: params.alg ?? true } }
}

function isCommittedByDefault(name: string): boolean {
  return !SIGNATURE_FIELDS.includes(name) && !TRANSPORT_HEADERS.includes(name) && !name.startsWith('proxy-')
}

/** HyperBEAM sorts the names when it verifies, whatever order they came in. */
function listEveryHeader({ view, added }: Draft): WantedComponent[] {
  const names = new Set(['content-digest', ...Object.keys(added)])
  eachLine(view.message.headers ?? [], (name) => names.add(name.toLowerCase()))
  return [...names]
    .filter(isCommittedByDefault)
    .sort()
    .map((name) => ({ component: parseFieldName(name), optional: view.field(name) === undefined }))
}

/** A commitment covers only headers, so a derived component is copied into one unless that is there. */
function supplyHeader({ view, added }: Draft, wanted: WantedComponent): WantedComponent {
  const { component } = wanted
  if (!isDerived(component)) {
    return wanted
  }
  const name = withoutSpecifier(component.name)
  if (view.field(name) === undefined) {
    added[name] = requireValue(view, component)
  }
  return { component: parseFieldName(name), optional: false }
}

async function settleCovered(draft: Draft, policy: SignPolicy): Promise<CoveredComponents> {
  const usual = policy.coversDefault ? listEveryHeader(draft) : []
  const named = policy.components.map((one) => supplyHeader(draft, one))
  const wanted = policy.coversDefault ? addWanted(usual, named) : named
  const covered = toCovered(await settleComponents(draft, wanted, policy))
  if (SIGNATURE_FIELDS.some((name) => covered.ids.has(name))) {
    fail('invalid_component', 'A commitment cannot cover the headers that carry it')
  }
  return covered
}

function hasPublicHalf(key: Signer): key is Key {
  return 'publicKey' in key && key.publicKey !== undefined
}

/** An RSA key is named by its modulus. */
function deriveKeyid(key: Signer): Promise<string> {
  checkArgument(hasPublicHalf(key), 'keyid', 'set for this key: see keyidOf')
  return keyidOf(key)
}

async function addCommitment(draft: Draft, policy: SignPolicy): Promise<void> {
  const { view } = draft
  const takenLabels = listCommitmentMembers(view.headers).map(({ label }) => label)
  const covered = await settleCovered(draft, policy)
  const params = await chooseParams(policy)
  const parameters = toCommitmentParameters({
    ...params,
    keyid: params.keyid || (await deriveKeyid(policy.key)),
  })

  const base = createCommitmentBase(view, covered.list, parameters)
  policy.onBase?.(base.text)
  const signature = await signBytes(policy.key, base.bytes)
  const label = await labelOf(signature)
  // An HMAC over the same keys is the same commitment.
  if (!takenLabels.includes(label)) {
    appendSignature(draft, label, serializeInnerList(covered.texts, parameters), signature)
  }
}

/**
 * Returns a copy of a request with one more commitment. By default it covers the body and every header
 * but those of the connection. It covers neither the method, the URL nor a time unless you ask for them.
 * Earlier commitments stay unless you set `replace`.
 *
 * @throws {SignatureError} If the request cannot be signed. A key that is not `rsa-pss-sha512` or
 * `hmac-sha256` is `unsupported_algorithm`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signRequest } from 'httpseal/hyperbeam'
 *
 * const signed = await signRequest(new Request(url, { headers: { action: 'Ping' } }), { key })
 * ```
 */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: HyperbeamSignOptions,
): Promise<T> {
  return await createSignedRequest(request, toHyperbeamSignPolicy(options), addCommitment)
}
