// Bounds the wait for Redis, and the number of commands that a client is left holding while Redis is away.
import { fail, failFrom } from '../errors.js'
import type { Connection } from './redis-clients.js'

/** Sends a command, and rejects once the claim's time is up. */
export type Send = (...args: Parameters<Connection['send']>) => Promise<unknown>

const CONNECTING_POLL_MS = 10

/** With this many commands unanswered after their time, a client that says it is ready is not believed. */
const MOST_OVERDUE = 100

/** A client may drop commands without a word, so one claim is still tried this often. */
const PROBE_INTERVAL_MS = 1000

function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds))
}

export class RedisQueue {
  readonly #connection: Connection
  readonly #timeout: number
  /** The commands that ran out of time since Redis last answered in time, and that the client still holds. */
  readonly #overdue = new Set<Promise<unknown>>()
  #lastTriedAt = 0
  /** A claim has waited in vain for the client to connect, so the next ones need not wait. */
  #isStalled = false

  constructor(connection: Connection, timeout: number) {
    this.#connection = connection
    this.#timeout = timeout
  }

  /** Runs the commands of one claim within the timeout. Whatever goes wrong is `unavailable`. */
  async run<Result>(commands: (send: Send) => Promise<Result>): Promise<Result> {
    this.#checkWorthTrying()
    this.#lastTriedAt = performance.now()
    let timer: ReturnType<typeof setTimeout> | undefined
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error(`No answer in ${this.#timeout} ms`)), this.#timeout)
    })
    try {
      return await commands((...args) => this.#send(args, deadline))
    } catch (cause) {
      return failFrom(cause, 'unavailable', 'Redis failed or did not answer in time')
    } finally {
      clearTimeout(timer)
    }
  }

  #checkWorthTrying(): void {
    const state = this.#connection.state()
    if (state === 'ready') {
      this.#isStalled = false
    }
    if (state === 'offline' || this.#isStalled) {
      fail('unavailable', 'The Redis client is not connected')
    }
    const isProbeDue = performance.now() - this.#lastTriedAt >= PROBE_INTERVAL_MS
    if (this.#overdue.size >= MOST_OVERDUE && !isProbeDue) {
      fail('unavailable', 'Redis has not answered the earlier commands')
    }
  }

  async #send(args: Parameters<Send>, deadline: Promise<never>): Promise<unknown> {
    while (this.#connection.state() === 'connecting') {
      await this.#waitForConnection(deadline)
    }
    const pending = Promise.resolve(this.#connection.send(...args))
    try {
      const reply = await Promise.race([pending, deadline])
      this.#overdue.clear()
      return reply
    } catch (cause) {
      this.#countUntilSettled(pending)
      throw cause
    }
  }

  /** The claim waits here, where it can give up, and not in the client's queue, where it would stay. */
  async #waitForConnection(deadline: Promise<never>): Promise<void> {
    try {
      await Promise.race([sleep(CONNECTING_POLL_MS), deadline])
    } catch (cause) {
      this.#isStalled = true
      fail('unavailable', 'The Redis client is not connected', cause)
    }
  }

  #countUntilSettled(pending: Promise<unknown>): void {
    const forget = () => this.#overdue.delete(pending)
    this.#overdue.add(pending)
    pending.then(forget, forget)
  }
}
