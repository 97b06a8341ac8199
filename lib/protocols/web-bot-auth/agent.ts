// draft-ietf-webbotauth-httpsig-protocol-01 sections 5.2.1 and 5.5: the Signature-Agent field.

import { parseHttps } from '../../discovery/admission.js'
import { fail } from '../../errors.js'
import { type Dictionary, type Member, parseItem } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import type { CoveredComponents } from '../../rfc9421/component.js'
import { coversField } from '../naming-field.js'

export const FIELD = 'Signature-Agent'
export const TAG = 'web-bot-auth'
export const DIRECTORY_TYPE = 'application/http-message-signatures-directory+json'
const DIRECTORY_PATH = '/.well-known/http-message-signatures-directory'

/** The older form, one String for the whole message. */
export const isBareString = (value: string): boolean => value[0] === '"'

function readBareString(value: string): Member {
  try {
    return parseItem(value)
  } catch (cause) {
    fail('malformed_signature', `${FIELD} is not a valid string`, cause)
  }
}

/** The keys of the members that this signature covers as its own. */
function ownKeys(members: Dictionary, { list, texts }: CoveredComponents): string[] {
  const keysOf = (name: string) =>
    list.flatMap((component) => (component.name === name && !component.tr ? (component.member ?? []) : []))
  // Section 5.2.2: a signer that covers another's signature covers that one's member too.
  const others = [...keysOf('signature'), ...keysOf('signature-input')]
  const covered = coversField(texts, 'signature-agent') ? [...members.keys()] : keysOf('signature-agent')
  const own = covered.filter((key) => !others.includes(key))
  return own.length ? own : covered
}

function findMember(
  agentMembers: () => Dictionary,
  value: string,
  label: string,
  covered: CoveredComponents,
): Member | undefined {
  if (isBareString(value))
    return coversField(covered.texts, 'signature-agent') ? readBareString(value) : undefined
  const members = agentMembers()
  const keys = ownKeys(members, covered)
  // A proxy may change the label (section 6.6.1), so it only settles a choice among covered members.
  if (keys.length > 1 && !keys.includes(label))
    fail('malformed_signature', `"${label}" covers several members of ${FIELD}, and none has its label`)
  return members.get(keys.length > 1 ? label : (keys[0] as string))
}

/** The URL that a signature covers as its agent. There may be none only if it is `optional`. */
export function readAgent(
  view: MessageView,
  agentMembers: () => Dictionary,
  label: string,
  covered: CoveredComponents,
  optional: boolean,
): string | undefined {
  const value = view.field('signature-agent')
  if (value === undefined)
    return optional
      ? undefined
      : fail('insufficient_coverage', `The message has no ${FIELD} to find the key by`)
  const member = findMember(agentMembers, value, label, covered)
  const [agent, parameters] =
    member ?? fail('insufficient_coverage', 'The signature does not cover signature-agent')
  // Section 5.2.1: a member with parameters is ignored.
  if (parameters.size && optional) return undefined
  if (typeof agent !== 'string' || parameters.size)
    fail('malformed_signature', `${FIELD} must hold a string without parameters`)
  return agent
}

// RFC 3986 section 6.2.2. `URL` does the rest.
const normalizeEscapes = (path: string): string =>
  path.replace(/%[\da-f]{2}/gi, (sequence) => {
    const character = String.fromCharCode(Number.parseInt(sequence.slice(1), 16))
    return /[\w.~-]/.test(character) ? character : sequence.toUpperCase()
  })

/** Where an agent's keys are, the identifier that this makes, and the origin if it vouches for them (section 4.5). */
export function locate(agent: string): { location: string; url: string; origin: string | undefined } {
  const parsed = parseHttps(agent) ?? fail('unknown_key', `${FIELD} is not a plain HTTPS URL`)
  if (parsed.pathname === '/' && !parsed.search) parsed.pathname = DIRECTORY_PATH
  const { href, origin, pathname } = parsed
  const path = normalizeEscapes(pathname)
  return { location: href, url: origin + path, origin: path === DIRECTORY_PATH ? origin : undefined }
}
