// UCP's "REST Request Verification" and "REST Response Verification", as hooks of the pipeline.
import type { DiscoveryPolicy } from '../../discovery/admission.js'
import { thumbprintOf } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import type { Key } from '../../keys/types.js'
import type { MessageView } from '../../message/view.js'
import type { Candidate, Rfc9421Candidate } from '../../rfc9421/signature-fields.js'
import { checkBody, failUncovered } from '../../verify/coverage.js'
import type { Format, KeyLookup } from '../../verify/format.js'
import type { VerifyPolicy } from '../../verify/policy.js'
import { type Rfc9421Prepared, type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'
import type { Identified } from '../identified.js'
import { coversField } from '../naming-field.js'
import { COMPONENT as SIGNATURE_AGENT, TAG as WEB_BOT_AUTH } from '../web-bot-auth/agent.js'
import { findProfileKey, type ProfileKey } from './profile.js'
import { CONTENT_COMPONENTS } from './rules.js'
import { listSources, type UcpIdentity } from './sources.js'

/** The signature that passed, with its `identity`. */
export type UcpVerified = Identified<UcpIdentity>

export interface UcpPolicy<Result = never> extends VerifyPolicy<Result> {
  readonly discovery: DiscoveryPolicy
  /** The profile of the party that a response must come from. A request names its own. */
  readonly profile?: string
}

interface UcpPrepared extends Rfc9421Prepared {
  readonly keyid: string
  readonly sources: readonly UcpIdentity[]
}

interface UcpLookup extends KeyLookup, Pick<ProfileKey, 'refetch'> {
  readonly identity: UcpIdentity
}

interface UcpTypes extends Rfc9421Types {
  policy: UcpPolicy
  prepared: UcpPrepared
  lookup: UcpLookup
  result: UcpVerified
}

/** "WBA Interop", item 5. */
const DUAL_FORM_PARAMS = ['created', 'expires']

function isDualForm({ params }: Candidate): boolean {
  return params.tag === WEB_BOT_AUTH
}

/** Any other tag is for another purpose, and only a request has the dual form. */
function findCandidates(view: MessageView, policy: VerifyPolicy): Rfc9421Candidate[] {
  const candidates = rfc9421
    .findCandidates(view, policy)
    .filter(
      (candidate) => candidate.params.tag === undefined || (isDualForm(candidate) && view.kind === 'request'),
    )
  if (candidates.length === 0) {
    fail('missing_signature', 'Each signature has a tag that UCP does not accept')
  }
  return candidates
}

/** "WBA Interop", item 3: the member under the signature's own label stands for the field. */
function checkAgentCoverage(view: MessageView, { label, components }: Rfc9421Prepared): void {
  if (view.kind !== 'request' || view.field(SIGNATURE_AGENT) === undefined) {
    return
  }
  if (
    !coversField(components, SIGNATURE_AGENT) &&
    !components.includes(`${SIGNATURE_AGENT};key="${label}"`)
  ) {
    failUncovered(SIGNATURE_AGENT)
  }
}

function checkDualFormParams({ params }: Candidate): void {
  for (const name of DUAL_FORM_PARAMS) {
    if (!Object.hasOwn(params, name)) {
      fail('missing_parameter', `The signature has the tag ${WEB_BOT_AUTH}, but no ${name} parameter`)
    }
  }
}

function prepare(view: MessageView, candidate: Rfc9421Candidate, policy: UcpPolicy): UcpPrepared {
  const prepared = rfc9421.prepare(view, candidate, policy)
  checkAgentCoverage(view, prepared)
  if (isDualForm(prepared)) {
    checkDualFormParams(prepared)
  }
  const keyid = prepared.params.keyid ?? fail('missing_parameter', 'The signature has no keyid parameter')
  const { profile } = policy
  const sources =
    profile === undefined ? listSources(view, prepared) : [{ profile, source: 'option' } as const]
  return { ...prepared, keyid, sources }
}

/** Step 4 of the algorithm: in the dual form, the `keyid` is bound to the key's bytes. */
async function checkThumbprint(prepared: UcpPrepared, key: Key): Promise<void> {
  if (isDualForm(prepared) && (await thumbprintOf(key)) !== prepared.keyid) {
    fail('invalid_key', `With the tag ${WEB_BOT_AUTH}, the keyid must be the key's thumbprint`)
  }
}

/** A later source is tried only if the earlier one was read and does not list the key. */
async function findKey(
  _view: MessageView,
  prepared: UcpPrepared,
  { discovery }: UcpPolicy,
): Promise<UcpLookup | undefined> {
  for (const { profile: url, source } of prepared.sources) {
    const published = await findProfileKey(discovery, url, prepared.keyid)
    if (published) {
      const { key, profile, refetch } = published
      await checkThumbprint(prepared, key)
      return { key, refetch, identity: { profile, source } }
    }
  }
  return undefined
}

async function findNewerKey(stale: UcpLookup, prepared: UcpPrepared): Promise<UcpLookup | undefined> {
  const key = await stale.refetch()
  if (!key) {
    return undefined
  }
  await checkThumbprint(prepared, key)
  return { ...stale, key }
}

/** A body needs both content fields covered, and "Headers" requires that its digest be sha-256. */
async function checkContent(
  view: MessageView,
  prepared: Rfc9421Prepared,
  policy: VerifyPolicy,
): Promise<void> {
  const gap = CONTENT_COMPONENTS.find((name) => !coversField(prepared.components, name))
  if (gap !== undefined && !(await view.body.isEmpty())) {
    failUncovered(gap)
  }
  const hasSha256 = prepared.digests.some(
    ({ field, algorithm }) => field === 'content-digest' && algorithm === 'sha-256',
  )
  if (gap === undefined && !hasSha256) {
    fail('digest_mismatch', 'Content-Digest has no sha-256, which UCP requires')
  }
  await checkBody(view, prepared, policy)
}

/** UCP's rules for a message, with a key that the caller holds. */
export const ucpWithKey: Format<Rfc9421Types> = {
  ...rfc9421,
  findCandidates,
  checkBody: (view, prepared, _key, policy) => checkContent(view, prepared, policy),
  // UCP has no Accept-Signature.
  requiredComponents: undefined,
}

/** The same, with the key from the signer's profile. */
export const ucp: Format<UcpTypes> = {
  ...ucpWithKey,
  prepare,
  findKey,
  findNewerKey,
  toResult: (verified, _prepared, { identity }) => ({ ...verified, identity }),
}
