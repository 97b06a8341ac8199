// A query as RFC 9421 section 2.2.8 reads it: decoded as a form, then encoded again.
import { lazy } from '../memo.js'

/** A percent sign that starts no escape. The form parser leaves it as it is. */
const LONE_PERCENT = /%(?![\da-f]{2})/gi

/** The form serializer's escapes, but with `%20` for a space. */
function encode(text: string): string {
  const pair = new URLSearchParams({ '': text }).toString()
  return pair.slice('='.length).replaceAll('+', '%20')
}

export class QueryParameters {
  readonly #values = new Map<string, string[]>()
  /** Throws a `URIError` unless all the query's escapes are UTF-8. */
  readonly checkUtf8: () => void

  constructor(query: string) {
    for (const [decodedName, decodedValue] of new URLSearchParams(query)) {
      const name = encode(decodedName)
      const values = this.#values.get(name) ?? []
      values.push(encode(decodedValue))
      this.#values.set(name, values)
    }
    this.checkUtf8 = lazy(() => decodeURIComponent(query.replace(LONE_PERCENT, '')))
  }

  /** The encoded values under an encoded name. */
  valuesOf(name: string): readonly string[] {
    return this.#values.get(name) ?? []
  }
}
