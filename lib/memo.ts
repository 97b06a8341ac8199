// Ways to do a piece of work only once.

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

/** Derives a value at the first call, and then gives that value, or throws that error, at every call. */
export function lazy<Value>(derive: () => Value): () => Value {
  let outcome: { value: Value } | { error: unknown } | undefined
  return () => {
    try {
      outcome ??= { value: derive() }
    } catch (error) {
      outcome = { error }
    }
    if ('error' in outcome) {
      throw outcome.error
    }
    return outcome.value
  }
}

/**
 * {@link lazy} values by name, for what is derived from one message. Many components and signatures
 * can then ask for the same thing, and the work stays linear in the message's size.
 */
export class Cache<Value> {
  readonly #values = new Map<string, () => Value>()

  get(name: string, derive: () => Value): Value {
    let value = this.#values.get(name)
    if (!value) {
      value = lazy(derive)
      this.#values.set(name, value)
    }
    return value()
  }
}
