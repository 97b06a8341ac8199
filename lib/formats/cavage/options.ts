import { checkArgument } from '../../options.js'

/** The header that carries a signature. It is the signature's `label`. */
export type Label = 'signature' | 'authorization'

/** What signing and verifying have in common. */
export interface CavageOptions {
  /** Follows thinkgos/http-signature-go where it departs from the draft. */
  dialect?: 'http-signature-go'
  /** The header to write (default `'signature'`), or the only one to read (default: either). */
  label?: Label
}

/** Checks both options. Returns whether the dialect is http-signature-go's. */
export function readDialect({ dialect, label }: CavageOptions): boolean {
  checkArgument(dialect === undefined || dialect === 'http-signature-go', 'dialect', "'http-signature-go'")
  checkArgument(
    label === undefined || label === 'signature' || label === 'authorization',
    'label',
    "'signature' or 'authorization'",
  )
  return !!dialect
}
