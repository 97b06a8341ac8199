// Section 5.5.1 and appendix B.1: a key directory, signed with each of its keys.
import type { JWK } from 'jose'
import {
  documentHandler,
  type PublishedDocument,
  toKeySetDocument,
  toPublishableKeys,
} from '../../discovery/publish.js'
import { exportPublicJwk } from '../../keys/export.js'
import type { Key } from '../../keys/types.js'
import { toOrigin } from '../../message/target.js'
import { checkArgument, checkOptions } from '../../options.js'
import type { SignOptions } from '../../sign/options.js'
import { signResponse } from '../../sign/sign.js'
import { computeThumbprint } from '../identified.js'
import { DIRECTORY_TYPE } from './location.js'

/** Options of {@link directoryHandler}. */
export interface DirectoryOptions {
  /** The public origin. Default: the signatures vouch for whichever host the request names. */
  origin?: string
  /** The seconds for which a verifier may cache the directory, and so accept a removed key. Default 3,600. */
  maxAge?: number
  /** The seconds for which the signatures hold. Default 7 days. */
  expiresIn?: number
  /** The clock, in Unix seconds. Default: the system's. */
  now?: () => number
}

export const DIRECTORY_TAG = 'http-message-signatures-directory'

const DEFAULT_MAX_AGE = 60 * 60
const DEFAULT_EXPIRES_IN = 7 * 24 * 60 * 60

async function toDirectoryJwk(key: Key): Promise<JWK> {
  const { kty, crv, alg, kid: _ownName, ...numbers } = await exportPublicJwk(key)
  // A curve settles the algorithm, and verifiers disagree on its name.
  return { kty, crv, kid: await computeThumbprint(key), ...numbers, alg: crv ? undefined : alg, use: 'sig' }
}

/** Appendix B.1: each private key signs the directory, to show that it belongs to this authority. */
async function signWithEach(
  document: PublishedDocument,
  keys: readonly Key[],
  options: Omit<SignOptions, 'key'>,
): Promise<PublishedDocument> {
  let signed = document
  for (const [index, key] of keys.entries()) {
    if (key.type === 'public') {
      continue
    }
    const keyid = await computeThumbprint(key)
    signed = await signResponse(signed, {
      ...options,
      key,
      label: index === 0 ? 'binding' : `binding${index}`,
      components: ['@authority;req', 'content-digest'],
      params: { created: true, expires: true, keyid, nonce: null, tag: DIRECTORY_TAG },
    })
  }
  return signed
}

/**
 * Makes a Fetch handler for `/.well-known/http-message-signatures-directory`. It publishes the public half
 * of each key, and signs the response with each private one.
 *
 * @throws {TypeError} For a key whose public half is not at hand, or a mistake in the options.
 * @example
 * ```ts
 * import { directoryHandler } from 'httpseal/web-bot-auth'
 *
 * const directory = directoryHandler([key], { origin: 'https://bot.example' })
 * const answer = await directory(request)
 * ```
 */
export function directoryHandler(
  keys: Key | readonly Key[],
  options: DirectoryOptions = {},
): (request: Request) => Promise<Response> {
  checkOptions(options, { origin: 'string', maxAge: 'number', expiresIn: 'number', now: 'function' })
  const { maxAge = DEFAULT_MAX_AGE, expiresIn = DEFAULT_EXPIRES_IN, now } = options
  const origin = options.origin === undefined ? undefined : toOrigin(options.origin)
  const published = toPublishableKeys(keys)
  checkArgument(
    Number.isInteger(maxAge) && Number.isInteger(expiresIn),
    'maxAge and expiresIn',
    'whole seconds',
  )

  return documentHandler(async ({ url }) => {
    const jwks = await Promise.all(published.map(toDirectoryJwk))
    const document = toKeySetDocument(jwks, { mediaType: DIRECTORY_TYPE, maxAge })
    // The answer to HEAD has the fields of the answer to GET.
    const request = { method: 'GET', url, headers: {} }
    return signWithEach(document, published, { request, expiresIn, origin, now })
  })
}
