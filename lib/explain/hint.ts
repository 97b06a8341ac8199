/** What a hint is about. `docs/explain.md` describes each. */
export type HintCode =
  | 'scheme'
  | 'authority'
  | 'default_port'
  | 'path_prefix'
  | 'trailing_slash'
  | 'decoded_path'
  | 'decoded_query'
  | 'decoded_query_param'
  | 'question_mark'
  | 'partial_target_uri'
  | 'repeated_field'
  | 'empty_value'
  | 'unsent_field'
  | 'ignored_parameter'
  | 'non_ascii'
  | 'trailing_newline'
  | 'crlf'
  | 'parameter_order'
  | 'parameter_spacing'
  | 'ecdsa_der'
  | 'salt_length'
  | 'rsa_padding'
  | 'hash'
  | 'secret_encoding'
  | 'keyid'
  | 'alg_parameter'
  | 'reserialized_json'
  | 'compressed_body'
  | 'body_newline'
  | 'empty_body'
  | 'digest_encoding'
  | 'digest_syntax'
  | 'cavage_format'
  | 'no_signature'
  | 'not_covered'
  | 'missing_parameter'
  | 'milliseconds'
  | 'clock'
  | 'base_differs'
  | 'same_base'

/** One finding. `message` is one line with no control character, and may quote covered values. */
export interface Hint {
  readonly code: HintCode
  readonly message: string
}

const ESCAPES: Readonly<Record<string, string>> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' }

/** Spells out each character that a terminal would hide or obey. */
export const visible = (text: string): string =>
  text.replace(
    /(?! )[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}]/gu,
    (char) => ESCAPES[char] ?? `\\u{${(char.codePointAt(0) as number).toString(16)}}`,
  )

/** A peer's text in quotes, cut down to the part around `at`. */
export function quote(text: string, at = 0): string {
  const start = text.length > 120 ? Math.max(0, at - 60) : 0
  const shown = visible(text.slice(start, start + 120).replaceAll('\\', '\\\\'))
  return `'${start ? '...' : ''}${shown}${text.length > start + 120 ? '...' : ''}'`
}

export function firstDifference(a: ArrayLike<string>, b: ArrayLike<string>): number {
  let at = 0
  while (at < a.length && a[at] === b[at]) at++
  return at
}

/** A guess that cannot even be tried is only a wrong guess. */
export function orNothing<T>(attempt: () => T): T | undefined {
  try {
    return attempt()
  } catch {
    return undefined
  }
}

/** {@link orNothing} for work that is awaited. */
export const orNothingLater = async <T>(attempt: () => T | Promise<T>): Promise<T | undefined> =>
  (async () => attempt())().catch(() => undefined)
