// An application may close the connection right after it has answered, as Express does for a late error.
// Without signing, the answer is on its way by then. So the closing waits for the signature too.
import type { ServerHttp2Stream } from 'node:http2'
import { Socket } from 'node:net'
import { isHttp2, type NodeResponse } from '../head.js'
import type { NodeRequest } from '../incoming.js'

/** What a response goes out on: a connection, or a stream of HTTP/2. */
type Channel = Socket | ServerHttp2Stream

/** A signer that hangs must not keep a connection open for good. */
const LONGEST_WAIT_MS = 10_000

/** The responses that are being signed on each channel. With pipelining there may be several. */
const signingByChannel = /* @__PURE__ */ new WeakMap<Channel, Set<Promise<void>>>()

export function closeAfter(sending: Promise<unknown>, close: () => void): void {
  const timer = setTimeout(close, LONGEST_WAIT_MS)
  sending.then(() => {
    clearTimeout(timer)
    // Node hands what was written to the system only after the current tick.
    setImmediate(close)
  })
}

function isBroken(channel: Channel): boolean {
  return channel instanceof Socket
    ? !channel.writable
    : channel.closed || channel.session?.destroyed !== false
}

function delayClosing(channel: Channel, name: string, signing: ReadonlySet<Promise<void>>): void {
  const close = Reflect.get(channel, name)
  Reflect.set(channel, name, (...args: unknown[]) => {
    if (signing.size === 0 || args[0] instanceof Error || isBroken(channel)) {
      return Reflect.apply(close, channel, args)
    }
    closeAfter(Promise.all(signing), () => {
      try {
        Reflect.apply(close, channel, args)
      } catch {
        // The caller is no longer there to be told of a bad argument.
        channel.destroy()
      }
    })
    return channel
  })
}

function watch(channel: Channel): Set<Promise<void>> {
  const signing = new Set<Promise<void>>()
  signingByChannel.set(channel, signing)
  // The `end` of a stream is how its response is sent.
  delayClosing(channel, channel instanceof Socket ? 'end' : 'close', signing)
  delayClosing(channel, 'destroy', signing)
  return signing
}

/** `sending` must never reject. */
export function keepOpenUntil(sending: Promise<void>, { socket }: NodeRequest, response: NodeResponse): void {
  // A request that was made up, for a test or by a serverless adapter, has no real connection.
  if (!isHttp2(response) && !(socket instanceof Socket)) {
    return
  }
  const channel = isHttp2(response) ? response.stream : socket
  const signing = signingByChannel.get(channel) ?? watch(channel)
  signing.add(sending)
  sending.then(() => signing.delete(sending))
}
