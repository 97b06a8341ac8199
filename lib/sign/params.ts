import { canonicalName, isJwsName } from '../algorithms/names.js'
import { toBase64Url } from '../encodings.js'
import { fail } from '../errors.js'
import type { BareItem } from '../message/structured-fields.js'
import { checkArgument, currentTime } from '../options.js'
import type { SignPolicy } from './options.js'

let pool = ''
let used = 0

/** 144 random bits in base64url. They are drawn in bulk, since each call for randomness costs microseconds. */
export function randomNonce(): string {
  if (used === pool.length) {
    pool = toBase64Url(crypto.getRandomValues(new Uint8Array(18 * 128)))
    used = 0
  }
  used += 24
  return pool.slice(used - 24, used)
}

/** RFC 9421 section 3.1, steps 2 and 3: the defaults that are not mentioned, then the caller's entries. */
export function chooseParams({
  key,
  params: given,
  expiresIn,
  now,
}: SignPolicy): Record<string, BareItem | undefined> {
  const time = currentTime(now)
  const created = typeof given?.created === 'number' ? given.created : time
  const expires = expiresIn === undefined ? undefined : created + expiresIn
  if (!given) return { created, expires, keyid: key.keyid, nonce: randomNonce() }

  const alg = canonicalName(key.alg)
  const usual = new Map<string, BareItem | undefined>([
    ['created', created],
    ['expires', expires],
    ['keyid', key.keyid],
    ['nonce', given.nonce === undefined || given.nonce === true ? randomNonce() : undefined],
  ])
  const params: Record<string, BareItem | undefined> = Object.create(null)
  for (const [name, value] of usual) if (given[name] === undefined) params[name] = value
  usual.set('alg', isJwsName(alg) ? undefined : alg)
  for (const [name, value] of Object.entries(given)) {
    if (value !== null && value !== undefined)
      params[name] = value === true && usual.has(name) ? usual.get(name) : value
  }

  checkArgument(
    given.expires !== true || expires !== undefined,
    'expiresIn',
    'set when params.expires is true',
  )
  if (typeof params.alg === 'string') {
    if (canonicalName(params.alg) !== alg)
      fail('algorithm_mismatch', `params.alg is ${params.alg}, but the key is ${alg}`)
    if (isJwsName(alg))
      fail('algorithm_mismatch', `${alg} is a JWS name, which never goes into the alg parameter`)
    params.alg = alg
  }
  return params
}
