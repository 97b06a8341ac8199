// The options that signing and verifying have in common.
import { TOKEN } from '../../message/fields.js'
import { checkArgument } from '../../options.js'

/** The two headers that the draft defines. The one that carries a signature is its `label`. */
export type Label = 'signature' | 'authorization'

/** thinkgos/http-signature-go departs from the draft in a few ways, which `docs/formats.md` lists. */
export const GO_DIALECT = 'http-signature-go'

/** `undefined` stands for the draft as it is written. */
export type Dialect = typeof GO_DIALECT | undefined

/** Which header carries the signature. */
export interface HeaderOptions {
  /** The header to write, or the only one to read. Default: `'signature'` is written, and either is read. */
  label?: Label
  /** In place of `label`: a header of any name, in any letter case. Default: none. */
  header?: string
}

/** What signing and verifying have in common. */
export interface CavageOptions extends HeaderOptions {
  /** Follows thinkgos/http-signature-go where it departs from the draft. Default: the draft is followed. */
  dialect?: 'http-signature-go'
}

export function checkDialect(dialect: Dialect): void {
  checkArgument(dialect === undefined || dialect === GO_DIALECT, 'dialect', `'${GO_DIALECT}'`)
}

/** The lower-case name of the header that the options choose, if they choose one. */
export function findChosenHeader({ label, header }: HeaderOptions): string | undefined {
  const isLabel = label === undefined || label === 'signature' || label === 'authorization'
  checkArgument(isLabel, 'label', "'signature' or 'authorization'")
  if (header === undefined) {
    return label
  }
  checkArgument(typeof header === 'string' && TOKEN.test(header), 'header', 'a header name')
  checkArgument(label === undefined, 'label', 'left out when header is given')
  return header.toLowerCase()
}

/** RFC 9110 section 11.4: in these headers, the name of the scheme comes before the parameters. */
export function holdsCredentials(header: string): boolean {
  return header === 'authorization' || header === 'proxy-authorization'
}
