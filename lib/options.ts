// Checks of what a programmer passes in. A mistake there is a `TypeError`, and never a refusal.

/** A `TypeError` that keeps the argument's name apart, so that the command can name its flag instead. */
export class ArgumentTypeError extends TypeError {
  readonly argument: string
  /** The rest of the sentence, such as `must be a string`. */
  readonly problem: string

  constructor(argument: string, problem: string, options?: { cause?: unknown }) {
    super(`${argument} ${problem}`, options)
    this.argument = argument
    this.problem = problem
  }
}

/** Throws "`name` must be `expected`" unless the condition holds. */
export function checkArgument(condition: unknown, name: string, expected: string): asserts condition {
  if (!condition) {
    throw new ArgumentTypeError(name, `must be ${expected}`)
  }
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

export function isStringList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string')
}

const OPTION_TYPES = {
  string: { expected: 'a string', fits: (value: unknown) => typeof value === 'string' },
  boolean: { expected: 'a boolean', fits: (value: unknown) => typeof value === 'boolean' },
  function: { expected: 'a function', fits: (value: unknown) => typeof value === 'function' },
  number: {
    expected: 'a number, 0 or more',
    fits: (value: unknown) => typeof value === 'number' && value >= 0,
  },
  object: { expected: 'an object', fits: isObject },
  list: { expected: 'a list of strings', fits: isStringList },
}

/** An option that is `'custom'` has a check of its own, where it is used. */
type OptionType = keyof typeof OPTION_TYPES | 'custom'

export type OptionTypes<Options> = Record<keyof Options, OptionType>

/** Checks names and types. A misspelt option is refused: ignoring it would drop a check in silence. */
export function checkOptions<Options>(options: Options, types: OptionTypes<Options>, name = 'options'): void {
  checkArgument(isObject(options), name, 'an object')
  for (const option in options) {
    const value = options[option]
    const type: OptionType = types[option]
    if (value === undefined || type === 'custom') {
      continue
    }
    const rule = OPTION_TYPES[type]
    if (!rule) {
      throw new ArgumentTypeError(name, `has no "${option}"`)
    }
    checkArgument(rule.fits(value), option, rule.expected)
  }
}

/** Whole Unix seconds, from the `now` option or else from the system. */
export function currentTime(now?: () => number): number {
  const seconds = now ? now() : Date.now() / 1000
  checkArgument(Number.isFinite(seconds) && seconds >= 0, 'now()', 'Unix seconds')
  return Math.floor(seconds)
}
