// Hints name the option that cures a fault. The command has flags in place of options, so each front
// end words the hints with a table of its own.

/** The library's own names, as they stand in a hint. */
export const LIBRARY_HINT_NAMES = {
  alg: '`alg`',
  allowUnsignedBody: '`allowUnsignedBody`',
  allowUnsignedQuery: '`allowUnsignedQuery`',
  clockSkew: '`clockSkew`',
  format: '`format`',
  keyid: '`keyid`',
  maxAge: '`maxAge`',
  nonces: '`nonces`',
  now: '`now`',
  origin: '`origin`',
  pathPrefix: '`pathPrefix`',
  required: '`required`',
  requiredParams: '`requiredParams`',
  saltLength: '`saltLength`',
  /** A whole instruction, for a secret that is base64 or hex. */
  decodeSecret: 'decode it before importing it',
  /** A whole instruction, for a message in the cavage format. */
  useCavage: 'verify it with httpseal/cavage',
}

/** What a front end calls each option that a hint can name, with any quotes that it wants around it. */
export type HintNames = Readonly<typeof LIBRARY_HINT_NAMES>
