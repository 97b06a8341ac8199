import { fail, messageOf } from '../errors.js'
import type { SharedKeyCache } from '../keys/types.js'
import { checkArgument, checkOptions, currentTime } from '../options.js'
import { type RedisClient, toConnection } from './redis-clients.js'
import { RedisQueue, type Send } from './redis-queue.js'
import type { NonceStore } from './store.js'

export type { RedisClient, SharedKeyCache }

/** Options of {@link redisNonceStore} and {@link redisKeyCache}. */
export interface RedisOptions {
  /** Goes before each id, and after the client's own `keyPrefix`. Default `httpseal:`. */
  prefix?: string
  /** How many milliseconds one claim or lookup waits for Redis. Default 1000. */
  timeout?: number
}

/** A key to write, if it is not there. */
interface RedisRecord {
  readonly key: string
  readonly value: string
  /** A lifetime, not a time, so that Redis's own clock does not matter. */
  readonly seconds: number
}

/** `until` is a whole second that still counts, and one more allows for the verifiers' clocks differing. */
const MARGIN_SECONDS = 2

/** The longest delay that `setTimeout` takes. */
const LONGEST_TIMEOUT = 2 ** 31 - 1

/** The value of a record that is never read back. */
const PLAIN_VALUE = '1'

/** The value of a record that only mirrors one under a client's `keyPrefix`. */
const MIRROR_VALUE = 'mirror'

/** How Redis says that the user's ACL forbids a command or a key. */
const FORBIDDEN = /\bNOPERM\b/

/** Gives `undefined` in place of the error with which an ACL forbids a command. */
async function unlessForbidden<Result>(command: Promise<Result>): Promise<Result | undefined> {
  try {
    return await command
  } catch (error) {
    if (FORBIDDEN.test(messageOf(error))) {
      return undefined
    }
    throw error
  }
}

/** Answers whether this command wrote the record. */
async function writeIfAbsent(send: Send, { key, value, seconds }: RedisRecord): Promise<boolean> {
  const reply = await send('SET', key, value, 'NX', 'EX', String(seconds))
  if (reply === null) {
    return false
  }
  if (String(reply) !== 'OK') {
    fail('unavailable', 'Redis gave an unexpected answer to SET')
  }
  return true
}

/**
 * Answers whether the key now holds this record's value. A client that loses a reply sends the command again,
 * and the second SET then finds the record of the first. Only the value tells that from a replay.
 */
async function claimRecord(send: Send, record: RedisRecord): Promise<boolean> {
  if (await writeIfAbsent(send, record)) {
    return true
  }
  const stored = await unlessForbidden(send('GET', record.key))
  return String(stored) === record.value
}

/**
 * Claims the key with `keyPrefix`, and then the key without. Version 0.1 wrote one or the other, depending on the
 * client, and such a process may still be running. The two keys may be on different nodes of a cluster, so each
 * takes its own command. An ACL may forbid either, but not both.
 */
async function claimWithKeyPrefix(send: Send, record: RedisRecord, keyPrefix: string): Promise<boolean> {
  const isFirst = await unlessForbidden(claimRecord(send, { ...record, key: keyPrefix + record.key }))
  if (isFirst === undefined) {
    return claimRecord(send, record)
  }
  if (!isFirst) {
    return false
  }
  // All mirrors have one value, so that one written for another `keyPrefix` is not taken for a replay.
  const isFirstWithoutPrefix = await unlessForbidden(claimRecord(send, { ...record, value: MIRROR_VALUE }))
  return isFirstWithoutPrefix ?? true
}

function connect(client: RedisClient, options: RedisOptions) {
  const connection = toConnection(client)
  checkOptions(options, { prefix: 'string', timeout: 'number' })
  const { prefix = 'httpseal:', timeout = 1000 } = options
  checkArgument(timeout > 0 && timeout <= LONGEST_TIMEOUT, 'timeout', 'milliseconds, more than 0')
  return { connection, queue: new RedisQueue(connection, timeout), prefix }
}

/**
 * Makes a nonce store that all processes share. When Redis does not answer in time, the message is refused.
 *
 * `client` is a client of `ioredis` or of `redis`, for one server, a cluster or sentinels. For any other client,
 * pass a function that sends a command, such as `['GET', 'name']`, and returns Redis's reply.
 *
 * A claim is one `SET` with `NX`, an expiry and a random value. If the key was there, a `GET` follows: a client that
 * lost a reply sends the `SET` again, and the value tells that from a replay. If an ACL forbids `GET`, or `client` is
 * an object of your own with only `call` or `sendCommand`, such a request is refused as `replayed`.
 *
 * A claim waits for a client that is still connecting, without putting a command in its queue. Once such a wait has
 * failed, or while the client is reconnecting, claims fail at once. A client that seems ready but leaves 100 commands
 * unanswered is given one claim a second.
 *
 * With a client's `keyPrefix`, each nonce is claimed both with it and without, since version 0.1 wrote one key or the
 * other. If an ACL forbids one of them, the other is used alone. Services with different `keyPrefix`es share no
 * nonces, but a client with none shares them with both. To save the second round trip, use `prefix` in its place.
 *
 * A restart, a failover or eviction can make Redis forget a nonce.
 *
 * @throws {SignatureError} `unavailable`, from the store's `claim`, when Redis fails.
 * @throws {TypeError} For a bad client, or a mistake in the options.
 * @example
 * ```ts
 * import { createVerifier } from 'httpseal'
 * import { redisNonceStore } from 'httpseal/redis'
 * import { createClient } from 'redis'
 *
 * const client = createClient().on('error', console.error)
 * await client.connect()
 * const verifier = createVerifier({ key, nonces: redisNonceStore(client) })
 * ```
 */
export function redisNonceStore(client: RedisClient, options: RedisOptions = {}): NonceStore {
  const { connection, queue, prefix } = connect(client, options)

  function claimId(send: Send, id: string, seconds: number): Promise<boolean> {
    const key = prefix + id
    if (!connection.canGet) {
      return writeIfAbsent(send, { key, value: PLAIN_VALUE, seconds })
    }
    // No other claim has this value, so a replay never finds its own.
    const record = { key, value: crypto.randomUUID(), seconds }
    if (connection.keyPrefix) {
      return claimWithKeyPrefix(send, record, connection.keyPrefix)
    }
    return claimRecord(send, record)
  }

  return {
    claim(id, until, now = currentTime()) {
      const seconds = Math.max(Math.ceil(until - now), 0) + MARGIN_SECONDS
      return queue.run((send) => claimId(send, id, seconds))
    },
  }
}

/**
 * Makes a `cache` for fetched keys that all processes share. It takes the same clients as {@link redisNonceStore}.
 * If strangers name the URLs, they choose what is stored, so do not use the Redis that holds your nonces.
 *
 * @throws {TypeError} For a bad client, or a mistake in the options.
 * @example
 * ```ts
 * import { remoteKeySet } from 'httpseal/jwks'
 * import { redisKeyCache } from 'httpseal/redis'
 * import { createClient } from 'redis'
 *
 * const client = await createClient().on('error', console.error).connect()
 * const keys = remoteKeySet('https://partner.example/jwks.json', { cache: redisKeyCache(client) })
 * ```
 */
export function redisKeyCache(client: RedisClient, options: RedisOptions = {}): SharedKeyCache {
  const { connection, queue, prefix } = connect(client, options)
  // A nonce's id is a JSON list or a hash in base64, so it never starts like this.
  const toKey = (id: string) => `${connection.keyPrefix}${prefix}key:${id}`
  return {
    async get(id) {
      const reply = await queue.run((send) => send('GET', toKey(id)))
      return reply === null || reply === undefined ? undefined : String(reply)
    },
    set: (id, text, seconds) => queue.run((send) => send('SET', toKey(id), text, 'EX', String(seconds))),
    delete: (id) => queue.run((send) => send('DEL', toKey(id))),
  }
}
