// Section 5.5.1 and appendix B.1: a key directory, signed with each of its keys.
import type { JWK } from 'jose'
import {
  documentHandler,
  type PublishedDocument,
  toKeySetDocument,
  toPublishableKeys,
} from '../../discovery/publish.js'
import { SingleFlight } from '../../discovery/single-flight.js'
import { exportPublicJwk } from '../../keys/export.js'
import type { Key } from '../../keys/types.js'
import { toOrigin } from '../../message/target.js'
import { checkArgument, checkOptions, currentTime } from '../../options.js'
import type { SignOptions } from '../../sign/options.js'
import { signResponse } from '../../sign/sign.js'
import { computeThumbprint } from '../identified.js'
import { DIRECTORY_TYPE } from './location.js'

/** Options of {@link directoryHandler}. */
export interface DirectoryOptions {
  /** The public origin. Default: the directory is signed for whichever host a request names, as often as that changes. */
  origin?: string
  /** The seconds for which a verifier may cache the directory, and so accept a removed key. Default 3,600. */
  maxAge?: number
  /** The seconds for which the signatures hold. Default 7 days. */
  expiresIn?: number
  /** The clock, in Unix seconds. Default: the system's. */
  now?: () => number
}

/** The directory for one origin, as it was last signed. */
interface SignedDirectory {
  readonly signing: SingleFlight<PublishedDocument>
  last?: { readonly document: PublishedDocument; readonly created: number }
}

export const DIRECTORY_TAG = 'http-message-signatures-directory'

const DEFAULT_MAX_AGE = 60 * 60
const DEFAULT_EXPIRES_IN = 7 * 24 * 60 * 60
/** Without `origin`, a stranger chooses the host. */
const MOST_ORIGINS = 32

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
 * of each key, and signs the response with each private or external one. The signatures are made once, and again
 * when they have only `maxAge` left, so keep the handler.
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

  // A verifier may keep the answer for `maxAge`, and its signatures should hold for that long.
  const reuseSeconds = Math.max(expiresIn - maxAge, expiresIn / 2)
  const directories = new Map<string, SignedDirectory>()

  /** The one that was used longest ago comes first in the map, and goes when that is full. */
  function directoryOf(requested: string): SignedDirectory {
    const directory = directories.get(requested) ?? { signing: new SingleFlight() }
    directories.delete(requested)
    directories.set(requested, directory)
    const [oldest = requested] = directories.keys()
    if (directories.size > MOST_ORIGINS) {
      directories.delete(oldest)
    }
    return directory
  }

  async function sign(directory: SignedDirectory, url: string): Promise<PublishedDocument> {
    const created = currentTime(now)
    const jwks = await Promise.all(published.map(toDirectoryJwk))
    const unsigned = toKeySetDocument(jwks, { mediaType: DIRECTORY_TYPE, maxAge })
    // The answer to HEAD has the fields of the answer to GET.
    const request = { method: 'GET', url, headers: {} }
    const document = await signWithEach(unsigned, published, { request, expiresIn, origin, now })
    directory.last = { document, created }
    return document
  }

  return documentHandler(async ({ url }) => {
    const directory = directoryOf(origin ?? new URL(url).origin)
    const { last, signing } = directory
    const time = currentTime(now)
    if (last && time >= last.created && time < last.created + reuseSeconds) {
      return last.document
    }
    return await signing.share(() => sign(directory, url))
  })
}
