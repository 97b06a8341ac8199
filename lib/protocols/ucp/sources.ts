// UCP's "Identity Resolution Algorithm", step 1: where a request says that its key is.
import { parseHttps } from '../../discovery/admission.js'
import { SignatureError } from '../../errors.js'
import type { Dictionary } from '../../message/structured-fields.js'
import type { MessageView } from '../../message/view.js'
import type { Candidate } from '../../rfc9421/signature-fields.js'
import { findToken, parseMembers } from '../naming-field.js'
import { FIELD as SIGNATURE_AGENT, TAG as WEB_BOT_AUTH } from '../web-bot-auth/agent.js'
import { ProfileError } from './profile-error.js'
import { KEY_SET_TYPE, PROFILE_MEMBER, UCP_AGENT } from './rules.js'

/** Who signed. */
export interface UcpIdentity {
  /** The URL that supplied the key, normalized. Go by this, and never by the UCP-Agent header. */
  readonly profile: string
  /**
   * What named that URL. With `signature-agent`, nothing shows that the signer owns the profile in UCP-Agent.
   * For a response it is the `profile` option.
   */
  readonly source: 'ucp-agent' | 'signature-agent' | 'option'
}

function parseUcpAgent(view: MessageView): Dictionary {
  try {
    return parseMembers(view, UCP_AGENT)
  } catch (cause) {
    if (cause instanceof SignatureError && cause.code === 'malformed_signature') {
      throw new ProfileError('invalid_profile_url', `${UCP_AGENT} is not a valid dictionary`, cause)
    }
    throw cause
  }
}

/** "UCP-Agent parsing rules". It is `undefined` only if the request has no such header. */
function findProfileUrl(view: MessageView): string | undefined {
  if (view.field('ucp-agent') === undefined) {
    return undefined
  }
  const url = parseHttps(parseUcpAgent(view).get(PROFILE_MEMBER)?.[0])
  if (!url) {
    throw new ProfileError(
      'invalid_profile_url',
      `${UCP_AGENT} must have a profile that is a quoted HTTPS URL`,
    )
  }
  return url.href
}

/** A field that cannot be parsed is an ordinary covered header, which names no keys. */
function findAgentMembers(view: MessageView): Dictionary | undefined {
  try {
    return parseMembers(view, SIGNATURE_AGENT)
  } catch {
    return undefined
  }
}

/** "Signature-Agent parsing rules", for the one `type` that is resolved here. */
function findKeySetUrl(view: MessageView, { label, params }: Candidate): string | undefined {
  const member = params.tag === WEB_BOT_AUTH ? findAgentMembers(view)?.get(label) : undefined
  if (!member) {
    return undefined
  }
  const [url, parameters] = member
  return findToken(parameters.get('type')) === KEY_SET_TYPE ? parseHttps(url)?.href : undefined
}

/** The identities that a signature may turn out to have, in the order in which they are tried. */
export function listSources(view: MessageView, candidate: Candidate): UcpIdentity[] {
  const profile = findProfileUrl(view)
  const keySet = findKeySetUrl(view, candidate)
  const sources: UcpIdentity[] = []
  if (profile !== undefined) {
    sources.push({ profile, source: 'ucp-agent' })
  }
  if (keySet !== undefined && keySet !== profile) {
    sources.push({ profile: keySet, source: 'signature-agent' })
  }
  if (sources.length === 0) {
    throw new ProfileError('invalid_profile_url', `The request has no ${UCP_AGENT} to find the key by`)
  }
  return sources
}
