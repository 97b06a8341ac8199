/** What a hint is about. `docs/debugging.md` describes each. */
export type HintCode =
  | 'scheme'
  | 'authority'
  | 'default_port'
  | 'path_prefix'
  | 'trailing_slash'
  | 'decoded_path'
  | 'decoded_query'
  | 'decoded_query_param'
  | 'reencoded_query'
  | 'regrouped_query'
  | 'unsigned_query'
  | 'method_case'
  | 'question_mark'
  | 'partial_target_uri'
  | 'repeated_field'
  | 'empty_value'
  | 'unsent_field'
  | 'ignored_parameter'
  | 'non_ascii'
  | 'trailing_newline'
  | 'crlf'
  | 'missing_space'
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
  | 'rfc9421_format'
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

/** Control and format characters, every space but the plain one, and whatever else has no glyph. */
const INVISIBLE = /(?! )[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}]/gu

const LONGEST_QUOTE = 120

function spellOut(character: string): string {
  return ESCAPES[character] ?? `\\u{${character.codePointAt(0)?.toString(16)}}`
}

/** Spells out each character that a terminal would hide or obey. */
export function visible(text: string): string {
  return text.replace(INVISIBLE, spellOut)
}

/** A peer's text in quotes, cut down to the part around `at`. */
export function quote(text: string, at = 0): string {
  const start = text.length > LONGEST_QUOTE ? Math.max(0, at - LONGEST_QUOTE / 2) : 0
  const end = start + LONGEST_QUOTE
  const shown = visible(text.slice(start, end).replaceAll('\\', '\\\\'))
  const before = start > 0 ? '...' : ''
  const after = end < text.length ? '...' : ''
  return `'${before}${shown}${after}'`
}

/** The index of the first item of `a` that `b` does not share, or else the length of `a`. */
export function firstDifference<Item>(a: ArrayLike<Item>, b: ArrayLike<Item>): number {
  let at = 0
  while (at < a.length && a[at] === b[at]) {
    at++
  }
  return at
}

/** A guess that cannot even be tried is only a wrong guess. */
export function orNothing<Value>(attempt: () => Value): Value | undefined {
  try {
    return attempt()
  } catch {
    return undefined
  }
}

/** {@link orNothing} for work that is awaited. */
export async function orNothingLater<Value>(
  attempt: () => Value | Promise<Value>,
): Promise<Value | undefined> {
  try {
    return await attempt()
  } catch {
    return undefined
  }
}
