import type { Exchange, OutgoingHop, Sender } from '../hops/hop.js'
import { cancelOnFailure, discard } from '../message/streams.js'
import { acceptSignature, parseAcceptSignature } from '../rfc9421/accept-signature.js'
import { meetChallenge } from '../sign/accept-signature.js'
import type { SignOptions } from '../sign/options.js'
import { createSignedRequest, signInPlace } from '../sign/outgoing.js'
import { type SignPolicy, toSignPolicies } from '../sign/policy.js'
import { addSignature } from '../sign/rfc9421.js'

const REFUSAL_STATUSES = [401, 403]

/** The Accept-Signature of a refusal (RFC 9421 section 5.1). */
function findChallenge({ status, headers }: Response): string | undefined {
  return REFUSAL_STATUSES.includes(status) ? (headers.get('accept-signature') ?? undefined) : undefined
}

/** The challenge for a later request. A nonce that the server chose is used up, so it asks for a new one. */
function withoutChosenNonce(challenge: string): string {
  const requests = parseAcceptSignature(challenge).map((request) =>
    'nonce' in request.params ? { ...request, params: { ...request.params, nonce: true } } : request,
  )
  return acceptSignature(requests)
}

export function signAndSend(
  hop: OutgoingHop,
  sign: (request: Request) => Promise<Request>,
): Promise<Exchange> {
  const request = hop.createRequest()
  return cancelOnFailure(request, sign(request), hop.signal).then(hop.send)
}

/** Signs by the caller's options, without regard to any challenge. */
async function signAsConfigured(
  request: Request,
  { body }: OutgoingHop,
  policies: readonly SignPolicy[],
): Promise<Request> {
  let signed = request
  for (const policy of policies) {
    // To cover Content-Length, signing reads a stream. Only a request built from those bytes sends a length.
    signed = await (body === 'streamed'
      ? createSignedRequest(signed, policy, addSignature)
      : signInPlace(signed, body ?? undefined, policy, addSignature))
  }
  return signed
}

/** Signs the hops of one call by the options, and sends a hop once more if that meets a challenge. */
class PolicySender implements Sender {
  readonly streamsBody: boolean
  readonly #policies: readonly SignPolicy[]
  /** The challenge that was last met, by origin. One origin has no say in what is signed for another. */
  readonly #metChallenges = new Map<string, string>()

  constructor(policies: readonly SignPolicy[]) {
    this.streamsBody = policies.every(({ digest }) => digest === false)
    this.#policies = policies
  }

  async sendSigned(hop: OutgoingHop): Promise<Exchange> {
    const { origin } = new URL(hop.url)
    const policies = this.#policies.map((policy) => ({ ...policy, signal: hop.signal }))
    const first = await signAndSend(hop, (request) => this.#sign(request, hop, policies, origin))

    const challenge = findChallenge(first.response)
    if (!challenge || hop.body === 'streamed') {
      return first
    }
    const meeting = meetChallenge(hop.createRequest(), policies, challenge)
    const retry = await cancelOnFailure(first.response, meeting, hop.signal)
    if (!retry) {
      return first
    }
    discard(first.response)
    this.#metChallenges.set(origin, challenge)
    return await hop.send(retry)
  }

  /** Signs as the origin asked before a redirect, if it did and this request can be signed so. */
  async #sign(
    request: Request,
    hop: OutgoingHop,
    policies: readonly SignPolicy[],
    origin: string,
  ): Promise<Request> {
    const challenge = this.#metChallenges.get(origin)
    const asAsked = challenge && (await meetChallenge(request, policies, withoutChosenNonce(challenge)))
    return asAsked || (await signAsConfigured(request, hop, policies))
  }
}

/** Checks the options, and returns a function that makes the sender for one call. */
export function toSenderFactory(options: SignOptions | readonly SignOptions[]): () => Sender {
  const policies = toSignPolicies(options)
  return () => new PolicySender(policies)
}
