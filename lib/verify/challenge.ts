// RFC 9421 section 5.1: asking for a signature that would meet the policy. Every challenge is derived here.

import { isJwsName } from '../algorithms/names.js'
import { listDigestFields } from '../digest/covered.js'
import { SignatureError } from '../errors.js'
import { memoize } from '../memo.js'
import type { BareItem } from '../message/structured-fields.js'
import type { MessageView } from '../message/view.js'
import { acceptSignature } from '../rfc9421/accept-signature.js'
import type { WantedComponent } from '../rfc9421/component.js'
import { FIRST_LABEL } from '../rfc9421/defaults.js'
import { randomNonce } from '../rfc9421/nonce.js'
import { hasComponent } from '../rfc9421/signature-base.js'
import { isDigestIfBody } from './coverage.js'
import { tagsOf, type VerifyPolicy } from './policy.js'
import type { Grounds } from './refusal.js'

/** A component that cannot be read is there all the same: it is too long, or in a form that cannot be covered. */
function isPresentOrUnreadable(isPresent: () => boolean): boolean {
  try {
    return isPresent()
  } catch (error) {
    if (error instanceof SignatureError) {
      return true
    }
    throw error
  }
}

/** A refused sender's body is not read to find out. */
function seemsToHaveBody({ body }: MessageView): boolean {
  return body.announcedLength !== 0 && body.mayHaveContent
}

function appliesTo(view: MessageView, wanted: WantedComponent): boolean {
  if (isDigestIfBody(wanted)) {
    return seemsToHaveBody(view)
  }
  return !wanted.optional || isPresentOrUnreadable(() => hasComponent(view, wanted.component))
}

/** The components that a signature on the refused message would have to cover; `undefined` if the format cannot ask. */
export function challengeComponents({ view, policy, required }: Grounds): string[] | undefined {
  if (!required) {
    return undefined
  }
  const components = required.filter((wanted) => appliesTo(view, wanted)).map(({ component }) => component)
  const ids = new Set(components.map(({ id }) => id))
  const needsDigest = seemsToHaveBody(view) && !policy.allowUnsignedBody
  if (needsDigest && listDigestFields(view, components).length === 0) {
    ids.add('content-digest')
  }
  return [...ids]
}

/** The algorithm to ask for, if the policy allows exactly one and `alg` can name it. */
function findOnlyAlgorithm({ algorithms = [] }: VerifyPolicy): string | undefined {
  const [alg] = algorithms
  return algorithms.length === 1 && alg && !isJwsName(alg) ? alg : undefined
}

interface ChallengeValues {
  makeNonce(): string
  readonly tag: string | undefined
}

/** A challenge holds one tag: the sender's own if the policy admits that, or else the policy's first. */
function chooseTag({ policy, failures, passed }: Grounds): string | undefined {
  const tags = tagsOf(policy)
  const signature = passed[0] ?? failures[0]?.candidate
  return tags?.find((tag) => tag === signature?.params.tag) ?? tags?.[0]
}

/** It names no key, since a stranger is not told which keys exist. */
function challengeParams(
  policy: VerifyPolicy,
  { makeNonce, tag }: ChallengeValues,
): Record<string, BareItem | undefined> {
  const params: Record<string, BareItem | undefined> = {}
  for (const name of policy.requiredParams) {
    params[name] = true
  }
  // A signature with a nonce has to end: by `expires`, or by `created` and `maxAge`.
  if (policy.nonces && policy.maxAge === Infinity) {
    params.expires = true
  } else if (policy.nonces && !params.expires) {
    params.created = true
  }
  if (policy.nonces || params.nonce) {
    params.nonce = makeNonce()
  }
  if (tag !== undefined) {
    params.tag = tag
  }
  const alg = findOnlyAlgorithm(policy)
  if (alg !== undefined) {
    params.alg = alg
  }
  return params
}

/** A policy has few challenges, and a stranger can ask for one at will, so each is serialized once. */
const serializeWithoutNonce = /* @__PURE__ */ memoize((json) => acceptSignature(JSON.parse(json)))

function serializeChallenge(
  policy: VerifyPolicy,
  components: readonly string[],
  values: ChallengeValues,
): string {
  const request = { label: policy.label ?? FIRST_LABEL, components, params: challengeParams(policy, values) }
  return request.params.nonce ? acceptSignature(request) : serializeWithoutNonce(JSON.stringify(request))
}

/** The `Accept-Signature` value that answers a refusal; `undefined` if the format has none. */
export function createChallenge(grounds: Grounds): string | undefined {
  const components = challengeComponents(grounds)
  return (
    components &&
    serializeChallenge(grounds.policy, components, { makeNonce: randomNonce, tag: chooseTag(grounds) })
  )
}

/** Throws a `TypeError` at start-up for a label, tag or parameter name that no challenge could hold. */
export function checkChallengeCanBeMade(policy: VerifyPolicy): void {
  for (const tag of tagsOf(policy) ?? [undefined]) {
    // Workers allow no randomness at start-up, so this trial has a fixed nonce.
    serializeChallenge(policy, [], { makeNonce: () => 'nonce', tag })
  }
}
