// One verifier out of several, chosen by the request's headers.
import { SignatureError } from '../errors.js'
import { DEFAULT_LIMITS } from '../limits.js'
import { FieldSection } from '../message/section.js'
import { checkArgument, isObject } from '../options.js'
import {
  type Arrival,
  isVerifier,
  type Judge,
  judgeOf,
  type RequestVerifier,
  toVerifier,
} from './verifier.js'

/** The result of {@link oneOf}: that of one of its verifiers, with `via`, that verifier's name. */
type ResultOfOne<Verifiers> = {
  [Name in keyof Verifiers]: Verifiers[Name] extends RequestVerifier<infer Result>
    ? WithoutVia<Result> & { readonly via: Name }
    : never
}[keyof Verifiers]

/** Where one `oneOf` holds another, the outer name replaces the inner. */
type WithoutVia<Result> = Result extends { via: string } ? Omit<Result, 'via'> : Result

const DIGITS = /^\d+$/

interface NamedJudge {
  readonly via: string
  readonly judge: Judge
}

/** Headers that cannot be parsed are recognized by nobody, and so are left to the last verifier to refuse. */
function isRecognized({ judge }: NamedJudge, headers: FieldSection): boolean {
  try {
    return judge.recognizes(headers)
  } catch (error) {
    if (error instanceof SignatureError) {
      return false
    }
    throw error
  }
}

function toHeaderSection(arrival: Arrival): FieldSection {
  return new FieldSection((name) => {
    const value = arrival.findHeader(name)
    return value === undefined ? undefined : [value]
  }, DEFAULT_LIMITS)
}

/**
 * Joins verifiers, so that one route takes several kinds of signer. The first that recognizes a request from its
 * headers decides, and the last takes what none recognizes. A refusal is final. The result's `via` is the name of
 * the verifier that admitted the request.
 *
 * The core's verifier recognizes any RFC 9421 signature that has its `label` and `tag`, so put it last.
 *
 * @throws {TypeError} Unless it is given one or more verifiers, by name.
 * @example
 * ```ts
 * import { createVerifier, oneOf } from 'httpseal'
 * import * as webBotAuth from 'httpseal/web-bot-auth'
 *
 * const verifier = oneOf({
 *   bot: webBotAuth.createVerifier({ allow: ['https://bot.example'] }),
 *   customer: createVerifier({ key }),
 * })
 * const signer = await verifier.verify(request)
 * console.log(signer.via === 'bot' ? signer.identity.origin : signer.keyid)
 * ```
 */
export function oneOf<Verifiers extends Record<keyof Verifiers, RequestVerifier<object>>>(
  verifiers: Verifiers,
): RequestVerifier<ResultOfOne<Verifiers>>
export function oneOf(verifiers: Record<string, unknown>): RequestVerifier<unknown> {
  checkArgument(
    isObject(verifiers) && !Array.isArray(verifiers),
    'verifiers',
    'an object of verifiers, by name',
  )
  const named = Object.entries(verifiers).map(([via, verifier]): NamedJudge => {
    checkArgument(
      !DIGITS.test(via),
      'A name',
      'more than digits, since an object puts those in numeric order',
    )
    checkArgument(isVerifier(verifier), via, 'a verifier, as from createVerifier')
    return { via, judge: judgeOf(verifier) }
  })
  const last = named.at(-1)
  checkArgument(last, 'verifiers', 'an object with one or more verifiers')
  const earlier = named.slice(0, -1)

  const chooser: Judge = {
    recognizes: (headers) => named.some((one) => isRecognized(one, headers)),
    async forget(url) {
      await Promise.all(named.map(({ judge }) => judge.forget?.(url)))
    },
    async rule(arrival) {
      const headers = toHeaderSection(arrival)
      const { via, judge } = earlier.find((one) => isRecognized(one, headers)) ?? last
      const ruling = await judge.rule(arrival)
      if (!ruling.ok) {
        return ruling
      }
      return {
        ...ruling,
        verified: Object.assign({}, ruling.verified, { via }),
        judges: [...ruling.judges.slice(0, 1), chooser],
      }
    },
  }
  return toVerifier(chooser)
}
