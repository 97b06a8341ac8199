// The body and the query that a curl command's options make. No file that they name is ever opened.
import { fromLatin1 } from '../bytes.js'
import { percentEncode } from '../encodings.js'
import type { Word } from './bash.js'
import type { CurlOption } from './curl-options.js'

/** The body in the two readings of a {@link Word}, or else why the command does not show it. */
export type CurlData = Pick<Word, 'text' | 'asCharacters'> | { readonly missing: string }

const DATA_OPTIONS = ['data', 'data-ascii', 'data-binary', 'data-raw', 'data-urlencode', 'json']
const FORM_OPTIONS = ['form', 'form-string']

const RESERVED_IN_FORM = /[^\w.~ -]/g

export function isDataOption({ name }: CurlOption): boolean {
  return DATA_OPTIONS.includes(name)
}

export function isFormOption({ name }: CurlOption): boolean {
  return FORM_OPTIONS.includes(name)
}

/** `@file` or `name@file`, as the value of an option that encodes its content. */
function encodesFile(text: string): boolean {
  return !text.includes('=') && text.includes('@')
}

function namesFile({ name, value }: CurlOption): boolean {
  if (name === 'data-urlencode') {
    return encodesFile(value.text)
  }
  return name !== 'data-raw' && value.text.startsWith('@')
}

/** `content`, `=content` or `name=content`, of which only the content is encoded. */
function urlencode(text: string): string {
  const equals = text.indexOf('=')
  const name = equals > 0 ? text.slice(0, equals + 1) : ''
  const content = fromLatin1(text.slice(equals + 1))
  return name + percentEncode(content, RESERVED_IN_FORM, 'upper').replaceAll(' ', '+')
}

/** curl puts `&` between the pieces, except before one from `--json`. */
function joinPieces(pieces: readonly CurlOption[], reading: 'text' | 'asCharacters'): string {
  const texts = pieces.map(({ name, value }, index) => {
    const separator = index === 0 || name === 'json' ? '' : '&'
    return separator + (name === 'data-urlencode' ? urlencode(value[reading]) : value[reading])
  })
  return texts.join('')
}

/** `undefined` if the command sends no data. */
export function findCurlData(options: readonly CurlOption[]): CurlData | undefined {
  const pieces = options.filter(isDataOption)
  if (options.some(isFormOption)) {
    return { missing: 'curl makes the body of a form (-F) anew each time' }
  }
  if (pieces.some(namesFile) || options.some(({ name }) => name === 'upload-file')) {
    return { missing: 'the command takes the body from a file, and such a file is never opened' }
  }
  if (pieces.some(({ value }) => value.hasExpansion)) {
    return { missing: "the command's body holds a shell variable or a command, which is never expanded" }
  }
  if (pieces.length === 0) {
    return undefined
  }
  return { text: joinPieces(pieces, 'text'), asCharacters: joinPieces(pieces, 'asCharacters') }
}

/** What `--url-query` adds. It takes the forms of `--data-urlencode`, and after a `+` a text to add as it is. */
export function toUrlQuery(
  options: readonly CurlOption[],
): Pick<Word, 'text'> | { readonly missing: string } {
  const values = options.filter(({ name }) => name === 'url-query').map(({ value }) => value)
  if (values.some(({ text }) => !text.startsWith('+') && encodesFile(text))) {
    return { missing: 'the command takes it from a file, and such a file is never opened' }
  }
  if (values.some(({ hasExpansion }) => hasExpansion)) {
    return { missing: 'it holds a shell variable or a command, which is never expanded' }
  }
  return {
    text: values.map(({ text }) => (text.startsWith('+') ? text.slice(1) : urlencode(text))).join('&'),
  }
}
