// Hints name the option that cures a fault. The command has flags in place of options, so each front
// end words the hints with a table of its own.

/** The library's own names, as they stand in a hint. */
export const LIBRARY_HINT_NAMES = {
  alg: '`alg`',
  allowUnsignedBody: '`allowUnsignedBody`',
  allowUnsignedQuery: '`allowUnsignedQuery`',
  clockSkew: '`clockSkew`',
  keyid: '`keyid`',
  maxAge: '`maxAge`',
  nonces: '`nonces`',
  now: '`now`',
  /** All the options together. */
  options: 'options',
  origin: '`origin`',
  pathPrefix: '`pathPrefix`',
  required: '`required`',
  requiredParams: '`requiredParams`',
  saltLength: '`saltLength`',
  // The rest are whole instructions.
  decodeBase64Secret: 'decode it before importing it',
  decodeHexSecret: 'decode it before importing it',
  dropPathPrefix: 'leave `pathPrefix` out',
  useCavage: 'verify it with httpseal/cavage',
  useRfc9421: 'leave `format` out',
}

/** What a front end calls each option that a hint can name, with any quotes that it wants around it. */
export type HintNames = Readonly<typeof LIBRARY_HINT_NAMES>
