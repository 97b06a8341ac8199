// A curl command for bash or cmd, such as a browser's "Copy as cURL". It is parsed, and never run.

import { fromLatin1 } from '../bytes.js'
import { toBase64 } from '../encodings.js'
import { type FieldLookup, indexFields, TOKEN } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { parseBash } from './bash.js'
import { parseCmd } from './cmd.js'
import { toAbsentBody, toBody, toCopiedBody, toLostBody } from './copied-body.js'
import { type CurlData, findCurlData, isDataOption, isFormOption, toUrlQuery } from './curl-data.js'
import { type CurlOption, parseCurlOptions } from './curl-options.js'
import { type HeaderArgument, parseHeaderArgument, toSentLines, toTargetUri } from './curl-request.js'
import { toControlData } from './http-syntax.js'
import { findStatedReading, statedDigests } from './stated-digest.js'
import { listLineEndForms, toUtf8Text } from './text.js'
import type { CopiedExchange, SavedBody, SavedRequest } from './types.js'
import { failUnreadable } from './unreadable.js'

type Shell = 'bash' | 'cmd'
type CurlOptions = readonly CurlOption[]

/** `curl` at the start of a line, or after a prompt. */
const CURL_LINE = /(?<=^[ \t]{0,40}(?:[$%] |[A-Z]:\\[^>\n]{0,200}> ?)?)curl(?:\.exe)?[ \t]/m
const CURL = /^curl(\.exe)?$/
/** The first quoting that only one shell has. cmd's is a caret, or a doubled quote inside an argument. */
const SHELL_SIGN = /(?<bash>[ $]'|\\\r?\n)|\^"|\^%\^|\^ *\r?\n|[^\s\\]""/
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:\/\//i
/** Unless it is told `--globoff`, curl reads brackets and braces as patterns, so browsers escape them. */
const GLOB_ESCAPE = /\\([[\]{}])/g
const FRAGMENT = /#.*/s
const PERCENT_ESCAPE = /%[\da-f]{2}/gi
/** A URL whose query is empty or ends in `&`. */
const OPEN_QUERY = /^[^?]*\?(.*&)?$/s
const FILE_PART = /; filename="/

const NOTES = {
  expansion: 'A shell variable or command in the curl command was not expanded, and is taken as it stands.',
  otherReading: "The body's line ends, escapes or encoding were read in the way that fits its digest.",
  cmd: "A browser's copy for cmd may turn the tabs and non-ASCII characters of a body into spaces: copy for bash.",
}

/** Where the first curl command starts, or -1. */
export function findCurlCommand(text: string): number {
  return text.search(CURL_LINE)
}

function has(options: CurlOptions, wanted: string): boolean {
  return options.some(({ name }) => name === wanted)
}

function listValues(options: CurlOptions, wanted: string): string[] {
  return options.filter(({ name }) => name === wanted).map(({ value }) => value.text)
}

function parseHeaderOption(text: string): HeaderArgument {
  if (text.startsWith('@')) {
    failUnreadable('the command takes headers from a file (-H @), which is never opened: write them out')
  }
  return parseHeaderArgument(text)
}

function findAuthorization(options: CurlOptions): string | undefined {
  const token = listValues(options, 'oauth2-bearer').at(-1)
  if (token !== undefined) {
    return `Bearer ${token}`
  }
  const user = listValues(options, 'user').at(-1)
  return user === undefined ? undefined : `Basic ${toBase64(fromLatin1(user))}`
}

function findContentType(options: CurlOptions): string | undefined {
  if (has(options, 'json')) {
    return 'application/json'
  }
  return options.some(isDataOption) && !has(options, 'get') ? 'application/x-www-form-urlencoded' : undefined
}

function sendsBody(options: CurlOptions): boolean {
  const hasData = options.some(isDataOption) || options.some(isFormOption)
  return has(options, 'upload-file') || (hasData && !has(options, 'get'))
}

/** With a body curl sends a Content-Range instead, which has the body's length in it. */
function findRange(options: CurlOptions): string | undefined {
  const range = listValues(options, 'range').at(-1)
  if (range === undefined) {
    return undefined
  }
  if (sendsBody(options)) {
    failUnreadable("with a body, curl's --range makes a Content-Range: write that header out with -H")
  }
  return range.includes('-') ? `bytes=${range}` : `bytes=${range}-`
}

/** The headers that curl makes of its other options. */
function listImpliedHeaders(options: CurlOptions): HeaderArgument[] {
  // Without an equals sign, the value of -b names a file.
  const cookies = listValues(options, 'cookie').filter((text) => text.includes('='))
  return [
    { name: 'Authorization', value: findAuthorization(options) },
    { name: 'Range', value: findRange(options) },
    { name: 'User-Agent', value: listValues(options, 'user-agent').at(-1) },
    { name: 'Referer', value: listValues(options, 'referer').at(-1) },
    { name: 'Cookie', value: cookies.join('; ') || undefined },
    { name: 'Content-Type', value: findContentType(options) },
    { name: 'Accept', value: has(options, 'json') ? 'application/json' : undefined },
  ]
}

function listHeaders(options: CurlOptions): FieldLine[] {
  const given = listValues(options, 'header').map(parseHeaderOption)
  return toSentLines(given, listImpliedHeaders(options))
}

function chooseMethod(options: CurlOptions): string {
  const stated = listValues(options, 'request').at(-1)
  if (stated !== undefined) {
    return TOKEN.test(stated) ? stated : failUnreadable("curl's -X is not a method")
  }
  if (has(options, 'head')) {
    return 'HEAD'
  }
  if (has(options, 'upload-file')) {
    return 'PUT'
  }
  return sendsBody(options) ? 'POST' : 'GET'
}

/** With -G, the data goes into the query, and `--url-query` then counts for nothing. */
function withAddedQuery(url: string, options: CurlOptions, data: CurlData | undefined): string {
  const added = data && has(options, 'get') ? data : toUrlQuery(options)
  if ('missing' in added) {
    failUnreadable(`the query is not known, since ${added.missing}`)
  }
  if (added.text === '') {
    return url
  }
  const start = url.replace(FRAGMENT, '')
  const separator = start.includes('?') ? '&' : '?'
  // As curl 8.23 does. curl 7.88 puts these escapes in lower case.
  const query = added.text.replace(PERCENT_ESCAPE, (escaped) => escaped.toUpperCase())
  return OPEN_QUERY.test(start) ? start + query : start + separator + query
}

function chooseUrl(options: CurlOptions, data: CurlData | undefined): string {
  const [word, ...others] = options.filter(({ name }) => name === 'url').map(({ value }) => value)
  if (!word || others.length > 0) {
    failUnreadable(
      `the curl command must have one URL, and has ${word ? 'several: is a quote missing?' : 'none'}`,
    )
  }
  if (word.hasExpansion) {
    failUnreadable("the curl command's URL holds a shell variable or a command, which is never expanded")
  }
  const unescaped = has(options, 'globoff') ? word.text : word.text.replace(GLOB_ESCAPE, '$1')
  const url = HAS_SCHEME.test(unescaped) ? unescaped : `http://${unescaped}`
  return withAddedQuery(url, options, data)
}

function toCurlControlData(
  options: CurlOptions,
  data: CurlData | undefined,
  field: FieldLookup,
): Pick<SavedRequest, 'method' | 'url' | 'target'> {
  const method = chooseMethod(options)
  const url = toTargetUri(chooseUrl(options, data), {
    host: field('host')?.[0]?.trim(),
    keepsDotSegments: has(options, 'path-as-is'),
  })
  const target = listValues(options, 'request-target').at(-1)
  if (target === undefined) {
    return { method, url }
  }
  return toControlData({ method, target }, { origin: new URL(url).origin })
}

async function toCurlBody(data: CurlData | undefined, field: FieldLookup, shell: Shell): Promise<SavedBody> {
  if (!data) {
    return toAbsentBody(field, { reason: 'the command has no data, as when a browser sent a file' })
  }
  if ('missing' in data) {
    return toLostBody({ reason: data.missing, isKnownToExist: true })
  }
  // The last is for a file that was saved in Latin-1.
  const readings = [data.text, data.asCharacters, toUtf8Text(data.text)].flatMap(listLineEndForms)
  const stated = await findStatedReading(readings, field)
  if (stated !== undefined) {
    return { ...toBody(stated), notes: stated === data.text ? [] : [NOTES.otherReading] }
  }
  if (FILE_PART.test(data.text)) {
    return toLostBody({ reason: "browsers leave a form's files out of the command", isKnownToExist: true })
  }
  const body = toCopiedBody(data.text, field)
  return shell === 'cmd' && statedDigests(field) ? { ...body, notes: [NOTES.cmd] } : body
}

async function toRequest(options: CurlOptions, given: FieldLine[], shell: Shell): Promise<SavedRequest> {
  const field = indexFields(given)
  const data = findCurlData(options)
  const controlData = toCurlControlData(options, data, field)
  const sentData = has(options, 'get') ? undefined : data
  const { body, lostBody, notes = [] } = await toCurlBody(sentData, field, shell)

  // Browsers leave Content-Length out, since curl adds it.
  const lacksLength = sentData && !lostBody && !field('content-length') && !field('transfer-encoding')
  const headers: FieldLine[] = lacksLength ? [...given, ['Content-Length', `${body.length}`]] : given
  const hasExpansion = options.some((option) => option.value.hasExpansion && !isDataOption(option))
  return {
    ...controlData,
    headers,
    body,
    lostBody,
    notes: hasExpansion ? [...notes, NOTES.expansion] : notes,
  }
}

/** One exchange for each curl command. `text` starts with the first, and has one character for each byte. */
export function parseCurlCommands(text: string): CopiedExchange[] {
  const sign = SHELL_SIGN.exec(text)
  const shell: Shell = sign && !sign.groups?.bash ? 'cmd' : 'bash'
  const commands = shell === 'cmd' ? parseCmd(text) : parseBash(text)
  return commands
    .filter(([program]) => CURL.test(program?.text ?? ''))
    .map(([, ...args]) => {
      const options = [...parseCurlOptions(args)]
      const headers = listHeaders(options)
      return { request: { headers, toMessage: () => toRequest(options, headers, shell) } }
    })
}
