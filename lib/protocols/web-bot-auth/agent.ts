// draft-ietf-webbotauth-httpsig-protocol-01 section 5.2.1: the Signature-Agent field.
import { fail } from '../../errors.js'
import { lazy } from '../../memo.js'
import { type Dictionary, type Member, parseItem } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import type { CoveredComponents } from '../../rfc9421/component.js'
import { coversField, findToken, parseMembers } from '../naming-field.js'

export const FIELD = 'Signature-Agent'
/** The field as a signature covers it. */
export const COMPONENT = 'signature-agent'
export const TAG = 'web-bot-auth'

/** What a member of Signature-Agent says. It is only the sender's word until its key set has been fetched. */
export interface Agent {
  readonly url: string
  /** The `type` parameter of the drafts before -01, which says whether `url` is an origin or a key set. */
  readonly type?: 'directory' | 'jwks_uri'
}

/** A message's Signature-Agent. Its members are parsed at the first need, once for all its signatures. */
export interface AgentField {
  findValue(): string | undefined
  members(): Dictionary
}

/** What a signature has that decides which member is its own. */
interface Covering {
  readonly label: string
  readonly covered: CoveredComponents
}

export function toAgentField(view: MessageView): AgentField {
  return { findValue: () => view.field(COMPONENT), members: lazy(() => parseMembers(view, FIELD)) }
}

/** Whether the field has the older form, which is one String for the whole message. */
export function isBareString(value: string): boolean {
  return value.startsWith('"')
}

function parseBareString(value: string): Member {
  try {
    return parseItem(value)
  } catch (cause) {
    fail('malformed_signature', `${FIELD} is not a valid string`, cause)
  }
}

/** The keys of those members of a header field that are covered one by one. */
function listCoveredKeys({ list }: CoveredComponents, field: string): string[] {
  return list.filter(({ name, tr }) => name === field && !tr).flatMap(({ member }) => member ?? [])
}

/** The keys of the members that a signature covers as its own. */
function listOwnKeys(members: Dictionary, covered: CoveredComponents): string[] {
  const keys = coversField(covered.texts, COMPONENT)
    ? [...members.keys()]
    : listCoveredKeys(covered, COMPONENT)
  // Section 5.2.2: a signer that covers another's signature covers that one's member too.
  const otherLabels = [
    ...listCoveredKeys(covered, 'signature'),
    ...listCoveredKeys(covered, 'signature-input'),
  ]
  const ownKeys = keys.filter((key) => !otherLabels.includes(key))
  return ownKeys.length > 0 ? ownKeys : keys
}

function findOwnMember(members: Dictionary, { label, covered }: Covering): Member | undefined {
  const keys = listOwnKeys(members, covered)
  if (keys.length <= 1) {
    const [key] = keys
    return key === undefined ? undefined : members.get(key)
  }
  // A proxy may change the label (section 6.6.1), so it only settles a choice among covered members.
  if (!keys.includes(label)) {
    fail('malformed_signature', `"${label}" covers several members of ${FIELD}, and none has its label`)
  }
  return members.get(label)
}

/**
 * The member that a signature covers as its own, or `undefined` if the message has no Signature-Agent.
 *
 * @throws `insufficient_coverage` if it covers none, and `malformed_signature` if the field is bad or unclear.
 */
export function findAgentMember(field: AgentField, signature: Covering): Member | undefined {
  const value = field.findValue()
  if (value === undefined) {
    return undefined
  }
  let member: Member | undefined
  if (!isBareString(value)) {
    member = findOwnMember(field.members(), signature)
  } else if (coversField(signature.covered.texts, COMPONENT)) {
    member = parseBareString(value)
  }
  return member ?? fail('insufficient_coverage', 'The signature does not cover signature-agent')
}

export function failMalformedAgent(): never {
  fail(
    'malformed_signature',
    `${FIELD} must hold a string without parameters, or with only type=directory or type=jwks_uri`,
  )
}

/**
 * The agent that a member names. It is `undefined` for a member that is to be ignored, since it has a
 * parameter other than a known `type`.
 *
 * @throws `malformed_signature` if the member is not a String.
 */
export function toAgent([url, parameters]: Member): Agent | undefined {
  const token = findToken(parameters.get('type'))
  const type = token === 'directory' || token === 'jwks_uri' ? token : undefined
  const understood = type === undefined ? 0 : 1
  if (parameters.size > understood) {
    return undefined
  }
  if (typeof url !== 'string') {
    failMalformedAgent()
  }
  return { url, type }
}
