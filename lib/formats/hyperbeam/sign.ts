import { canonicalName } from '../../algorithms/names.js'
import { fail } from '../../errors.js'
import type { Key } from '../../keys/types.js'
import { eachLine } from '../../message/fields.js'
import type { RequestMessage } from '../../message/types.js'
import { checkArgument } from '../../options.js'
import { parseWanted, toCovered, type WantedComponent } from '../../rfc9421/component.js'
import { requireValue } from '../../rfc9421/signature-base.js'
import { settleComponents } from '../../sign/components.js'
import type { Draft } from '../../sign/draft.js'
import type { SignOptions } from '../../sign/options.js'
import { createSignedRequest } from '../../sign/outgoing.js'
import { chooseParams } from '../../sign/params.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { appendSignature } from '../../sign/rfc9421.js'
import { signBase } from '../../sign/signature.js'
import { parseFieldName, parseWantedWith } from '../components.js'
import { bareName, commitmentBase, innerList } from './base.js'
import { keyidOf, labelOf } from './ids.js'
import { listCommitments } from './members.js'
import { type Entry, toParameters } from './params.js'

/** The core's signing options. The label follows from the signature, and no `created` or `nonce` is added unasked. */
export interface HyperbeamSignOptions extends Omit<SignOptions, 'label' | 'request' | 'fieldTypes'> {
  /** Header names. Default: every header of the message, and the body, sorted. `@path` adds a `path` header. */
  components?: readonly string[]
}

const SIGNATURE = /^signature(-input)?$/
// These belong to the connection, and change on the way.
const TRANSPORT =
  /^(host|connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect|content-length|accept-encoding)$/

const parseField = (text: string): WantedComponent => parseWantedWith(bareName(text), parseFieldName)

/** HyperBEAM sorts the names when it verifies, whatever order they came in. */
function everyHeader({ view, added }: Draft): WantedComponent[] {
  const names = new Set(['content-digest', ...Object.keys(added)])
  eachLine(view.message.headers ?? [], (name) => names.add(name.toLowerCase()))
  return [...names]
    .filter((name) => !SIGNATURE.test(name) && !TRANSPORT.test(name))
    .sort()
    .map((name) => ({ component: parseFieldName(name), optional: view.field(name) === undefined }))
}

/** `derived` are the components that the caller wrote with an `@`. */
async function addCommitment(
  draft: Draft,
  policy: SignPolicy,
  derived: readonly WantedComponent[],
): Promise<void> {
  const { view, added } = draft
  const { key } = policy
  const taken = listCommitments(view.headers).map(({ label }) => label)
  for (const { component } of derived) {
    const name = bareName(component.name)
    if (view.field(name) === undefined) added[name] = requireValue(view, component)
  }
  const wanted = policy.components ?? everyHeader(draft)
  const { list, texts } = toCovered(await settleComponents(draft, wanted, policy))
  if (texts.some((name) => SIGNATURE.test(name)))
    fail('invalid_component', 'A commitment cannot cover the headers that carry it')

  const entries = chooseParams(policy) as Record<string, Entry>
  checkArgument(entries.keyid || (key as Key).publicKey, 'keyid', 'set for this key: see keyidOf')
  const params = toParameters({ ...entries, keyid: entries.keyid ?? (await keyidOf(key as Key)) })
  const base = commitmentBase(view, list, params)
  const signature = await signBase(base, policy)
  const label = await labelOf(signature)
  // An HMAC over the same keys is the same commitment.
  if (taken.includes(label)) return
  appendSignature(draft, label, innerList(texts, params), signature)
}

/** A copy of a request with one more commitment. The key is `rsa-pss-sha512` or `hmac-sha256`. */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: HyperbeamSignOptions,
): Promise<T> {
  const policy = toSignPolicy(options, parseField)
  checkArgument(
    policy.label === undefined,
    'label',
    "left out: a commitment's label follows from its signature",
  )
  const alg = canonicalName(policy.key.alg)
  if (alg !== 'rsa-pss-sha512' && alg !== 'hmac-sha256')
    fail('unsupported_algorithm', `HyperBEAM verifies rsa-pss-sha512 and hmac-sha256, not ${alg}`)
  const derived = (options.components ?? []).filter((text) => text[0] === '@').map(parseWanted)
  const { created = null, nonce = null, alg: stated, ...others } = policy.params ?? {}
  const settled: SignPolicy = { ...policy, params: { ...others, created, nonce, alg: stated ?? true } }
  // The core settles a bare "?" when it sees @target-uri or @request-target among the components.
  const outgoing = { ...policy, components: [...derived, ...(policy.components ?? [])] }
  return createSignedRequest(request, outgoing, (draft) => addCommitment(draft, settled, derived))
}
