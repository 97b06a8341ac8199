// Where signed values travel: whole header fields, and the cookies of RFC 6265.
import { cleanLine } from '../../message/fields.js'
import type { MessageView } from '../../message/view.js'
import { checkArgument, checkOptions } from '../../options.js'

/** The values that are signed. At least one must be named. */
export interface Places {
  /** Header names, in any letter case. */
  headers?: readonly string[]
  /** Cookie names: in `Cookie` on a request, and in `Set-Cookie` on a response. */
  cookies?: readonly string[]
}

export function readPlaces({ headers = [], cookies = [] }: Places): Required<Places> {
  checkOptions({ headers, cookies }, { headers: 'list', cookies: 'list' })
  const names = [...headers, ...cookies]
  // With no names, every message would pass.
  checkArgument(
    names.length && names.every((name) => /^[\w!#$%&'*+.^`|~-]+$/.test(name)),
    'headers or cookies',
    'a list of one or more names',
  )
  const lower = new Set(headers.map((name) => name.toLowerCase()))
  checkArgument(
    !lower.has('set-cookie') && !(cookies.length && lower.has('cookie')),
    'A cookie',
    'named in cookies, without its header in headers',
  )
  return { headers: [...lower], cookies: [...new Set(cookies)] }
}

/** A cookie, whose text is `before + value + after`. Quotes are not part of the value. */
export interface Cookie {
  readonly name: string
  readonly before: string
  readonly value: string
  readonly after: string
}

function readCookie(text: string): Cookie {
  const [pair = ''] = text.split(';', 1)
  const start = pair.indexOf('=') + 1
  const name = start ? cleanLine(pair.slice(0, start - 1)) : ''
  const written = cleanLine(pair.slice(start))
  const quote = /^".*"$/.test(written) ? '"' : ''
  return {
    name,
    before: pair.slice(0, start) + quote,
    value: quote ? written.slice(1, -1) : written,
    after: quote + text.slice(pair.length),
  }
}

/** Each pair of a request's `Cookie`, or each `Set-Cookie` line of a response. */
export function readCookies(view: MessageView): Cookie[] {
  const texts =
    view.kind === 'request'
      ? view.headers.lines('cookie')?.flatMap((line) => line.split(';').map(cleanLine))
      : view.headers.lines('set-cookie')
  return (texts ?? []).map(readCookie)
}
