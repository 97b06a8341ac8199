// The verifier as a value: a policy that was checked once, and that judges one request after another.
import { failFrom, SignatureError } from '../errors.js'
import { indexFields } from '../message/fields.js'
import { checkKind } from '../message/kinds.js'
import type { FieldSection } from '../message/section.js'
import { abortable } from '../message/streams.js'
import type { BodyReader, RequestMessage } from '../message/types.js'
import { RequestView } from '../message/view.js'
import { checkArgument, isObject, isStringList } from '../options.js'
import { checkChallengeCanBeMade } from './challenge.js'
import { isBodyBound } from './coverage.js'
import type { Failure } from './failure.js'
import type { FormatTypes } from './format.js'
import type { StrictOptions, ValidateOption, Verified, VerifyOptions } from './options.js'
import type { Accepted, Rejected } from './pipeline.js'
import { OPTIONAL_CREATED, type VerifyPolicy } from './policy.js'
import { type Answer, type Reason, type Refusal, refuse, toProblemAnswer, toResponse } from './refusal.js'

/** What became of a request: the result of the signature that passed, or else a refusal. */
export type Outcome<Result = Verified> =
  | { readonly ok: true; readonly verified: Result }
  | {
      readonly ok: false
      /** The real cause. The sender may be told less. */
      readonly error: SignatureError
      /** The status of `response()`. From 500 up, the fault is the server's, and is worth logging. */
      readonly status: number
      /** Makes the response that a guard would send, in the terms of the verifier's protocol. */
      response(): Response
    }

/** Options of a verifier's `verify` and `check`. */
interface CheckOptions {
  /** Stops the work, and rejects with the signal's reason. Default: none. */
  readonly signal?: AbortSignal
}

/** Verifies requests by one policy. Make it once with `createVerifier` or `oneOf`, and keep it. */
export interface RequestVerifier<Result = Verified> {
  /** Gives the result of the signature that passed, or throws a `SignatureError`. The body stays readable. */
  verify(request: RequestMessage, options?: CheckOptions): Promise<Result>
  /** Gives a pass or a refusal, and throws only for a mistake in the program or an abort. Test its `ok`. */
  check(request: RequestMessage, options?: CheckOptions): Promise<Outcome<Result>>
  /**
   * Drops the key document at this URL from the caches, as after an actor's `Update`. The next request fetches it.
   * It does not reach a key set inside a resolver of your own: call that set's `forget`.
   */
  forget(url: string | URL): Promise<void>
}

/** How senders address a server, and how much of a request it reads. */
export type Reception = Pick<VerifyPolicy, 'origin' | 'pathPrefix' | 'limits'>

/** One request, as an adapter presents it to a verifier. */
export interface Arrival {
  /** A header's value by its lower-case name, for choosing a verifier. */
  findHeader(name: string): string | undefined
  /** The request, as the chosen verifier receives it. */
  toMessage(reception: Reception): RequestMessage | Promise<RequestMessage>
  /** Reads a Fetch request's body in the adapter's own way. */
  readonly readBody?: BodyReader
  readonly signal?: AbortSignal
}

/** A request that has passed. */
export interface Pass<Result = unknown> {
  readonly ok: true
  readonly verified: Result
  /** What the signature protects. */
  readonly covered: Pick<Verified, 'components' | 'origin'> & { readonly isBodyBound: boolean }
  /** The request as it was verified. It is absent if a verify function did the work. */
  readonly view?: RequestView
  /** Those whose result `verified` is: the judge that admitted the request, and then the outermost `oneOf`. */
  readonly judges: readonly Judge[]
}

export type Ruling<Result = unknown> = Pass<Result> | Refusal

/** What guards and `oneOf` use of a verifier. */
export interface Judge<Result = unknown> {
  /** Whether a request with these headers is meant for this verifier. It may throw if they are malformed. */
  recognizes(headers: FieldSection): boolean
  rule(arrival: Arrival): Promise<Ruling<Result>>
  /** A verifier that fetches no keys leaves this out. */
  forget?(url: string): Promise<void>
}

/** What an entry point puts into its verifier. */
interface VerifierParts<Result> extends Pick<Judge, 'recognizes' | 'forget'> {
  readonly policy: VerifyPolicy
  /** Runs the pipeline. */
  judgeView(view: RequestView): Promise<Accepted<FormatTypes & { result: Result }> | Rejected>
  /** The protocol's answer to a refusal. Default: {@link toStrictAnswer}. */
  answerTo?(reason: Reason): Answer
}

/** The member of a verifier that holds its {@link Judge}. Every copy of the package shares the symbol. */
const JUDGE = /* @__PURE__ */ Symbol.for('httpseal.judge')

export function isVerifier(value: unknown): value is RequestVerifier<unknown> {
  return isObject(value) && JUDGE in value
}

export function judgeOf(verifier: RequestVerifier<unknown>): Judge {
  return Reflect.get(verifier, JUDGE)
}

export function isInKeySearch({ stage }: Failure): boolean {
  return stage === 'key search'
}

/** A resolver's own refusal is sent as a mismatch, without its message: the sender has proved nothing yet. */
function toStrictAnswer(reason: Reason): Answer {
  return toProblemAnswer(reason, isInKeySearch)
}

export function toJudge<Result>(parts: VerifierParts<Result>): Judge<Result> {
  const { policy, recognizes, forget, judgeView, answerTo = toStrictAnswer } = parts
  const { origin, pathPrefix, limits, fieldTypes } = policy
  checkChallengeCanBeMade(policy)

  async function rule(arrival: Arrival): Promise<Ruling<Result>> {
    const { signal, readBody } = arrival
    let view: RequestView
    try {
      const message = await arrival.toMessage(policy)
      view = new RequestView(message, { origin, pathPrefix, limits, fieldTypes, signal, readBody })
    } catch (error) {
      if (error instanceof SignatureError) {
        return refuse(error, undefined, answerTo)
      }
      throw error
    }
    const judgement = await judgeView(view)
    if ('error' in judgement) {
      return refuse(judgement.error, judgement.grounds, answerTo)
    }
    const { prepared, result: verified } = judgement
    const covered = { components: prepared.components, origin, isBodyBound: isBodyBound(prepared, policy) }
    return { ok: true, verified, covered, view, judges }
  }

  const judge = { recognizes, rule, forget }
  const judges = [judge]
  return judge
}

/** A ruling as the application sees it. */
export function toOutcome<Result>(ruling: Ruling<Result>): Outcome<Result> {
  if (ruling.ok) {
    return { ok: true, verified: ruling.verified }
  }
  const answer = ruling.answer()
  return { ok: false, error: ruling.error, status: answer.status, response: () => toResponse(answer) }
}

export function toVerifier<Result>(judge: Judge<Result>): RequestVerifier<Result> {
  function rule(request: RequestMessage, { signal }: CheckOptions = {}): Promise<Ruling<Result>> {
    checkKind(request, 'request')
    signal?.throwIfAborted()
    const findHeader = (name: string) => indexFields(request.headers ?? [])(name)?.join(', ')
    return abortable(judge.rule({ findHeader, toMessage: () => request, signal }), signal)
  }

  const verifier: RequestVerifier<Result> = {
    async verify(request, options) {
      const ruling = await rule(request, options)
      if (!ruling.ok) {
        throw ruling.error
      }
      return ruling.verified
    },
    check: async (request, options) => toOutcome(await rule(request, options)),
    forget: async (url) => await judge.forget?.(`${url}`),
  }
  // A spread must not copy it, or `{ ...verifier, validate }` would pass for a verifier and ignore `validate`.
  return Object.defineProperty(verifier, JUDGE, { value: judge })
}

/** A `validate` that passes only by returning `true`, and whose own failure is not blamed on the sender. */
function toStrictValidate<Result>(
  validate: (result: Result) => unknown,
): (result: Result) => Promise<boolean> {
  return async (result) => {
    try {
      return (await validate(result)) === true
    } catch (cause) {
      failFrom(cause, 'unavailable', 'The validate function failed')
    }
  }
}

function checkMaxAgeApplies({ maxAge = Infinity, requiredParams }: Partial<VerifyOptions>): void {
  if (maxAge !== Infinity && isStringList(requiredParams)) {
    checkArgument(
      requiredParams.includes('created') || requiredParams.includes(OPTIONAL_CREATED),
      'requiredParams',
      "a list with 'created', or maxAge limits nothing. To admit a signature without a time, list 'created?'",
    )
  }
}

/** Applies the stricter rules of `createVerifier`, and gives the options in the form that `verifyRequest` takes. */
export function applyStrictRules<Options extends Pick<VerifyOptions, 'maxAge' | 'requiredParams'>, Result>(
  options: Options & StrictOptions<Result>,
): Omit<Options, keyof StrictOptions<never>> &
  Pick<VerifyOptions, 'origin' | 'nonces'> &
  ValidateOption<Result> {
  checkArgument(isObject(options), 'options', 'an object')
  // An unset variable would otherwise turn the check off in silence.
  for (const name of ['origin', 'nonces'] as const) {
    checkArgument(
      !(name in options) || options[name] !== undefined,
      name,
      'set, or null to say that there is none',
    )
  }
  const { origin, nonces, validate, maxAge, requiredParams } = options
  checkArgument(validate === undefined || typeof validate === 'function', 'validate', 'a function')
  checkMaxAgeApplies({ maxAge, requiredParams })
  return {
    ...options,
    origin: origin ?? undefined,
    nonces: nonces ?? undefined,
    validate: validate && toStrictValidate(validate),
  }
}
