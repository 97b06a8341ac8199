// What the Redis clients differ in: how each sends a command, tells its state, and treats its `keyPrefix`.
import { checkArgument, isObject } from '../options.js'

/** Sends one command, such as `['GET', 'name']`, and gives Redis's reply. It throws if Redis gives an error. */
type SendCommand = (args: [command: string, ...args: string[]]) => unknown

interface IoRedis {
  call(command: string, ...args: string[]): Promise<unknown>
  status?: string
}

interface NodeRedis {
  sendCommand(args: string[]): Promise<unknown>
  isReady?: boolean
}

interface NodeRedisCluster {
  sendCommand(firstKey: string, isReadonly: boolean, args: string[]): Promise<unknown>
}

interface NodeRedisSentinel {
  sendCommand(isReadonly: boolean, args: string[]): Promise<unknown>
}

type AnyNodeRedis = NodeRedis | NodeRedisCluster | NodeRedisSentinel

/** A client of `ioredis` or of `redis`, for a server, a cluster or sentinels, or a function that sends a command. */
export type RedisClient = IoRedis | AnyNodeRedis | SendCommand

/** Any client, as the store sees it. */
export interface Connection {
  /** Sends the key as it is given, without `keyPrefix`. */
  send(command: 'SET' | 'GET' | 'DEL', key: string, ...args: string[]): unknown
  /** A command must be held back unless this is `ready`: the clients would queue it, without bound. */
  state(): 'ready' | 'connecting' | 'offline'
  /** The client's own option, or else the empty string. */
  readonly keyPrefix: string
  /** False for a caller's object that has only a raw method. It may know no command but `SET`. */
  readonly canGet: boolean
}

const IOREDIS_OFFLINE = new Set<unknown>(['reconnecting', 'close', 'end'])

/** `wait` is not one of these: a client with `lazyConnect` connects only when it is given a command. */
const IOREDIS_CONNECTING = new Set<unknown>(['connecting', 'connect'])

const REPLACEMENT_CHARACTER = '\ufffd'

function propertyOf(value: unknown, name: string): unknown {
  return isObject(value) ? Reflect.get(value, name) : undefined
}

function hasMethod(value: unknown, name: string): boolean {
  return typeof propertyOf(value, name) === 'function'
}

function isIoRedis(client: RedisClient): client is IoRedis {
  return hasMethod(client, 'call')
}

function isCluster(client: AnyNodeRedis): client is NodeRedisCluster {
  return hasMethod(client, 'nodeClient')
}

/** The sentinel client has `acquire`, and the client that it lends has `release`. */
function isSentinel(client: AnyNodeRedis): client is NodeRedisSentinel {
  return hasMethod(client, 'acquire') || hasMethod(client, 'release')
}

function keyPrefixOf(client: IoRedis | AnyNodeRedis): string {
  // The cluster, sentinel and pool of `redis` show the option only as `_keyPrefix`.
  const option = propertyOf(propertyOf(client, 'options'), 'keyPrefix') ?? propertyOf(client, '_keyPrefix')
  const keyPrefix = String(option ?? '')
  checkArgument(!keyPrefix.includes(REPLACEMENT_CHARACTER), "The client's keyPrefix", 'text in UTF-8')
  return keyPrefix
}

/**
 * ioredis cannot be told to leave `keyPrefix` off one command. Its `call` only builds a command from
 * `this.options` and hands it to `this.sendCommand`, so it is lent a `this` that has no prefix.
 */
function withoutKeyPrefix(client: IoRedis): IoRedis {
  const sendCommand = propertyOf(client, 'sendCommand')
  if (typeof sendCommand !== 'function' || !keyPrefixOf(client)) {
    return client
  }
  return { call: client.call.bind({ options: {}, sendCommand: sendCommand.bind(client) }) }
}

function toIoRedisConnection(client: IoRedis): Connection {
  const sender = withoutKeyPrefix(client)
  const isClusterClient = propertyOf(client, 'isCluster') === true
  const isWholeClient = hasMethod(client, 'get')
  return {
    keyPrefix: sender === client ? '' : keyPrefixOf(client),
    canGet: isWholeClient,
    send(command, key, ...args) {
      // ioredis 5.6 finds a command's key, and so its node, only if the name is in lower case.
      return sender.call(isClusterClient ? command.toLowerCase() : command, key, ...args)
    },
    state() {
      if (IOREDIS_OFFLINE.has(client.status)) {
        return 'offline'
      }
      // A caller's own object may hold a copy of `status`, for which it is no use to wait.
      return isWholeClient && IOREDIS_CONNECTING.has(client.status) ? 'connecting' : 'ready'
    },
  }
}

function toNodeRedisConnection(client: AnyNodeRedis): Connection {
  // Even GET must go to the primary: a replica may not have the record yet.
  const isReadonly = false
  let wasReady = false
  return {
    keyPrefix: keyPrefixOf(client),
    canGet: hasMethod(client, 'get'),
    send(command, key, ...rest) {
      const args = [command, key, ...rest]
      if (isCluster(client)) {
        return client.sendCommand(key, isReadonly, args)
      }
      return isSentinel(client) ? client.sendCommand(isReadonly, args) : client.sendCommand(args)
    },
    state() {
      // A pool has no `isReady`.
      if (propertyOf(client, 'isReady') !== false) {
        wasReady = true
        return 'ready'
      }
      const isStarting = !wasReady && propertyOf(client, 'isOpen') === true
      return isStarting ? 'connecting' : 'offline'
    },
  }
}

export function toConnection(client: RedisClient): Connection {
  if (typeof client === 'function') {
    return { keyPrefix: '', canGet: true, send: (...args) => client(args), state: () => 'ready' }
  }
  if (isIoRedis(client)) {
    return toIoRedisConnection(client)
  }
  checkArgument(hasMethod(client, 'sendCommand'), 'client', 'a redis or ioredis client, or a function')
  return toNodeRedisConnection(client)
}
