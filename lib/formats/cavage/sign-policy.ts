// Signing options, settled before the message is touched.
import { canonicalName } from '../../algorithms/names.js'
import { fail } from '../../errors.js'
import { checkArgument, checkOptions } from '../../options.js'
import type { WantedComponent } from '../../rfc9421/component.js'
import { serializeGivenParams } from '../../rfc9421/parameters.js'
import type { SignOptions, SignParams } from '../../sign/options.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { algorithmName, isLegacyName, nameFits } from './algorithms.js'
import { parseHeader } from './base.js'
import { type CavageOptions, readDialect } from './options.js'

/** The core's signing options, in the draft's terms. The key needs a `keyid`. */
export interface CavageSignOptions
  extends Pick<SignOptions, 'key' | 'expiresIn' | 'origin' | 'now' | 'onBase'>,
    CavageOptions {
  /** Default: `(request-target)`, `host`, `date` and `digest?`. An absent `date`, `digest` or `nonce` is made. */
  components?: readonly string[]
  /** `alg` is the name to state, such as `hs2019`. An `expires` or a `nonce` is added to the components. */
  params?: Pick<SignParams, 'keyid' | 'alg' | 'created' | 'expires' | 'nonce'>
  /** As in the core. `sha-384` and `keyed` belong to the http-signature-go dialect. */
  digest?: SignOptions['digest'] | 'sha-384' | 'keyed'
  /** How an ECDSA signature is written. Default `ieee-p1363`: `r || s`. npm's http-signature needs `der`. */
  dsaEncoding?: 'der' | 'ieee-p1363'
}

export interface CavageSignPolicy extends SignPolicy {
  readonly components: readonly WantedComponent[]
  readonly go: boolean
  readonly der: boolean
  readonly algorithm: string | undefined
  /** The members of a Digest that has to be made. */
  readonly hashes: readonly string[] | false
}

function chooseAlgorithm({ key, params }: SignPolicy, coversTimes: boolean, go: boolean): string | undefined {
  const alg = canonicalName(key.alg)
  const name = algorithmName(alg)
  const given = params?.alg
  if (go && !name) fail('unsupported_algorithm', `http-signature-go has no name for ${alg}`)
  checkArgument(!go || given !== null, 'params.alg', 'present in this dialect')
  if (given === null) return undefined
  if (given === undefined || given === true || canonicalName(given) === alg)
    return name && (go || !coversTimes || !isLegacyName(name)) ? name : 'hs2019'
  if (!nameFits(given, alg)) fail('algorithm_mismatch', `params.alg is ${given}, but the key is ${alg}`)
  return given
}

/** `defaults` are the components if the options name none. */
export function toCavageSignPolicy(
  options: CavageSignOptions,
  defaults: readonly string[],
): CavageSignPolicy {
  const { dialect: _, dsaEncoding, digest, components = defaults, ...core } = options
  const go = readDialect(options)
  checkArgument(/^(der|ieee-p1363)$/.test(dsaEncoding ?? 'der'), 'dsaEncoding', "'der' or 'ieee-p1363'")
  const ownHash = digest === 'keyed' || digest === 'sha-384'
  checkArgument(go || !ownHash, 'dialect', `'http-signature-go' for a ${digest} digest`)
  const policy = toSignPolicy({ ...core, components, digest: ownHash ? undefined : digest }, parseHeader)

  const { params = {} } = policy
  checkOptions(
    params,
    { keyid: 'custom', alg: 'custom', created: 'custom', expires: 'custom', nonce: 'custom' },
    'params',
  )
  // The values follow the core's rules, so its serializer checks them.
  serializeGivenParams(Object.fromEntries(Object.entries(params).filter(([, value]) => value !== true)))
  const wanted = [...(policy.components as WantedComponent[])]
  const covers = (name: string) => wanted.some(({ component }) => component.name === name)
  // What is not covered would protect nothing.
  const expires = params.expires === undefined ? policy.expiresIn : (params.expires ?? undefined)
  if (expires !== undefined && !covers('@expires')) wanted.push(parseHeader('(expires)'))
  if (params.nonce && !covers('nonce')) wanted.push(parseHeader('nonce'))
  checkArgument(expires !== undefined || !covers('@expires'), 'expiresIn', 'set to cover (expires)')

  return {
    ...policy,
    components: wanted,
    params: { ...params, alg: null },
    go,
    der: dsaEncoding === 'der',
    algorithm: chooseAlgorithm(policy, covers('@created') || covers('@expires'), go),
    hashes: ownHash ? [digest] : policy.digest,
  }
}
