// Section 5.4: what Web Bot Auth changes in RFC 9421's verifying.
import { thumbprintOf } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import type { Member } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import { parseWanted } from '../../rfc9421/component.js'
import type { Rfc9421Candidate } from '../../rfc9421/signature-fields.js'
import { failUncovered } from '../../verify/coverage.js'
import type { Format } from '../../verify/format.js'
import { toNonceId } from '../../verify/nonces.js'
import { type Rfc9421Types, rfc9421 } from '../../verify/rfc9421.js'
import { withIdentity } from '../identified.js'
import {
  type Agent,
  type AgentField,
  FIELD,
  failMalformedAgent,
  findAgentMember,
  toAgent,
  toAgentField,
} from './agent.js'
import { type BotLookup, type BotPrepared, findBotKey, withKeyid } from './key.js'
import type { BotVerified } from './options.js'
import type { BotPolicy } from './policy.js'

interface BotCandidate extends Rfc9421Candidate {
  readonly agentField: AgentField
}

interface BotTypes extends Rfc9421Types {
  policy: BotPolicy
  candidate: BotCandidate
  prepared: BotPrepared
  lookup: BotLookup
  result: BotVerified
}

function findCandidates(view: MessageView, policy: BotPolicy): BotCandidate[] {
  const agentField = toAgentField(view)
  return rfc9421.findCandidates(view, policy).map((candidate) => ({ ...candidate, agentField }))
}

function requireAgent(member: Member | undefined): Agent {
  if (!member) {
    fail('insufficient_coverage', `The message has no ${FIELD} to find the key by`)
  }
  return toAgent(member) ?? failMalformedAgent()
}

function prepare(view: MessageView, candidate: BotCandidate, policy: BotPolicy): BotPrepared {
  const prepared = rfc9421.prepare(view, candidate, policy)
  const { ids } = prepared.covered
  if (!ids.has('@authority') && !ids.has('@target-uri')) {
    failUncovered('@authority')
  }
  const member = findAgentMember(candidate.agentField, prepared)
  // Section 4.3: a verifier that holds the key can do without an agent.
  if (policy.heldKey) {
    return { ...prepared, agent: member && toAgent(member) }
  }
  return { ...prepared, agent: requireAgent(member) }
}

export const webBotAuth: Format<BotTypes> = {
  ...rfc9421,
  findCandidates,
  prepare,
  findKey: findBotKey,
  findNewerKey: async (stale) => stale.findNewer?.(),

  toResult(verified, prepared, lookup) {
    return { ...withIdentity(verified, prepared, lookup), key: withKeyid(lookup.key, lookup.keyid) }
  },

  // A nonce goes by the thumbprint alone, however the key was named and whether it was held or fetched.
  async nonceIds({ key }, nonce) {
    const thumbprint = key.keyid ?? (await thumbprintOf(key))
    return [toNonceId({ keyid: thumbprint, scope: thumbprint, nonce })]
  },

  requiredComponents: ({ agentComponent, required }) => [
    parseWanted('@authority'),
    agentComponent,
    ...required,
  ],
}
