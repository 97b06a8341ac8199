import { readClaims } from '../../digest/covered.js'
import { fail } from '../../errors.js'
import type { Item } from '../../message/structured-fields.js'
import type { RequestMessage } from '../../message/types.js'
import { MessageView } from '../../message/view.js'
import { type Component, parseWanted, toComponent, toCovered } from '../../rfc9421/component.js'
import { findValue } from '../../rfc9421/signature-base.js'
import { checkCoverage } from '../../verify/coverage.js'
import type { Candidate, Format } from '../../verify/format.js'
import type { Verified, VerifyOptions } from '../../verify/options.js'
import { verifyView } from '../../verify/pipeline.js'
import { toVerifyPolicy } from '../../verify/policy.js'
import { type Validating, verifyWithExtras } from '../result.js'
import { addDerivedSpecifiers, bareName, commitmentBase, signedParams } from './base.js'
import { keyidToCommitter } from './ids.js'
import { readMembers, type WireCommitment } from './members.js'

/** The commitment that passed. `params` holds only those that are signed. */
export interface VerifiedCommitment extends Verified {
  /** The address for the key's own `keyid`. What the message states beside a key without one proves nothing. */
  readonly committer: string | undefined
}

/** The core's verifying options. HyperBEAM's own messages need `required` and `requiredParams: []`. */
export interface HyperbeamVerifyOptions
  extends Omit<VerifyOptions, 'validate'>,
    Validating<VerifiedCommitment> {}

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

const hyperbeam: Format<Candidate & WireCommitment> = {
  parse(view) {
    const members = view.field('signature-input') ? readMembers(view) : []
    if (!members.length) fail('missing_signature', 'The request has no commitment')
    return members.map((member) => ({ ...member, params: signedParams(member.stated) }))
  },

  prepare(view, { open, stated }, policy) {
    const { items, signature } = open()
    const { list, ids, texts } = toCovered(items.map(toField))
    const mustBeEmpty = checkCoverage(view, new Set([...ids, ...agreeing(view, texts)]), policy)
    const base = commitmentBase(view, list, stated)
    return { components: texts, base, signature, claims: readClaims(view, list), mustBeEmpty }
  },
}

/**
 * Verifies a HyperBEAM commitment with the caller's key, or throws a `SignatureError`. No key is built in, so
 * `constant:ao` passes only if the caller supplies it.
 */
export async function verifyRequest(
  request: RequestMessage,
  options: HyperbeamVerifyOptions,
): Promise<VerifiedCommitment> {
  const policy = toVerifyPolicy(options as VerifyOptions)
  const view = new MessageView(request, policy, 'request')
  return verifyWithExtras(
    policy,
    (extended) => verifyView(view, extended, hyperbeam),
    async ({ key }) => ({ committer: await keyidToCommitter(key.keyid) }),
  )
}
