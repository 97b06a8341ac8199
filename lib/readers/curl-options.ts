// curl's options, as far as is needed to tell what request a command makes.
import { quote } from '../explain/hint.js'
import { toWord, type Word } from './bash.js'
import { failUnreadable } from './unreadable.js'

/** An option by its long name. A bare argument is a `url`, and a switch has an empty value. */
export interface CurlOption {
  readonly name: string
  readonly value: Word
}

function toSet(names: string): ReadonlySet<string> {
  return new Set(names.split(' '))
}

/** The options that shape the request, and take a value. */
const REQUEST_OPTIONS = toSet(
  'cookie data data-ascii data-binary data-raw data-urlencode form form-string header json oauth2-bearer ' +
    'range referer request request-target upload-file url url-query user user-agent',
)
/** The options that take a value, and leave the request as it is. */
const OTHER_OPTIONS = toSet(
  'cacert capath cert cert-type ciphers connect-timeout connect-to cookie-jar dump-header interface key key-type ' +
    'limit-rate max-redirs max-time noproxy output output-dir proxy proxy-header proxy-user resolve retry ' +
    'retry-delay retry-max-time stderr tls-max trace trace-ascii unix-socket write-out',
)
const SWITCHES = toSet(
  'basic compressed disable fail fail-with-body get globoff head http1.0 http1.1 http2 http2-prior-knowledge ' +
    'http3 include insecure ipv4 ipv6 location location-trusted no-buffer no-keepalive no-progress-meter ' +
    'path-as-is progress-bar raw remote-header-name remote-name show-error show-headers silent ssl-no-revoke ' +
    'tlsv1.2 tlsv1.3 trace-time verbose',
)

const LONG_NAMES: Readonly<Record<string, string>> = {
  '#': 'progress-bar',
  0: 'http1.0',
  4: 'ipv4',
  6: 'ipv6',
  A: 'user-agent',
  b: 'cookie',
  c: 'cookie-jar',
  d: 'data',
  D: 'dump-header',
  e: 'referer',
  E: 'cert',
  f: 'fail',
  F: 'form',
  g: 'globoff',
  G: 'get',
  H: 'header',
  i: 'include',
  I: 'head',
  J: 'remote-header-name',
  k: 'insecure',
  L: 'location',
  m: 'max-time',
  N: 'no-buffer',
  o: 'output',
  O: 'remote-name',
  q: 'disable',
  r: 'range',
  s: 'silent',
  S: 'show-error',
  T: 'upload-file',
  u: 'user',
  U: 'proxy-user',
  v: 'verbose',
  w: 'write-out',
  x: 'proxy',
  X: 'request',
}

const NO_VALUE = toWord('')

/** An unknown option may change the request, or take the next word, so it is not passed over. */
function failUnknown(option: string): never {
  failUnreadable(
    `curl's option ${quote(option)} is not known here: remove it, or give the output of curl -v instead`,
  )
}

function takeValue(name: string, rest: Iterator<Word, undefined>): Word {
  return rest.next().value ?? failUnreadable(`curl's --${name} has no value: was the command cut off?`)
}

function parseLongOption({ text }: Word, rest: Iterator<Word, undefined>): CurlOption {
  const name = text.slice('--'.length)
  if (SWITCHES.has(name)) {
    return { name, value: NO_VALUE }
  }
  if (!REQUEST_OPTIONS.has(name) && !OTHER_OPTIONS.has(name)) {
    failUnknown(text)
  }
  return { name, value: takeValue(name, rest) }
}

/** Switches may stand together, as in `-sS`, and a value may follow its letter at once, as in `-XPUT`. */
function* parseShortOptions(word: Word, rest: Iterator<Word, undefined>): Iterable<CurlOption> {
  for (let index = 1; index < word.text.length; index++) {
    const letter = word.text.charAt(index)
    const name = LONG_NAMES[letter] ?? failUnknown(`-${letter}`)
    if (SWITCHES.has(name)) {
      yield { name, value: NO_VALUE }
      continue
    }
    const attached = {
      ...word,
      text: word.text.slice(index + 1),
      asCharacters: word.asCharacters.slice(index + 1),
    }
    yield { name, value: attached.text ? attached : takeValue(name, rest) }
    return
  }
}

/** `args` are the words after `curl`. */
export function* parseCurlOptions(args: readonly Word[]): Iterable<CurlOption> {
  const rest = args.values()
  for (const word of rest) {
    if (word.text.startsWith('--')) {
      yield parseLongOption(word, rest)
    } else if (word.text.startsWith('-')) {
      yield* parseShortOptions(word, rest)
    } else {
      yield { name: 'url', value: word }
    }
  }
}
