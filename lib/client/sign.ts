import type { Exchange, OutgoingHop, Sender } from '../hops/hop.js'
import { cancelOnFailure, discard } from '../message/streams.js'
import { acceptSignature, parseAcceptSignature } from '../rfc9421/accept-signature.js'
import { meetChallenge } from '../sign/accept-signature.js'
import type { SignOptions } from '../sign/options.js'
import { createSignedRequest, signInPlace } from '../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../sign/policy.js'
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
function signAsConfigured(request: Request, { body }: OutgoingHop, policy: SignPolicy): Promise<Request> {
  if (body === 'streamed') {
    // To cover Content-Length, signing reads the stream. Only a request built from those bytes sends a length.
    return createSignedRequest(request, policy, addSignature)
  }
  return signInPlace(request, body ?? undefined, policy, addSignature)
}

/** Signs the hops of one call by the options, and sends a hop once more if that meets a challenge. */
class PolicySender implements Sender {
  readonly streamsBody: boolean
  readonly #policy: SignPolicy
  /** The challenge that was last met, by origin. One origin has no say in what is signed for another. */
  readonly #metChallenges = new Map<string, string>()

  constructor(policy: SignPolicy) {
    this.streamsBody = policy.digest === false
    this.#policy = policy
  }

  async sendSigned(hop: OutgoingHop): Promise<Exchange> {
    const { origin } = new URL(hop.url)
    const policy = { ...this.#policy, signal: hop.signal }
    const first = await signAndSend(hop, (request) => this.#sign(request, hop, policy, origin))

    const challenge = findChallenge(first.response)
    if (!challenge || hop.body === 'streamed') {
      return first
    }
    const meeting = meetChallenge(hop.createRequest(), policy, challenge)
    const retry = await cancelOnFailure(first.response, meeting, hop.signal)
    if (!retry) {
      return first
    }
    discard(first.response)
    this.#metChallenges.set(origin, challenge)
    return await hop.send(retry)
  }

  /** Signs as the origin asked before a redirect, if it did and this request can be signed so. */
  async #sign(request: Request, hop: OutgoingHop, policy: SignPolicy, origin: string): Promise<Request> {
    const challenge = this.#metChallenges.get(origin)
    const asAsked = challenge && (await meetChallenge(request, policy, withoutChosenNonce(challenge)))
    return asAsked || (await signAsConfigured(request, hop, policy))
  }
}

/** Checks the options, and returns a function that makes the sender for one call. */
export function toSenderFactory(options: SignOptions): () => Sender {
  const policy = toSignPolicy(options)
  return () => new PolicySender(policy)
}
