// Two ways to do a piece of work only once.

const MOST_RESULTS = 256
const LONGEST_TEXT = 1023

/**
 * Remembers a pure function of short text, across messages. A peer can choose the text, so the count
 * and the length are both bounded. Filling the memory costs the other peers one call each.
 */
export function memoize<Result>(compute: (text: string) => Result): (text: string) => Result {
  const results = new Map<string, Result>()
  return (text) => {
    const known = results.get(text)
    if (known !== undefined) {
      return known
    }
    const result = compute(text)
    if (results.size >= MOST_RESULTS) {
      results.clear()
    }
    if (text.length <= LONGEST_TEXT) {
      results.set(text, result)
    }
    return result
  }
}

/**
 * Keeps what was derived from one message, or the error that deriving it threw. Many components
 * and signatures can then ask for the same thing, and the work stays linear in the message's size.
 */
export class Cache<Value> {
  readonly #outcomes = new Map<string, { value: Value } | { error: unknown }>()

  get(key: string, derive: () => Value): Value {
    let outcome = this.#outcomes.get(key)
    if (!outcome) {
      try {
        outcome = { value: derive() }
      } catch (error) {
        outcome = { error }
      }
      this.#outcomes.set(key, outcome)
    }
    if ('error' in outcome) {
      throw outcome.error
    }
    return outcome.value
  }
}

/** A {@link Cache} of one value, which is derived at the first call. */
export function lazy<Value>(derive: () => Value): () => Value {
  const cache = new Cache<Value>()
  return () => cache.get('value', derive)
}
