import { concat } from '../../bytes.js'
import { fail } from '../../errors.js'
import type { Message, RequestMessage, ResponseMessage } from '../../message/types.js'
import { type MessageKind, MessageView } from '../../message/view.js'
import { checkArgument } from '../../options.js'
import { checkCoverage } from '../../verify/coverage.js'
import type { Format } from '../../verify/format.js'
import type { Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy } from '../../verify/policy.js'
import { type Validating, verifyWithExtras } from '../result.js'
import { type Cookie, type Places, readCookies, readPlaces } from './places.js'
import { checkHmac, holds, type Split, split } from './value.js'

/** The plain values. `components` lists the headers, and `base` holds each value on a line. */
export interface VerifiedValues extends Verified {
  /** By lower-case header name. */
  readonly values: Readonly<Record<string, string>>
  /** By cookie name. */
  readonly cookies: Readonly<Record<string, string>>
}

/** The key, and the headers and cookies that must all be there and signed. */
export interface SignedValuesVerifyOptions
  extends Pick<VerifyOptions, 'key' | 'limits' | 'onBase'>,
    Places,
    Validating<VerifiedValues> {}

type Named = readonly [name: string, parts: Split]

function open(name: string, signed: string | undefined, kind: string): Named {
  if (signed === undefined) fail('missing_signature', `The message has no "${name}" ${kind}`)
  return [name, split(signed, `The "${name}" ${kind}`)]
}

function findCookie(all: readonly Cookie[], name: string): string | undefined {
  const [first, second] = all.filter((cookie) => cookie.name === name)
  // Other code might read the one that was not verified.
  if (second) fail('malformed_signature', `The message has more than one "${name}" cookie`)
  return first?.value
}

const plain = (list: readonly Named[]) => Object.fromEntries(list.map(([name, { value }]) => [name, value]))

async function verify(
  message: Message,
  options: SignedValuesVerifyOptions,
  kind: MessageKind,
): Promise<VerifiedValues> {
  const { headers, cookies, ...rest } = options
  const places = readPlaces({ headers, cookies })
  const core = rest as VerifyOptions
  checkArgument(core.maxAge === undefined, 'maxAge', 'left out: a signed value holds no time')
  // The format binds nothing but the values, so the policy asks for no more unless the caller does.
  const { required = [], requiredParams = [], allowUnsignedBody = true } = core
  const policy = toVerifyPolicy({ ...core, required, requiredParams, allowUnsignedBody })
  const view = new MessageView(message, policy, kind)

  const inHeaders = places.headers.map((name) => open(name, view.field(name), 'header'))
  const jar = places.cookies.length ? readCookies(view) : []
  const inCookies = places.cookies.map((name) => open(name, findCookie(jar, name), 'cookie'))
  const all = [...inHeaders, ...inCookies].map(([, parts]) => parts)
  // To the pipeline they are one signature, since all must hold.
  const format: Format = {
    parse: () => [{ label: 'signed-values', params: {} }],
    prepare: () => ({
      components: Object.freeze(places.headers),
      base: all.map(({ value }) => value).join('\n'),
      signature: concat(all.map(({ mac }) => mac)),
      claims: [],
      mustBeEmpty: checkCoverage(view, new Set(places.headers), policy),
      async verify(key) {
        checkHmac(key)
        return (await Promise.all(all.map((parts) => holds(parts, key)))).every(Boolean)
      },
    }),
  }
  return verifyWithExtras(
    policy,
    (extended) => verifyView(view, extended, format),
    () => ({ values: plain(inHeaders), cookies: plain(inCookies) }),
  )
}

/** Verifies every listed header and cookie of a request, and returns their plain values. */
export const verifyRequest = (
  request: RequestMessage,
  options: SignedValuesVerifyOptions,
): Promise<VerifiedValues> => verify(request, options, 'request')

/** Verifies every listed header and `Set-Cookie` of a response, and returns their plain values. */
export const verifyResponse = (
  response: ResponseMessage,
  options: SignedValuesVerifyOptions,
): Promise<VerifiedValues> => verify(response, options, 'response')
