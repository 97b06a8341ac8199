// Where signed values travel: whole header fields, and the cookies of RFC 6265.
import { cleanLine, TOKEN } from '../../message/fields.js'
import type { MessageView } from '../../message/view.js'
import { checkArgument, checkOptions } from '../../options.js'

/** The values that are signed. At least one must be named. */
export interface Places {
  /** Header names, in any letter case. Default: none. */
  headers?: readonly string[]
  /** Cookie names: in `Cookie` on a request, and in `Set-Cookie` on a response. Default: none. */
  cookies?: readonly string[]
}

/** A cookie, whose text is `before + value + after`. Quotes are not part of the value. */
export interface Cookie {
  readonly name: string
  readonly before: string
  readonly value: string
  readonly after: string
}

const QUOTED = /^".*"$/

/** Checks the two options. Each name is then listed once, and a header's is in lower case. */
export function toPlaces({ headers = [], cookies = [] }: Places): Required<Places> {
  checkOptions({ headers, cookies }, { headers: 'list', cookies: 'list' })
  const names = [...headers, ...cookies]
  // With no names, every message would pass.
  const areNames = names.length > 0 && names.every((name) => TOKEN.test(name))
  checkArgument(areNames, 'headers or cookies', 'a list of one or more names')

  const headerNames = new Set(headers.map((name) => name.toLowerCase()))
  const signsCookiesTwice = cookies.length > 0 && headerNames.has('cookie')
  checkArgument(
    !headerNames.has('set-cookie') && !signsCookiesTwice,
    'A cookie',
    'named in cookies, without its header in headers',
  )
  return { headers: [...headerNames], cookies: [...new Set(cookies)] }
}

/** RFC 6265 section 5.2. A pair without `=` has no name. */
function parseCookie(text: string): Cookie {
  const [pair = ''] = text.split(';', 1)
  const equals = pair.indexOf('=')
  const valueStart = equals + 1
  const written = cleanLine(pair.slice(valueStart))
  const isQuoted = QUOTED.test(written)
  const quote = isQuoted ? '"' : ''
  return {
    name: equals < 0 ? '' : cleanLine(pair.slice(0, equals)),
    before: pair.slice(0, valueStart) + quote,
    value: isQuoted ? written.slice(1, -1) : written,
    after: quote + text.slice(pair.length),
  }
}

/** Each pair of a request's `Cookie`, or each `Set-Cookie` line of a response. */
export function listCookies({ kind, headers }: MessageView): Cookie[] {
  if (kind === 'response') {
    return (headers.lines('set-cookie') ?? []).map(parseCookie)
  }
  const pairs = (headers.lines('cookie') ?? []).flatMap((line) => line.split(';'))
  return pairs.map((pair) => parseCookie(cleanLine(pair)))
}
