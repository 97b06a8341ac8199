import { concat } from '../../bytes.js'
import { fail } from '../../errors.js'
import { checkKind, type MessageKind } from '../../message/kinds.js'
import type { Message, RequestMessage, ResponseMessage } from '../../message/types.js'
import { toView } from '../../message/view.js'
import { checkArgument } from '../../options.js'
import { checkCoverage, findUncoveredDigest } from '../../verify/coverage.js'
import { defaultHooks } from '../../verify/default-hooks.js'
import type { Format, FormatTypes } from '../../verify/format.js'
import type { ValidateOption, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { type SharedVerifyOptions, toVerifyPolicy } from '../../verify/policy.js'
import type { Verified } from '../../verify/result.js'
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
    ValidateOption<VerifiedValues> {}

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
  const core = rest as SharedVerifyOptions<VerifiedValues>
  checkArgument(core.maxAge === undefined, 'maxAge', 'left out: a signed value holds no time')
  // The format binds nothing but the values, so the policy asks for no more unless the caller does.
  const { required = [], requiredParams = [], allowUnsignedBody = true } = core
  const policy = toVerifyPolicy({ ...core, required, requiredParams, allowUnsignedBody })
  checkKind(message, kind)
  const view = toView(message, policy)

  const inHeaders = places.headers.map((name) => open(name, view.field(name), 'header'))
  const jar = places.cookies.length ? readCookies(view) : []
  const inCookies = places.cookies.map((name) => open(name, findCookie(jar, name), 'cookie'))
  const all = [...inHeaders, ...inCookies].map(([, parts]) => parts)
  // To the pipeline they are one signature, since all must hold.
  const format: Format<FormatTypes & { result: VerifiedValues }> = {
    ...defaultHooks,
    findCandidates: () => [{ label: 'signed-values', params: {} }],
    prepare(_view, candidate) {
      const ids = new Set(places.headers)
      checkCoverage(view, ids, policy.required)
      return {
        ...candidate,
        components: Object.freeze(places.headers),
        base: all.map(({ value }) => value).join('\n'),
        signature: concat(all.map(({ mac }) => mac)),
        digests: [],
        bodyMustBeEmpty: findUncoveredDigest(ids, policy.required) !== undefined,
      }
    },
    async verifyBase(_prepared, _base, key) {
      checkHmac(key)
      return (await Promise.all(all.map((parts) => holds(parts, key)))).every(Boolean)
    },
    toResult: (verified) => ({ ...verified, values: plain(inHeaders), cookies: plain(inCookies) }),
  }
  return verifyView(view, policy, format)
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
