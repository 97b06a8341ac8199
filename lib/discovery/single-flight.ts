// Concurrent messages that need one document share one fetch.
import { onWorkerd } from '../runtime.js'

const POLL_MILLISECONDS = 10
const MOST_POLLS = 100

export class SingleFlight {
  #pending: Promise<void> | undefined

  get isPending(): boolean {
    return this.#pending !== undefined
  }

  /** Starts a task that others can join. The task must not reject. */
  run(task: () => Promise<void>): Promise<void> {
    this.#pending = task().finally(() => {
      this.#pending = undefined
    })
    return this.#pending
  }

  /** Waits for the pending task. The answer is `false` if it has not ended and cannot be relied on. */
  async join(): Promise<boolean> {
    if (!onWorkerd()) {
      await this.#pending
      return true
    }
    // On Workers a promise belongs to one request, and never settles if that request is cancelled.
    for (let polls = 0; this.isPending && polls < MOST_POLLS; polls++) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS))
    }
    return !this.isPending
  }
}
