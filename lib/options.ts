/** A mistake in the options is the programmer's, so it is a `TypeError` and never a refusal. */
export function need(ok: unknown, name: string, expected: string): asserts ok {
  if (!ok) throw new TypeError(`${name} must be ${expected}`)
}

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null

/** Each option with its `typeof`, or `'list'` for an array of strings, or `''` if checked elsewhere. */
export type OptionTypes<T> = Record<
  keyof T,
  'string' | 'number' | 'boolean' | 'function' | 'object' | 'list' | ''
>

/** Checks names and types. A misspelt option is refused: ignoring it would drop a check in silence. */
export function checkOptions<T>(options: T, types: OptionTypes<T>, name = 'options'): void {
  need(isObject(options), name, 'an object')
  for (const option in options) {
    const type = types[option]
    const value = options[option]
    if (value === undefined || type === '') continue
    if (!type) throw new TypeError(`${name} has no "${option}"`)
    if (type === 'list') {
      need(
        Array.isArray(value) && value.every((item) => typeof item === 'string'),
        option,
        'a list of strings',
      )
    } else if (type === 'number')
      need(typeof value === type && (value as number) >= 0, option, 'a number, 0 or more')
    else need(typeof value === type && value !== null, option, type === 'object' ? 'an object' : `a ${type}`)
  }
}

/** Whole Unix seconds from the `now` option, or from the system. */
export function readClock(now?: () => number): number {
  const seconds = now ? now() : Date.now() / 1000
  need(Number.isFinite(seconds) && seconds >= 0, 'now()', 'Unix seconds')
  return Math.floor(seconds)
}
