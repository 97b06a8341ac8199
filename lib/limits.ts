import { checkOptions } from './options.js'
import { CurableSignatureError } from './wording.js'

/** How much of a stranger's message is read. */
export interface Limits {
  /** Each signature field and covered field, all its lines together. Default 65,536. */
  fieldBytes: number
  /** Signatures on one message. Default 16. */
  signatures: number
  /** Covered components in one signature. Default 256. */
  components: number
  /** A body whose digest is checked. Default 10 MiB, but `httpseal/stream` has no limit. */
  bodyBytes: number
}

export const DEFAULT_LIMITS: Limits = {
  fieldBytes: 64 * 1024,
  signatures: 16,
  components: 256,
  bodyBytes: 10 * 1024 * 1024,
}

/** For the caller's own messages. */
export const UNLIMITED: Limits = {
  fieldBytes: Infinity,
  signatures: Infinity,
  components: Infinity,
  bodyBytes: Infinity,
}

/** Checks the `limits` option, and fills in the defaults. */
export function toLimits(given?: Partial<Limits>): Limits {
  if (!given) {
    return DEFAULT_LIMITS
  }
  checkOptions(
    given,
    { fieldBytes: 'number', signatures: 'number', components: 'number', bodyBytes: 'number' },
    'limits',
  )
  return {
    fieldBytes: given.fieldBytes ?? DEFAULT_LIMITS.fieldBytes,
    signatures: given.signatures ?? DEFAULT_LIMITS.signatures,
    components: given.components ?? DEFAULT_LIMITS.components,
    bodyBytes: given.bodyBytes ?? DEFAULT_LIMITS.bodyBytes,
  }
}

export function checkLimit(size: number, limits: Limits, limit: keyof Limits): void {
  if (size <= limits[limit]) {
    return
  }
  const error = new CurableSignatureError('limit_exceeded', (names) => {
    const name = limit === 'bodyBytes' ? names.bodyBytes : `limits.${limit}`
    return `The message passes ${name} (${limits[limit]})`
  })
  throw Object.assign(error, { limit })
}
