// An inbox's check: either format, with the key that the sender's actor publishes.

import {
  type Allow,
  type DiscoveryOptions,
  type DiscoveryPolicy,
  parseHttps,
  splitOptions,
  toDiscoveryPolicy,
  withOwnCache,
} from '../../discovery/admission.js'
import { forget } from '../../discovery/fetcher.js'
import type { Requester } from '../../discovery/requester.js'
import { listCavageCandidates } from '../../formats/cavage/candidates.js'
import { type CavageTypes, cavage } from '../../formats/cavage/verify.js'
import type { Signer } from '../../keys/types.js'
import { lazy } from '../../memo.js'
import type { FieldSection } from '../../message/section.js'
import type { RequestMessage } from '../../message/types.js'
import { type MessageView, RequestView } from '../../message/view.js'
import { checkArgument, isObject } from '../../options.js'
import { listCandidates } from '../../rfc9421/signatures.js'
import type { Format, Prepared } from '../../verify/format.js'
import type { Verified, VerifierOptions } from '../../verify/options.js'
import { checkAccepted, judgeView } from '../../verify/pipeline.js'
import { type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'
import { applyStrictRules, type RequestVerifier, toJudge, toVerifier } from '../../verify/verifier.js'
import { type ActorKey, findActorKey } from './actor-key.js'
import { ACTIVITY_DOCUMENT } from './document.js'
import {
  type ActivityPubVerified,
  type EitherFormatOptions,
  type FormatName,
  formatOf,
  type PolicyByFormat,
  toPolicyByFormat,
} from './either-format.js'
import { signAsCavage } from './sign.js'

/** The signature that passed, its format, and whose key made it. */
export interface ActorVerified extends ActivityPubVerified {
  /** The id of the actor that owns the key. Compare it with the activity's `actor`. */
  readonly actor: string
  /**
   * The actor's document, as it was cached. It is parsed for each result, so you may change it. Only its `id` and its
   * key have been checked.
   */
  readonly actorDocument: Record<string, unknown>
}

/** What a request must meet: the core's options without `key`, and where keys may come from. */
export interface ActorVerifyOptions extends EitherFormatOptions<ActorVerified>, DiscoveryOptions {
  /** The origins whose actors may be fetched, or a predicate. With an open one, pass `publicFetch` as `fetch`. */
  allow: Allow
  /**
   * Your instance actor's private key, with its `keyid`. It signs each GET for a sender's documents, which
   * many servers require. It never verifies anything. Default: none, and the GETs are unsigned.
   */
  signWith?: Signer
  /** For how many seconds after it was made a signature passes. Default 3,600. */
  maxAge?: number
  /** By how many seconds the signer's clock may be off, either way. Default 3,600. */
  clockSkew?: number
}

/** Lemmy signs for an hour, and retries with the same signature. */
const DEFAULT_MAX_AGE = 3600
/** Mastodon allows an hour each way, so servers whose clocks are that far off go unnoticed. */
const DEFAULT_CLOCK_SKEW = 3600

interface ActorTypes {
  policy: { readonly discovery: DiscoveryPolicy }
  lookup: ActorKey
  result: ActorVerified
}

/** The hooks that take the place of a format's own. */
function actorHooks(format: FormatName) {
  return {
    findKey: (_view: MessageView, { params }: Prepared, { discovery }: ActorTypes['policy']) =>
      findActorKey(discovery, params.keyid),
    findNewerKey: async (stale: ActorKey) => await stale.findNewer?.(),
    toResult(verified: Verified, _prepared: Prepared, { actor }: ActorKey): ActorVerified {
      const parse = lazy(() => JSON.parse(actor.json))
      return {
        ...verified,
        format,
        actor: actor.statedId,
        get actorDocument() {
          return parse()
        },
      }
    },
  }
}

const cavageOfActor: Format<CavageTypes & ActorTypes> = { ...cavage, ...actorHooks('cavage') }
const rfc9421OfActor: Format<Rfc9421Types & ActorTypes> = { ...rfc9421, ...actorHooks('rfc9421') }

/** Every server that wants a signed GET takes cavage. */
function toRequester(key: Signer, now: ActorVerifyOptions['now']): Requester {
  const canSign = isObject(key) && typeof key.sign === 'function' && !('type' in key && key.type === 'public')
  checkArgument(
    canSign && key.keyid,
    'signWith',
    "an (awaited) private key whose keyid is in your actor's publicKey",
  )
  return { key, sign: (request) => signAsCavage(request, { key, now }) }
}

interface ActorPolicies extends PolicyByFormat<ActorVerified> {
  readonly discovery: DiscoveryPolicy
}

function toActorPolicies(options: ActorVerifyOptions): ActorPolicies {
  const [fetching, others] = splitOptions(options)
  const { signWith, maxAge = DEFAULT_MAX_AGE, clockSkew = DEFAULT_CLOCK_SKEW, ...core } = others
  const hasKey = 'key' in core && core.key !== undefined
  checkArgument(!hasKey, 'key', "left out: the sender's key is fetched, and yours goes in signWith")
  checkArgument(fetching.allow !== undefined, 'allow', 'given: a list of origins or a function')
  const policies = toPolicyByFormat({ ...core, maxAge, clockSkew })
  const discovery = {
    ...toDiscoveryPolicy(fetching, core.now),
    requester: signWith === undefined ? undefined : toRequester(signWith, core.now),
  }
  return { ...policies, discovery }
}

function judgeEitherFormat(view: RequestView, policies: ActorPolicies) {
  const { discovery } = policies
  return formatOf(view) === 'rfc9421'
    ? judgeView(view, { ...policies.rfc9421, discovery }, rfc9421OfActor)
    : judgeView(view, { ...policies.cavage, discovery }, cavageOfActor)
}

/** In either format, an actor names its key by a URL. */
function hasActorSignature(headers: FieldSection): boolean {
  const candidates = headers.value('signature-input')
    ? listCandidates(headers)
    : listCavageCandidates(headers)
  return candidates.some(({ params }) => parseHttps(params.keyid))
}

/**
 * Makes a verifier for an inbox. It takes RFC 9421 and cavage, fetches the key that a signature names, and confirms
 * that the key's owner lists it. In `oneOf` it recognizes a signature whose key id is an HTTPS URL.
 *
 * Compare the result's `actor` with the activity's. Fediverse signatures have no nonce, so a request can be
 * replayed for about two hours: ignore an activity whose `id` you have seen.
 *
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { createVerifier } from 'httpseal/activitypub'
 * import { publicFetch } from 'httpseal/node'
 *
 * const verifier = createVerifier({
 *   origin: 'https://social.example',
 *   allow: () => true,
 *   fetch: publicFetch,
 *   signWith: key,
 * })
 * const { actor } = await verifier.verify(request)
 * ```
 */
export function createVerifier(
  options: VerifierOptions<ActorVerifyOptions, ActorVerified>,
): RequestVerifier<ActorVerified> {
  const policies = withOwnCache(toActorPolicies(applyStrictRules(options)))
  return toVerifier(
    toJudge<ActorVerified>({
      policy: policies.rfc9421,
      recognizes: hasActorSignature,
      judgeView: (view) => judgeEitherFormat(view, policies),
      forget: (url) => forget(policies.discovery, ACTIVITY_DOCUMENT, url),
    }),
  )
}

/**
 * Verifies a request from the fediverse, by RFC 9421 if it has `Signature-Input` and as cavage if not. It
 * fetches the key that the signature names, and confirms that the key's owner lists it.
 *
 * Compare the result's `actor` with the activity's. Fediverse signatures have no nonce, so a request can be
 * replayed for about two hours: ignore an activity whose `id` you have seen.
 *
 * @throws {SignatureError} `unknown_key` if no actor is shown to own the key, with `keyServerStatus` 410 if it
 * was deleted; `unavailable` if its server is down; `invalid_key` if the key is damaged, weak, expired or
 * revoked; or another code of the core's `verifyRequest`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { verifyRequest } from 'httpseal/activitypub'
 * import { publicFetch } from 'httpseal/node'
 *
 * const { actor } = await verifyRequest(request, {
 *   origin: 'https://social.example',
 *   allow: () => true,
 *   fetch: publicFetch,
 *   signWith: key,
 * })
 * ```
 */
export async function verifyRequest(
  request: RequestMessage,
  options: ActorVerifyOptions,
): Promise<ActorVerified> {
  const policies = toActorPolicies(options)
  const view = new RequestView(request, policies.rfc9421)
  const judgement = await judgeEitherFormat(view, policies)
  checkAccepted(judgement)
  return judgement.result
}
