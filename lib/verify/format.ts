// What a wire format or a protocol tells the verifying pipeline. `docs/architecture.md` shows how to write one.
import type { Bytes } from '../bytes.js'
import type { CoveredDigest } from '../digest/covered.js'
import { type CachedKey, REFRESH, type Verifier } from '../keys/types.js'
import type { MessageView } from '../message/view.js'
import type { WantedComponent } from '../rfc9421/component.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import { checkBody } from './coverage.js'
import { toNonceId } from './nonces.js'
import type { Verified } from './options.js'
import type { VerifyPolicy } from './policy.js'
import { algParameterFits, resolveKey, verifyText } from './signature.js'

type Awaitable<Value> = Value | Promise<Value>

/** A candidate with all that the later steps need from the message, taken before anything is awaited. */
export interface Prepared extends Candidate {
  readonly components: readonly string[]
  readonly base: string
  /** A second base that the policy allows the signer to have used. It is tried if `base` does not verify. */
  readonly fallbackBase?: string
  readonly signature: Bytes
  /** The hashes of the body that the signature vouches for. */
  readonly digests: readonly CoveredDigest[]
  /** It vouches for the body by a MAC, which the format's own `checkBody` compares. */
  readonly hasKeyedDigest?: boolean
  /** The policy requires a digest of any body, and this signature does not cover that one. */
  readonly bodyMustBeEmpty: boolean
}

/** A key. A protocol adds what it learned on the way to it, such as whose it is. */
export interface KeyLookup {
  readonly key: Verifier
  /** What the caller's resolver returned beside the key, if anything. */
  readonly account?: unknown
}

/** The types that a format's hooks hand to each other. A format narrows those that it adds to. */
export interface FormatTypes {
  view: MessageView
  policy: VerifyPolicy
  candidate: Candidate
  prepared: Prepared
  lookup: KeyLookup
  result: Verified
}

/** The hooks, in the order that they are called. The steps are those of RFC 9421 section 3.2. */
export interface Format<Types extends FormatTypes = FormatTypes> {
  /** Step 1: the signatures on the message. It throws `missing_signature` if there is none. */
  findCandidates(view: Types['view'], policy: Types['policy']): readonly Types['candidate'][]

  /** Steps 2, 3 and 7, and the coverage of step 4, for one signature. It must not await anything. */
  prepare(view: Types['view'], candidate: Types['candidate'], policy: Types['policy']): Types['prepared']

  /** Step 5. It is called only for a signature that meets the policy. `undefined` means that no key is known. */
  findKey(
    view: Types['view'],
    prepared: Types['prepared'],
    policy: Types['policy'],
  ): Awaitable<Types['lookup'] | undefined>

  /**
   * Step 5 again, once, after the signature has failed with the key from `findKey`. It is for a key that came
   * from a cache, and that its owner may have replaced since. `undefined` lets the failure stand.
   */
  findNewerKey?(
    stale: Types['lookup'],
    prepared: Types['prepared'],
    policy: Types['policy'],
    view: Types['view'],
  ): Promise<Types['lookup'] | undefined>

  /** Step 6.5: whether what the signature says of its algorithm agrees with the key's, `alg`. */
  fitsAlgorithm(prepared: Types['prepared'], alg: string, policy: Types['policy']): boolean

  /** Step 8: whether the signature is this key's over this base. */
  verifyBase(prepared: Types['prepared'], base: string, key: Verifier): Awaitable<boolean>

  /** After step 8 has failed: a sentence on the signature's length, if that is wrong for the algorithm. */
  describeWrongLength?(prepared: Types['prepared'], key: Verifier): string | undefined

  /** Section 7.2.8: the body is the one that was signed. It is called only for an authentic signature. */
  checkBody(
    view: Types['view'],
    prepared: Types['prepared'],
    key: Verifier,
    policy: Types['policy'],
  ): Promise<void>

  /** What `validate` is shown and the caller gets. */
  toResult(
    verified: Verified,
    prepared: Types['prepared'],
    lookup: Types['lookup'],
  ): Awaitable<Types['result']>

  /** The ids under which a nonce is stored. A replay must lead to at least one of the same ids. */
  nonceIds(verified: Verified, nonce: string): Awaitable<readonly string[]>

  /** The components that a challenge asks for. A format that has no `Accept-Signature` leaves this out. */
  requiredComponents?(policy: Types['policy']): readonly WantedComponent[]
}

/** A format's policy, whose `validate` takes that format's result. */
export type PolicyOf<Types extends FormatTypes> = Types['policy'] & VerifyPolicy<Types['result']>

/** The hooks from step 5 on, as RFC 9421 has them. A format spreads these, and replaces those that differ. */
export const defaultHooks: Omit<
  Format,
  'findCandidates' | 'prepare' | 'describeWrongLength' | 'requiredComponents'
> = {
  findKey: (view, prepared, { key }) => (typeof key === 'object' ? { key } : resolveKey(key, prepared, view)),

  async findNewerKey(stale, prepared, { key }, view) {
    const cached: CachedKey = stale.key
    // The resolver is asked again, since it may wrap the key set in checks of its own.
    return (await cached[REFRESH]?.()) ? resolveKey(key, prepared, view) : undefined
  },

  fitsAlgorithm: algParameterFits,

  verifyBase: ({ signature }, base, key) => verifyText(key, base, signature),

  checkBody: (view, prepared, _key, policy) => checkBody(view, prepared, policy),

  toResult: (verified) => verified,

  nonceIds({ key, keyid }, nonce) {
    const scope = key.nonceScope?.()
    // A signer can vary the signature's `keyid`, so that is used only if nothing else tells keys apart.
    return [toNonceId({ keyid: scope ? key.keyid : keyid, scope, nonce })]
  },
}
