// A client may close its side of the connection as soon as it has sent a request. Node then drops the request,
// body and all. Without a guard the handler has run by then, so the closing waits for the guard.
import { Socket } from 'node:net'
import type { NodeResponse } from './head.js'
import type { NodeRequest } from './incoming.js'

/** A request that is in a guard, or has come out of one and has no answer yet. */
export interface Hold {
  readonly request: NodeRequest
  isDecided: boolean
}

const HOLDS = /* @__PURE__ */ Symbol('httpseal.holds')

interface WatchedSocket extends Socket {
  [HOLDS]?: Set<Hold>
}

/** A guard or a handler that hangs must not keep a connection open for good. */
const LONGEST_WAIT_MS = 10_000
const POLL_MS = 10

function hasUnreadBody({ request }: Hold): boolean {
  return request.complete && request.readableLength > 0
}

/** A request that is not complete never will be, so nothing waits for it. */
function isWaitedFor(hold: Hold): boolean {
  return hold.isDecided ? hasUnreadBody(hold) : hold.request.complete
}

/** Node learns that the client has closed its side from `push(null)`. */
function delayEnd(socket: Socket, holds: Set<Hold>): void {
  const { push } = socket
  function endOrWait(waited: number): void {
    if (waited < LONGEST_WAIT_MS && !socket.destroyed && [...holds].some(isWaitedFor)) {
      setTimeout(endOrWait, POLL_MS, waited + POLL_MS)
    } else {
      push.call(socket, null)
      socket.read(0)
    }
  }
  socket.push = (chunk, encoding) => {
    if (chunk !== null) {
      return push.call(socket, chunk, encoding)
    }
    endOrWait(0)
    return false
  }
}

function listUnread(socket: WatchedSocket): Hold[] {
  return [...(socket[HOLDS] ?? [])].filter(({ request }) => request.readableLength > 0)
}

/** All sockets share these functions. With a pair for each, the engine would slow down every use of a socket. */
const READABLE_WHILE_UNREAD: PropertyDescriptor & ThisType<WatchedSocket> = {
  configurable: true,
  get() {
    return Reflect.get(Socket.prototype, 'readable', this) || listUnread(this).length > 0
  },
  set(value) {
    Reflect.set(Socket.prototype, 'readable', value, this)
  },
}

/**
 * A reset cannot be made to wait. Express's parsers skip a request that seems to be over, and the handler would run
 * as verified without its body. So a request with an unread body never seems so, and a parser fails on it instead.
 */
function keepUnfinished(socket: WatchedSocket): void {
  Object.defineProperty(socket, 'readable', READABLE_WHILE_UNREAD)
  socket.once('close', () => {
    for (const { request } of listUnread(socket)) {
      Reflect.set(request, 'complete', false)
    }
  })
}

function watch(socket: WatchedSocket): Set<Hold> {
  const holds = new Set<Hold>()
  socket[HOLDS] = holds
  delayEnd(socket, holds)
  keepUnfinished(socket)
  return holds
}

/** Keeps a request's connection open until the hold is decided and the request's body is read, or it is answered. */
export function holdConnection(request: NodeRequest, response: NodeResponse): Hold {
  const hold = { request, isDecided: false }
  // HTTP/2 ends a request without ending its connection. A request that an adapter made up has none.
  if (request.httpVersionMajor === 1 && request.socket instanceof Socket) {
    const socket: WatchedSocket = request.socket
    const holds = socket[HOLDS] ?? watch(socket)
    holds.add(hold)
    response.on('finish', () => holds.delete(hold))
  }
  return hold
}
