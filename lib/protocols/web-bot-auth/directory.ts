// Section 5.5.1 and appendix B.1: a key directory, signed with each of its keys.
import type { JWK } from 'jose'
import { thumbprintOf } from '../../discovery/public-key.js'
import { exportPublicJwk } from '../../keys/export.js'
import type { Key } from '../../keys/types.js'
import { toOrigin } from '../../message/target.js'
import { checkArgument, checkOptions } from '../../options.js'
import { signResponse } from '../../sign/sign.js'
import { DIRECTORY_TYPE } from './agent.js'

/** Options of {@link directoryHandler}. */
export interface DirectoryOptions {
  /** The public origin. Without it, the signatures vouch for whichever host the request names. */
  origin?: string
  /** Seconds for which a verifier may cache the directory, and so accept a removed key. Default 3,600. */
  maxAge?: number
  /** Seconds for which the signatures hold. Default 7 days. */
  expiresIn?: number
  /** The clock, in Unix seconds. */
  now?: () => number
}

async function publish(key: Key): Promise<JWK> {
  const { kty, crv, alg, kid: _, ...numbers } = await exportPublicJwk(key)
  // A curve settles the algorithm, and verifiers disagree on its name.
  return { kty, crv, kid: await thumbprintOf(key), ...numbers, alg: crv ? undefined : alg, use: 'sig' }
}

/**
 * A Fetch handler for `/.well-known/http-message-signatures-directory`. It publishes the public half
 * of each key, and signs the response with each private one.
 */
export function directoryHandler(
  keys: Key | readonly Key[],
  options: DirectoryOptions = {},
): (request: Request) => Promise<Response> {
  checkOptions(options, { origin: 'string', maxAge: 'number', expiresIn: 'number', now: 'function' })
  const { maxAge = 3600, expiresIn = 7 * 86400, now } = options
  const origin = options.origin === undefined ? undefined : toOrigin(options.origin)
  const list = [keys].flat()
  checkArgument(
    list.every((key) => key?.publicKey?.extractable),
    'Each key',
    'an (awaited) key with a public half',
  )
  checkArgument(
    Number.isInteger(maxAge) && Number.isInteger(expiresIn),
    'maxAge and expiresIn',
    'whole seconds',
  )

  return async ({ method, url }) => {
    if (method !== 'GET' && method !== 'HEAD')
      return new Response(null, { status: 405, headers: { allow: 'GET, HEAD' } })
    const published = await Promise.all(list.map(publish))
    let response = {
      status: 200,
      headers: { 'content-type': DIRECTORY_TYPE, 'cache-control': `max-age=${maxAge}` },
      body: JSON.stringify({ keys: published }),
    }
    for (const [index, key] of list.entries()) {
      if (key.type === 'public') continue
      const keyid = published[index]?.kid
      response = await signResponse(response, {
        key,
        // The answer to HEAD has the fields of the answer to GET.
        request: { method: 'GET', url, headers: {} },
        label: `binding${index || ''}`,
        components: ['@authority;req', 'content-digest'],
        params: {
          created: true,
          expires: true,
          keyid,
          nonce: null,
          tag: 'http-message-signatures-directory',
        },
        expiresIn,
        origin,
        now,
      })
    }
    return new Response(method === 'HEAD' ? null : response.body, { headers: response.headers })
  }
}
