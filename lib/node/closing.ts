// An application may close the connection right after it has answered, as Express does for a late error.
// Without signing, the answer is on its way by then. So the closing waits for the signature too.
import { Socket } from 'node:net'

/** A signer that hangs must not keep a connection open for good. */
const LONGEST_WAIT_MS = 10_000

/** The responses that are being signed on each connection. With pipelining there may be several. */
const signingBySocket = /* @__PURE__ */ new WeakMap<Socket, Set<Promise<void>>>()

export function closeAfter(sending: Promise<unknown>, close: () => void): void {
  const timer = setTimeout(close, LONGEST_WAIT_MS)
  sending.then(() => {
    clearTimeout(timer)
    // Node hands what was written to the system only after the current tick.
    setImmediate(close)
  })
}

function delayClosing(socket: Socket, name: 'end' | 'destroy', signing: ReadonlySet<Promise<void>>): void {
  const close = socket[name]
  Reflect.set(socket, name, (...args: unknown[]) => {
    const isBroken = args[0] instanceof Error || !socket.writable
    if (signing.size === 0 || isBroken) {
      return Reflect.apply(close, socket, args)
    }
    closeAfter(Promise.all(signing), () => Reflect.apply(close, socket, args))
    return socket
  })
}

function watch(socket: Socket): Set<Promise<void>> {
  const signing = new Set<Promise<void>>()
  signingBySocket.set(socket, signing)
  delayClosing(socket, 'end', signing)
  delayClosing(socket, 'destroy', signing)
  return signing
}

/** `sending` must never reject. */
export function keepOpenUntil(sending: Promise<void>, socket: unknown): void {
  // A request that was made up, for a test or by a serverless adapter, has no real connection.
  if (!(socket instanceof Socket)) {
    return
  }
  const signing = signingBySocket.get(socket) ?? watch(socket)
  signing.add(sending)
  sending.then(() => signing.delete(sending))
}
