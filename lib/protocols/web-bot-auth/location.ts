// Sections 4.5 and 5.5: where an agent's keys are, and what that place vouches for.
import { parseHttps } from '../../discovery/admission.js'
import { fail } from '../../errors.js'
import { type Agent, FIELD } from './agent.js'

export const DIRECTORY_PATH = '/.well-known/http-message-signatures-directory'
export const DIRECTORY_TYPE = 'application/http-message-signatures-directory+json'

export interface KeySetLocation {
  /** The URL to fetch, with its query. */
  readonly href: string
  /** The draft's identifier for the agent: that URL, normalized and without its query. */
  readonly identifier: string
  /** The origin, only if it stands behind the keys. Any other path than the directory's may be a tenant's. */
  readonly origin: string | undefined
}

const PERCENT_ESCAPE = /%[\da-f]{2}/gi
const UNRESERVED_CHARACTER = /[\w.~-]/

/** RFC 3986 sections 6.2.2.1 and 6.2.2.2. `URL` does the rest of the normalizing. */
function normalizeEscapes(path: string): string {
  return path.replace(PERCENT_ESCAPE, (sequence) => {
    const character = String.fromCharCode(Number.parseInt(sequence.slice(1), 16))
    return UNRESERVED_CHARACTER.test(character) ? character : sequence.toUpperCase()
  })
}

function isBareOrigin({ pathname, search }: URL): boolean {
  return pathname === '/' && search === ''
}

/**
 * Says where an agent's key set is. It fetches nothing.
 *
 * @throws `unknown_key` unless the agent is a plain HTTPS URL that fits its `type`.
 */
export function locateKeySet({ url: text, type }: Agent): KeySetLocation {
  const url = parseHttps(text) ?? fail('unknown_key', `${FIELD} is not a plain HTTPS URL`)
  // A jwks_uri is the key set itself whatever its path, and says nothing about the origin that serves it.
  const mayBeDirectory = type !== 'jwks_uri'
  if (mayBeDirectory && isBareOrigin(url)) {
    url.pathname = DIRECTORY_PATH
  }
  const path = normalizeEscapes(url.pathname)
  const isDirectory = mayBeDirectory && path === DIRECTORY_PATH
  if (type === 'directory' && !isDirectory) {
    fail('unknown_key', `With type=directory, ${FIELD} must be an origin`)
  }
  return { href: url.href, identifier: url.origin + path, origin: isDirectory ? url.origin : undefined }
}
