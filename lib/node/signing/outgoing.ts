// Signs a Node response. The signature goes in the head, so what the application writes is held until the
// signature is made. Meanwhile the response has to act as it would without us.
import { fail } from '../../errors.js'
import type { Log } from '../../log.js'
import type { Fields, PlainResponse } from '../../message/types.js'
import { override, type Undo } from '../../override.js'
import * as head from '../head.js'
import type { NodeRequest } from '../incoming.js'
import { closeAfter, keepOpenUntil } from './closing.js'
import { HeldWrites, isMethod, type Method, parseEnd, parseWrite, type Write } from './held-writes.js'

export interface Signing {
  needsWhole(head: PlainResponse): boolean
  sign(response: PlainResponse): Promise<PlainResponse>
  /** Signing failed. Nothing was sent, and the response is free for an error page. */
  onFailure(error: unknown): void
  readonly log: Log
}

type State =
  /** Nothing is written yet. */
  | 'open'
  /** The head is written, and the signature needs the rest. */
  | 'collecting'
  /** The signature is being made. If it needs only the head, the body may not have ended. */
  | 'signing'
  /** Every call goes straight through. */
  | 'released'
  /** The response will never be sent, and what is still written goes nowhere. */
  | 'dropped'

const STATUSES_WITHOUT_CONTENT = [204, 304]
const SERVER_ERROR = 500

function failNotHeld(): never {
  fail('body_unavailable', 'The body of the response was not held for signing')
}

function closedError(): Error {
  return head.withCode(new Error('The response was closed before it was sent'), 'ERR_STREAM_DESTROYED')
}

class HeldResponse {
  readonly #request: NodeRequest
  readonly #response: head.NodeResponse
  readonly #signing: Signing
  /** The methods as we found them: Node's own, or those of earlier middleware. */
  readonly #originals = new Map<string, Method>()
  readonly #earlierHeaders: Record<string, string | string[]>
  /** Earlier compression takes over the listeners of `drain`, and ours would not reach them. */
  readonly #canEmitDrain: boolean
  readonly #writes = new HeldWrites()
  #pretences: Undo[] = []
  #state: State = 'open'
  #isEnded = false
  #isHeadImplied = false
  #isRealDrainDue = false
  #status = 0
  #reason?: string
  #trailers?: Fields
  #sending?: Promise<void>

  constructor(request: NodeRequest, response: head.NodeResponse, signing: Signing) {
    this.#request = request
    this.#response = response
    this.#signing = signing
    this.#earlierHeaders = head.copyHeaders(response)
    this.#canEmitDrain = !Object.hasOwn(response, 'on')
  }

  hold(): void {
    this.#intercept('writeHead', (args) => this.#writeHead(args))
    this.#intercept('write', (args) => this.#write(parseWrite(args)))
    this.#intercept('end', (args) => this.#end(parseEnd(args)))
    this.#intercept('addTrailers', (args) => this.#addTrailers(args))
    this.#intercept('destroy', (args) => this.#destroy(args))
    this.#intercept('flushHeaders', () => {
      this.#implyHead()
      this.#writes.add(() => this.#call('flushHeaders'))
    })
    // Compression adds this one.
    this.#intercept('flush', () => this.#writes.add(() => this.#call('flush')))
    this.#response.once('close', () => this.#onClose())
  }

  #intercept(name: string, held: (args: unknown[]) => unknown): void {
    const original: unknown = Reflect.get(this.#response, name)
    if (isMethod(original)) {
      this.#originals.set(name, original)
      const method: Method = (...args) =>
        this.#state === 'released' ? this.#call(name, ...args) : held(args)
      Reflect.set(this.#response, name, method)
    }
  }

  #call(name: string, ...args: unknown[]): unknown {
    return this.#originals.get(name)?.apply(this.#response, args)
  }

  #writeHead(args: unknown[]): unknown {
    if (this.#state !== 'open') {
      head.failHeadersSent()
    }
    head.applyHead(this.#response, args)
    this.#status = this.#response.statusCode
    this.#reason = head.findReason(this.#response)
    this.#pretences = head.pretendHeadIsSent(this.#response)
    // Node works out Content-Length only for a head that `end` implies.
    if (!this.#isHeadImplied) {
      this.#writes.add(() => this.#call('writeHead', this.#status))
    }
    this.#state = 'collecting'
    const message = this.#toMessage(this.#request.method === 'HEAD' ? undefined : failNotHeld)
    if (!this.#signing.needsWhole(message)) {
      this.#startSigning(message)
    }
    return this.#response
  }

  /** It goes through the response, so that later middleware adds its headers before they are signed. */
  #implyHead(): void {
    if (this.#state === 'open') {
      this.#isHeadImplied = true
      this.#response.writeHead(this.#response.statusCode)
    }
  }

  #write({ bytes, callback }: Write): boolean {
    this.#implyHead()
    // While collecting, a writer that waits for its callback would never get to the end.
    const callsBackNow = this.#state === 'collecting'
    const held = { bytes, callback: callsBackNow ? undefined : callback }
    this.#keep(held, () => {
      this.#isRealDrainDue = this.#call('write', bytes, undefined, held.callback) === false
    })
    if (callsBackNow) {
      return this.#acknowledge(callback)
    }
    return this.#state === 'signing' && !this.#isEnded && !this.#writes.isFull
  }

  /** A pause now and then lets the event loop run, or a quick writer would never learn that its client has left. */
  #acknowledge(callback: Method | undefined): boolean {
    if (callback) {
      process.nextTick(callback)
    }
    if (!this.#writes.isFull || !this.#canEmitDrain) {
      return true
    }
    setImmediate(() => this.#emitDrain())
    return false
  }

  #emitDrain(): void {
    if (this.#writes.isFull && !this.#isEnded && this.#state !== 'dropped') {
      this.#writes.markDrained()
      this.#response.emit('drain')
    }
  }

  #end(last: Write): unknown {
    this.#implyHead()
    this.#keep(last, () => this.#call('end', last.bytes, undefined, last.callback))
    this.#isEnded = true
    this.#pretences.push(override(this.#response, 'writableEnded', true))
    if (this.#state === 'collecting') {
      this.#startSigning(this.#toMessage(this.#writes.toBody()))
    }
    return this.#response
  }

  #keep(write: Write, call: () => void): void {
    this.#writes.add(call, write)
    if (this.#state === 'dropped') {
      this.#writes.drop(closedError())
    }
  }

  /** Node sends them at the real end, so those that come after the held one must not reach it. */
  #addTrailers(args: unknown[]): void {
    if (!this.#isEnded) {
      this.#call('addTrailers', ...args)
      this.#trailers = head.toFields(args[0])
    }
  }

  #destroy(args: unknown[]): unknown {
    if (this.#state !== 'signing' || !this.#sending) {
      return this.#call('destroy', ...args)
    }
    closeAfter(this.#sending, () => this.#call('destroy', ...args))
    return this.#response
  }

  #onClose(): void {
    if (this.#state === 'open') {
      this.#state = 'released'
    } else if (this.#state !== 'released') {
      this.#state = 'dropped'
      this.#writes.drop(closedError())
    }
  }

  #toMessage(body: PlainResponse['body']): PlainResponse {
    return {
      status: this.#status,
      headers: head.copyHeaders(this.#response),
      trailers: this.#trailers,
      body: STATUSES_WITHOUT_CONTENT.includes(this.#status) ? undefined : body,
    }
  }

  #startSigning(message: PlainResponse): void {
    this.#state = 'signing'
    this.#sending = this.#signing
      .sign(message)
      .then((signed) => this.#send(signed))
      .catch((error) => this.#fail(error))
      .catch(this.#signing.log)
    keepOpenUntil(this.#sending, this.#request, this.#response)
  }

  #release(): void {
    this.#state = 'released'
    for (const undo of this.#pretences.splice(0).reverse()) {
      undo()
    }
  }

  /** Node calls `writeHead` for an implied head, and later middleware has seen that call already. */
  #withoutLaterMiddleware(write: () => void): void {
    const undo = override(this.#response, 'writeHead', this.#originals.get('writeHead'))
    try {
      write()
    } finally {
      undo()
    }
  }

  #send(signed: PlainResponse): void {
    if (this.#state === 'dropped') {
      return
    }
    this.#release()
    this.#response.statusCode = this.#status
    head.setReason(this.#response, this.#reason)
    head.setHeaders(this.#response, signed.headers)
    this.#withoutLaterMiddleware(() => this.#writes.replay())
    if (!this.#isRealDrainDue) {
      this.#emitDrain()
    }
  }

  #fail(error: unknown): void {
    const wasDropped = this.#state === 'dropped'
    this.#writes.drop(error)
    if (!wasDropped) {
      this.#release()
    }
    if (this.#response.headersSent) {
      this.#signing.log(error)
      this.#call('destroy')
      return
    }
    head.resetHeaders(this.#response, this.#earlierHeaders)
    head.setReason(this.#response, undefined)
    this.#response.statusCode = SERVER_ERROR
    if (this.#isEnded) {
      // Later middleware, such as compression, has ended its response and would swallow the error page.
      Object.assign(this.#response, Object.fromEntries(this.#originals))
      this.#signing.onFailure(error)
      return
    }
    // The handler is still writing, and an error page could not be told from its output.
    this.#withoutLaterMiddleware(() => this.#call('end'))
    this.#state = 'dropped'
    this.#signing.log(error)
  }
}

export function holdForSigning(request: NodeRequest, response: head.NodeResponse, signing: Signing): void {
  // Nobody is left to get a signature, and the handler must find the response closed.
  if (!head.isClosed(response)) {
    new HeldResponse(request, response, signing).hold()
  }
}
