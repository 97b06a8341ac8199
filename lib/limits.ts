import { SignatureError } from './errors.js'
import { checkOptions } from './options.js'

/** How much of a stranger's message is read. */
export interface Limits {
  /** Each signature field and covered field, all its lines together. Default 65,536. */
  fieldBytes: number
  /** Signatures on one message. Default 16. */
  signatures: number
  /** Covered components in one signature. Default 256. */
  components: number
  /** A body that is held in memory to check its digest. Default 10 MiB. */
  bodyBytes: number
}

const DEFAULTS: Limits = { fieldBytes: 65536, signatures: 16, components: 256, bodyBytes: 10485760 }

/** For the caller's own messages. */
export const UNLIMITED: Limits = {
  fieldBytes: Infinity,
  signatures: Infinity,
  components: Infinity,
  bodyBytes: Infinity,
}

export function readLimits(given?: Partial<Limits>): Limits {
  if (!given) return DEFAULTS
  checkOptions(
    given,
    { fieldBytes: 'number', signatures: 'number', components: 'number', bodyBytes: 'number' },
    'limits',
  )
  const limits = { ...DEFAULTS }
  for (const name of Object.keys(limits) as (keyof Limits)[]) limits[name] = given[name] ?? limits[name]
  return limits
}

export function checkLimit(size: number, limits: Limits, limit: keyof Limits): void {
  if (size > limits[limit]) {
    const error = new SignatureError(
      'limit_exceeded',
      `The message passes limits.${limit} (${limits[limit]})`,
    )
    throw Object.assign(error, { limit })
  }
}
