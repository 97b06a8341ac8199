// Section 5.4.
import type { Algorithm } from '../../algorithms/names.js'
import { type DiscoveryOptions, type DiscoveryPolicy, toDiscoveryPolicy } from '../../discovery/admission.js'
import { findKey, keySetKind } from '../../discovery/key-set.js'
import { checkNotSecret, checkRsaAlg, thumbprintOf } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import type { Verifier } from '../../keys/types.js'
import { lazy } from '../../memo.js'
import type { Dictionary } from '../../message/structured-fields.js'
import type { RequestMessage } from '../../message/types.js'
import { type MessageView, RequestView } from '../../message/view.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import type { Rfc9421Candidate } from '../../rfc9421/signature-fields.js'
import { FIRST_LABEL } from '../../sign/label.js'
import { failUncovered } from '../../verify/coverage.js'
import type { Format, Prepared } from '../../verify/format.js'
import { resolveKey } from '../../verify/key.js'
import { toNonceId } from '../../verify/nonces.js'
import type { VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { checkKeySource, type KeySource, toKeylessPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { type Rfc9421Prepared, type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'
import { type Identified, type IdentifiedKey, type IdentifyOptions, withIdentity } from '../identified.js'
import { parseMembers } from '../naming-field.js'
import { DIRECTORY_TYPE, FIELD, locate, readAgent, TAG } from './agent.js'

/** Who signed. */
export interface BotIdentity {
  /** The key set that was fetched and holds the key, normalized and without its query. Absent with a fixed `key`. */
  readonly url: string | undefined
  /** The origin, only if `url` is its well-known directory: any other path may be a mere tenant's. */
  readonly origin: string | undefined
  /** The key's JWK thumbprint, which is also the `keyid`. */
  readonly thumbprint: string
}

/** The signature that passed, with its `identity`. */
export type BotVerified = Identified<BotIdentity>

/** What a request must meet: the core's options, and `allow` or `key`. */
export interface BotVerifyOptions extends IdentifyOptions<BotIdentity>, DiscoveryOptions {
  /** A key that is already held, or a resolver. It is tried before anything is fetched. */
  key?: VerifyOptions['key']
  /** For published RSA keys that state no `alg`. Default `rsa-pss-sha512`. */
  rsaAlg?: Algorithm
}

const DIRECTORY = /* @__PURE__ */ keySetKind({
  accept: `${DIRECTORY_TYPE}, application/jwk-set+json, application/json`,
})

// Section 5.2 recommends no longer a life.
const MAX_AGE = 86400

interface BotPolicy<Result = never> extends VerifyPolicy<Result> {
  /** The caller's own key or resolver. It goes by thumbprint, so it is not the core's `key`. */
  readonly heldKey: KeySource | undefined
  /** `undefined` without `allow`. */
  readonly discovery: DiscoveryPolicy | undefined
  readonly rsaAlg: Algorithm
  /** What a challenge asks for, to have the agent covered. */
  readonly agentComponent: WantedComponent
}

interface BotTypes extends Rfc9421Types {
  policy: BotPolicy
  candidate: Rfc9421Candidate & { agentMembers(): Dictionary }
  prepared: Rfc9421Prepared & { readonly agent: string | undefined }
  lookup: IdentifiedKey<BotIdentity>
  result: BotVerified
}

function toBotPolicy(options: BotVerifyOptions): BotPolicy<BotVerified> {
  checkArgument(isObject(options), 'options', 'an object')
  const { key: heldKey, allow, fetch, rsaAlg = 'rsa-pss-sha512', requiredParams, ...core } = options
  checkOptions({ requiredParams }, { requiredParams: 'list' })
  checkArgument(heldKey !== undefined || allow !== undefined, 'allow or key', 'given')
  if (heldKey !== undefined) {
    checkKeySource(heldKey)
  }
  checkRsaAlg(rsaAlg, 'rsaAlg')
  const discovery = toDiscoveryPolicy({ allow, fetch }, core.now)
  const policy = toKeylessPolicy({
    ...core,
    required: core.required === undefined ? [] : core.required,
    requiredParams: [...new Set([...(requiredParams ?? ['created', 'expires']), 'keyid'])],
    tag: core.tag ?? TAG,
    maxAge: core.maxAge ?? MAX_AGE,
    allowUnsignedBody: core.allowUnsignedBody ?? true,
  })
  const agentComponent = parseWanted(`signature-agent;key=${JSON.stringify(policy.label ?? FIRST_LABEL)}`)
  return { ...policy, heldKey, discovery: allow && discovery, rsaAlg, agentComponent }
}

/** A held key goes by its thumbprint, whatever it is called; one without a public half, by its `keyid`. */
async function findHeldKey(
  view: MessageView,
  prepared: Prepared,
  { heldKey }: BotPolicy,
): Promise<Verifier | undefined> {
  const key = await resolveKey(heldKey, prepared, view)
  if (!key) return undefined
  checkNotSecret(key)
  const { keyid } = prepared.params
  const name = (await thumbprintOf(key)) ?? key.keyid ?? (typeof heldKey === 'function' ? keyid : undefined)
  return name === keyid ? key : undefined
}

/** The key under the name that this protocol gives it. */
const named = (key: Verifier, keyid: string): Verifier =>
  key.keyid === keyid
    ? key
    : { ...key, alg: key.alg, keyid, verify: (base, bytes) => key.verify(base, bytes) }

const webBotAuth: Format<BotTypes> = {
  ...rfc9421,

  findCandidates(view, policy) {
    const agentMembers = lazy(() => parseMembers(view, FIELD))
    return rfc9421.findCandidates(view, policy).map((candidate) => ({ ...candidate, agentMembers }))
  },

  prepare(view, candidate, policy) {
    const prepared = rfc9421.prepare(view, candidate, policy)
    const { covered } = prepared
    if (!covered.ids.has('@authority') && !covered.ids.has('@target-uri')) {
      failUncovered('@authority')
    }
    return {
      ...prepared,
      agent: readAgent(view, candidate.agentMembers, candidate.label, covered, !!policy.heldKey),
    }
  },

  async findKey(view, prepared, policy) {
    const { agent, params } = prepared
    const { discovery, rsaAlg } = policy
    const thumbprint = params.keyid as string
    const identified = (key: Verifier, url?: string, origin?: string) => ({
      key: named(key, thumbprint),
      keyid: thumbprint,
      identity: { url, origin, thumbprint },
    })
    const held = await findHeldKey(view, prepared, policy)
    // Section 4.4: a URL that was not resolved is only the sender's word.
    if (held) return identified(held)
    if (agent === undefined || !discovery)
      fail('unknown_key', "The signature's keyid is not the key's thumbprint")
    const { location, url, origin } = locate(agent)
    const key = await findKey(discovery, DIRECTORY, location, { thumbprint, rsaAlg })
    if (!key) fail('unknown_key', "The agent publishes no key whose thumbprint is the signature's keyid")
    return identified(key, url, origin)
  },

  toResult: withIdentity,

  // By the thumbprint alone, so that it does not matter whether the key was held or fetched.
  nonceIds: ({ keyid }, nonce) => [toNonceId({ keyid, scope: keyid, nonce })],

  requiredComponents: ({ agentComponent, required = [] }) => [
    parseWanted('@authority'),
    agentComponent,
    ...required,
  ],
}

/**
 * Verifies a Web Bot Auth request, or throws a `SignatureError`. By default this identifies the
 * sender, and protects neither the method, the path nor the body.
 */
export async function verifyRequest(
  request: RequestMessage,
  options: BotVerifyOptions,
): Promise<BotVerified> {
  const policy = toBotPolicy(options)
  return verifyView(new RequestView(request, policy), policy, webBotAuth)
}
