// The `sign` option of a client: the senders that `createFetch` itself uses.
import { isFetch } from '../message/kinds.js'
import { discard } from '../message/streams.js'
import { checkArgument } from '../options.js'
import { meetChallenge } from '../sign/accept-signature.js'
import { createSignedRequest } from '../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../sign/policy.js'
import { addSignature } from '../sign/rfc9421.js'
import { abortable } from './abort.js'
import type { Exchange, OutgoingHop, Sender } from './hop.js'
import type { FetchOptions } from './options.js'

type SignFunction = (request: Request) => Request | Promise<Request>

const REFUSAL_STATUSES = [401, 403]

/** The Accept-Signature of a refusal (RFC 9421 section 5.1). */
function findChallenge({ status, headers }: Response): string | undefined {
  return REFUSAL_STATUSES.includes(status) ? (headers.get('accept-signature') ?? undefined) : undefined
}

/** Signs by the options, and once in a call sends a hop again to meet a challenge. */
class PolicySender implements Sender {
  readonly streamsBody: boolean
  readonly #policy: SignPolicy
  #mayRetry = true

  constructor(policy: SignPolicy) {
    this.streamsBody = policy.digest === false
    this.#policy = policy
  }

  async sendSigned(hop: OutgoingHop): Promise<Exchange> {
    const signing = createSignedRequest(hop.createRequest(), this.#policy, addSignature)
    const first = await hop.send(await abortable(signing, hop.signal))
    const retry = await this.#signRetry(hop, first.response)
    if (!retry) {
      return first
    }
    discard(first.response)
    return await hop.send(retry)
  }

  /** The request that meets the response's challenge; `undefined` if there is none that can be met. */
  async #signRetry(hop: OutgoingHop, response: Response): Promise<Request | undefined> {
    const challenge = findChallenge(response)
    if (!challenge || !this.#mayRetry || hop.isStreamed) {
      return undefined
    }
    this.#mayRetry = false
    try {
      return await abortable(meetChallenge(hop.createRequest(), this.#policy, challenge), hop.signal)
    } catch (error) {
      discard(response)
      throw error
    }
  }
}

async function signByFunction(sign: SignFunction, request: Request): Promise<Request> {
  const signed = await sign(request)
  checkArgument(isFetch(signed), 'What a sign function returns', 'the signed Request')
  return signed
}

function createFunctionSender(sign: SignFunction): Sender {
  return {
    async sendSigned(hop) {
      return await hop.send(await abortable(signByFunction(sign, hop.createRequest()), hop.signal))
    },
  }
}

/** Checks the option, and returns a function that makes the sender for one call. */
export function toSenderFactory(sign: FetchOptions['sign'] = (request) => request): () => Sender {
  if (typeof sign === 'function') {
    return () => createFunctionSender(sign)
  }
  const policy = toSignPolicy(sign)
  return () => new PolicySender(policy)
}
