import { fail } from '../errors.js'
import { checkArgument, checkOptions, currentTime } from '../options.js'
import type { NonceStore } from './store.js'

/** A client of `ioredis` or of `redis`, by the method that each has for a raw command. */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown>; status?: string }
  | { sendCommand(args: string[]): Promise<unknown>; isReady?: boolean }

/** Options of {@link redisNonceStore}. */
export interface RedisOptions {
  /** Goes before each key. Default `httpseal:`. */
  prefix?: string
  /** Milliseconds to wait for Redis. Default 1000. */
  timeout?: number
}

// `until` is a whole second that still counts; one more allows for the verifiers' clocks differing.
const MARGIN = 2

// Both clients queue commands while they are offline, without bound.
const isOffline = (client: RedisClient): boolean =>
  'call' in client ? /^(reconnecting|close|end)$/.test(client.status ?? '') : client.isReady === false

/** A nonce store that all processes share. When Redis does not answer in time, the message is refused. */
export function redisNonceStore(client: RedisClient, options: RedisOptions = {}): NonceStore {
  const { call, sendCommand } = (client ?? {}) as Record<string, unknown>
  checkArgument(typeof (call ?? sendCommand) === 'function', 'client', 'a redis or ioredis client')
  checkOptions(options, { prefix: 'string', timeout: 'number' })
  const { prefix = 'httpseal:', timeout = 1000 } = options
  checkArgument(timeout > 0 && timeout < 2 ** 31, 'timeout', 'milliseconds, more than 0')

  return {
    async claim(id, until, now = currentTime()) {
      if (isOffline(client)) fail('unavailable', 'The Redis client is not connected')
      // A lifetime, not a time, so that Redis's own clock does not matter.
      const args = [prefix + id, '1', 'NX', 'EX', `${Math.max(Math.ceil(until - now), 0) + MARGIN}`]
      let timer: ReturnType<typeof setTimeout> | undefined
      let reply: unknown
      try {
        reply = await Promise.race([
          'call' in client ? client.call('SET', ...args) : client.sendCommand(['SET', ...args]),
          new Promise((_, reject) => {
            timer = setTimeout(() => reject(new Error(`No answer in ${timeout} ms`)), timeout)
          }),
        ])
      } catch (cause) {
        fail('unavailable', 'Redis failed or did not answer in time', cause)
      } finally {
        clearTimeout(timer)
      }
      if (reply !== null && `${reply}` !== 'OK') fail('unavailable', 'Redis gave an unexpected answer to SET')
      return reply !== null
    },
  }
}
