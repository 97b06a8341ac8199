// Concurrent requests that need one piece of work share it.
import { onWorkerd } from '../runtime.js'

const POLL_MILLISECONDS = 10
const HEARTBEAT_MILLISECONDS = 100
/** A second without a heartbeat shows that the request which did the work has ended. */
const MOST_SILENT_POLLS = 100

interface Flight<Result> {
  /** The work of the request that started the flight. */
  promise?: Promise<void>
  outcome?: { readonly value: Result } | { readonly error: unknown }
  heartbeats: number
}

export class SingleFlight<Result> {
  #flight: Flight<Result> | undefined

  get isPending(): boolean {
    return this.#flight !== undefined
  }

  /** Runs the task, or else waits for the one that is under way. */
  async share(task: () => Promise<Result>): Promise<Result> {
    const flight = this.#flight ?? { heartbeats: 0 }
    if (flight !== this.#flight) {
      this.#flight = flight
      flight.promise = this.#run(flight, task)
      await flight.promise
    }
    while (!flight.outcome) {
      await (onWorkerd() ? this.#watch(flight, task) : flight.promise)
    }
    if ('error' in flight.outcome) {
      throw flight.outcome.error
    }
    return flight.outcome.value
  }

  async #run(flight: Flight<Result>, task: () => Promise<Result>): Promise<void> {
    flight.heartbeats++
    const timer = onWorkerd() ? setInterval(() => flight.heartbeats++, HEARTBEAT_MILLISECONDS) : undefined
    try {
      flight.outcome = { value: await task() }
    } catch (error) {
      flight.outcome = { error }
    }
    clearInterval(timer)
    if (this.#flight === flight) {
      this.#flight = undefined
    }
  }

  /**
   * On Workers a promise belongs to one request, and never settles if that request ends. Its timers stop too, so
   * the first request to miss the heartbeat takes the work over.
   */
  async #watch(flight: Flight<Result>, task: () => Promise<Result>): Promise<void> {
    const { heartbeats } = flight
    for (let polls = 0; polls < MOST_SILENT_POLLS; polls++) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS))
      if (flight.outcome || flight.heartbeats !== heartbeats) {
        return
      }
    }
    await this.#run(flight, task)
  }
}
