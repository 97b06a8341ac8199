import { listCoveredDigests } from '../../digest/covered.js'
import { fail } from '../../errors.js'
import type { Item } from '../../message/structured-fields.js'
import type { RequestMessage } from '../../message/types.js'
import { type MessageView, RequestView } from '../../message/view.js'
import { type Component, parseWanted, toComponent, toCovered } from '../../rfc9421/component.js'
import { findValue } from '../../rfc9421/signature-base.js'
import { type Candidate, type MemberPair, parametersOf } from '../../rfc9421/signature-fields.js'
import { checkCoverage, findUncoveredDigest } from '../../verify/coverage.js'
import { defaultHooks } from '../../verify/default-hooks.js'
import type { Format, FormatTypes } from '../../verify/format.js'
import type { ValidateOption, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy } from '../../verify/policy.js'
import type { Verified } from '../../verify/result.js'
import { addDerivedSpecifiers, bareName, commitmentBase, signedParams } from './base.js'
import { keyidToCommitter } from './ids.js'
import { listCommitments, unpackCommitment } from './members.js'

/** The commitment that passed. `params` holds only those that are signed. */
export interface VerifiedCommitment extends Verified {
  /** The address for the key's own `keyid`. What the message states beside a key without one proves nothing. */
  readonly committer: string | undefined
}

/** The core's verifying options. HyperBEAM's own messages need `required` and `requiredParams: []`. */
export interface HyperbeamVerifyOptions
  extends Omit<VerifyOptions, 'validate'>,
    ValidateOption<VerifiedCommitment> {}

function toField([name, params]: Item): Component {
  // HyperBEAM would pass over an item with parameters, and so verify less than the header states.
  if (typeof name !== 'string' || params.size || name.startsWith('@@'))
    fail('invalid_component', 'A commitment covers only header names, without parameters')
  return toComponent([bareName(name), params])
}

/** A covered `method` is a header like any other. It stands for `@method` only where the two agree. */
function agreeing(view: MessageView, fields: readonly string[]): string[] {
  return addDerivedSpecifiers(fields).filter(
    (name) =>
      name[0] === '@' &&
      name !== '@query-param' &&
      view.field(bareName(name)) === findValue(view, parseWanted(name).component),
  )
}

interface HyperbeamTypes extends FormatTypes {
  view: RequestView
  candidate: Candidate & { readonly pair: MemberPair }
  result: VerifiedCommitment
}

const hyperbeam: Format<HyperbeamTypes> = {
  ...defaultHooks,

  findCandidates(view) {
    const pairs = view.field('signature-input') ? listCommitments(view.headers) : []
    if (!pairs.length) fail('missing_signature', 'The request has no commitment')
    return pairs.map((pair) => ({ label: pair.label, params: signedParams(parametersOf(pair)), pair }))
  },

  prepare(view, { label, params, pair }, { required }) {
    const { items, signature } = unpackCommitment(pair)
    const { list, ids, texts } = toCovered(items.map(toField))
    checkCoverage(view, new Set([...ids, ...agreeing(view, texts)]), required)
    return {
      label,
      params,
      components: texts,
      base: commitmentBase(view, list, parametersOf(pair)),
      signature,
      digests: listCoveredDigests(view, list),
      bodyMustBeEmpty: findUncoveredDigest(ids, required) !== undefined,
    }
  },

  toResult: async (verified) => ({ ...verified, committer: await keyidToCommitter(verified.key.keyid) }),
}

/**
 * Verifies a HyperBEAM commitment with the caller's key, or throws a `SignatureError`. No key is built in, so
 * `constant:ao` passes only if the caller supplies it.
 */
export async function verifyRequest(
  request: RequestMessage,
  options: HyperbeamVerifyOptions,
): Promise<VerifiedCommitment> {
  const policy = toVerifyPolicy(options)
  return verifyView(new RequestView(request, policy), policy, hyperbeam)
}
