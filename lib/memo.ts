/**
 * Remembers a pure function of short text. A peer can choose the text, so the count and the length
 * are both bounded; filling it costs the others one parse each.
 */
export function memo<T>(compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>()
  return (text) => {
    let value = known.get(text)
    if (value === undefined) {
      value = compute(text)
      if (known.size > 255) known.clear()
      if (text.length < 1024) known.set(text, value)
    }
    return value
  }
}
