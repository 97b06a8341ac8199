// The verifying options, checked once, with the defaults of section 5.2.
import type { Algorithm } from '../../algorithms/names.js'
import { type DiscoveryPolicy, splitOptions, toDiscoveryPolicy } from '../../discovery/admission.js'
import { checkRsaAlg } from '../../discovery/public-key.js'
import { checkArgument, checkOptions } from '../../options.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import { FIRST_LABEL } from '../../rfc9421/defaults.js'
import { checkKeySource, type KeySource, toKeylessPolicy, type VerifyPolicy } from '../../verify/policy.js'
import { COMPONENT, TAG } from './agent.js'
import type { BotVerified, BotVerifyOptions } from './options.js'

/** {@link BotVerifyOptions}, checked and copied. */
export interface BotPolicy<Result = never> extends VerifyPolicy<Result> {
  /** The caller's own key or resolver. It goes by thumbprint, so it is not the core's `key`. */
  readonly heldKey: KeySource | undefined
  /** It is `undefined` without `allow`. */
  readonly discovery: DiscoveryPolicy | undefined
  readonly rsaAlg: Algorithm
  /** What a challenge asks for, to have the agent covered. */
  readonly agentComponent: WantedComponent
}

/** Section 5.2 recommends no longer a life. */
const DEFAULT_MAX_AGE = 24 * 60 * 60
const DEFAULT_REQUIRED_PARAMS = ['created', 'expires']

export function toBotPolicy(options: BotVerifyOptions): BotPolicy<BotVerified> {
  const [fetching, { key: heldKey, rsaAlg = 'rsa-pss-sha512', ...core }] = splitOptions(options)
  const { allow } = fetching
  const { required = [], requiredParams = DEFAULT_REQUIRED_PARAMS } = core
  checkOptions({ requiredParams }, { requiredParams: 'list' })
  checkArgument(heldKey !== undefined || allow !== undefined, 'allow or key', 'given')
  if (heldKey !== undefined) {
    checkKeySource(heldKey)
  }
  checkRsaAlg(rsaAlg, 'rsaAlg')
  const discovery = toDiscoveryPolicy(fetching, core.now)
  const policy = toKeylessPolicy({
    ...core,
    required,
    requiredParams: [...new Set([...requiredParams, 'keyid'])],
    tag: core.tag ?? TAG,
    maxAge: core.maxAge ?? DEFAULT_MAX_AGE,
    allowUnsignedBody: core.allowUnsignedBody ?? true,
  })
  const agentComponent = parseWanted(`${COMPONENT};key=${JSON.stringify(policy.label ?? FIRST_LABEL)}`)
  return { ...policy, heldKey, discovery: allow ? discovery : undefined, rsaAlg, agentComponent }
}
