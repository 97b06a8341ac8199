// The one way in for a message that a person saved or pasted, in any form.
import { fromLatin1, toLatin1 } from '../bytes.js'
import { chooseMessage } from './choose.js'
import { findCurlCommand, parseCurlCommands } from './curl-command.js'
import { findCurlVerbose, parseCurlVerbose } from './curl-verbose.js'
import { parseHarExchange } from './har.js'
import { type JsonObject, toJsonObject } from './json-parts.js'
import { findPlainExchange } from './plain-json.js'
import { parseRawHttp, startsAsRawHttp } from './raw-http.js'
import { toUtf8, toUtf8Text, undoLayout, withLineFeeds, withoutFence } from './text.js'
import type { CopiedExchange, MessageForm, MessageOptions, ParsedMessage } from './types.js'
import { checkCount, failUnreadable } from './unreadable.js'

interface ParsedCopy {
  readonly form: MessageForm
  readonly exchanges: readonly CopiedExchange[]
}

/** An object, or a string. */
const JSON_START = /^\s*(\{\s*["}]|")/
/** A whole start line, as `capture` writes it. */
const CAPTURE_START = /^(\S+ \S+ HTTP\/1\.1|HTTP\/1\.1 \d{3} )\r\n/

const VERBOSE_FLAG = /\s(-[a-zA-Z]*v|--verbose)/
const MOST_HAR_ENTRIES = 100_000

function parseJson(text: string): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(fromLatin1(text)))
  } catch {
    // The parser's own message quotes the text, which may be a private key that was named by mistake.
    failUnreadable('it starts like JSON, but is not one valid JSON value: was it cut off or edited?')
  }
}

/** A capture in a line of a JSON log: the string itself, or any member of the line. */
function findLoggedCapture(json: unknown): string | undefined {
  if ('headers' in toJsonObject(json)) {
    return undefined
  }
  const texts = [json, ...Object.values(toJsonObject(json))].filter((value) => typeof value === 'string')
  return texts.find((text) => CAPTURE_START.test(text))
}

function parseJsonCopy(json: JsonObject, origin?: string): ParsedCopy {
  const { entries } = toJsonObject(json.log)
  if (Array.isArray(entries)) {
    checkCount(entries.length, MOST_HAR_ENTRIES, 'entries')
    return { form: 'har', exchanges: entries.map(parseHarExchange) }
  }
  // One entry, cut out of a HAR file.
  if ('httpVersion' in toJsonObject(json.request) && 'startedDateTime' in json) {
    return { form: 'har', exchanges: [parseHarExchange(json)] }
  }
  const exchange = findPlainExchange(json, origin)
  if (!exchange) {
    failUnreadable('the JSON is not a HAR file, or a message with headers and a method or a status')
  }
  return { form: 'json', exchanges: [exchange] }
}

async function parseRawCopy(text: string, options: MessageOptions): Promise<ParsedCopy> {
  const message = await parseRawHttp(text, options)
  const { headers } = message
  const exchange =
    'method' in message
      ? { request: { headers, toMessage: async () => message } }
      : { response: { headers, toMessage: async () => message } }
  return { form: 'http', exchanges: [exchange] }
}

/**
 * A paste from a terminal may hold both a command and its output, which shows what was really sent. After a
 * command without -v, though, such lines can only be in the command's data.
 */
function isCurlVerbose(text: string, commandStart: number): boolean {
  const outputStart = findCurlVerbose(text)
  if (commandStart < 0 || outputStart < commandStart) {
    return outputStart >= 0
  }
  return VERBOSE_FLAG.test(text.slice(commandStart, outputStart))
}

/** Raw HTTP is tried before curl's forms, since its body may hold anything. */
async function parseCopy(bytes: Uint8Array, options: MessageOptions): Promise<ParsedCopy> {
  const text = withoutFence(withLineFeeds(toLatin1(bytes)))
  if (JSON_START.test(text)) {
    const json = parseJson(text)
    const logged = findLoggedCapture(json)
    return logged
      ? parseRawCopy(toUtf8Text(logged), options)
      : parseJsonCopy(toJsonObject(json), options.origin)
  }
  const rawText = undoLayout(text)
  if (startsAsRawHttp(rawText)) {
    return parseRawCopy(rawText, options)
  }
  const commandStart = findCurlCommand(text)
  if (isCurlVerbose(text, commandStart)) {
    return { form: 'curl-verbose', exchanges: parseCurlVerbose(text, options.origin) }
  }
  if (commandStart >= 0) {
    return { form: 'curl-command', exchanges: parseCurlCommands(text.slice(commandStart)) }
  }
  // This fails, and names the line that is not a start line.
  return parseRawCopy(rawText, options)
}

/**
 * Takes raw HTTP, a HAR file, a curl command for bash or cmd, the output of `curl -v`, or a plain message
 * as JSON. It runs nothing, opens nothing and expands nothing, and takes time in proportion to the size.
 *
 * @throws {UnreadableError} If the bytes hold no message, or not the one that the options ask for.
 */
export async function parseMessage(bytes: Uint8Array, options: MessageOptions = {}): Promise<ParsedMessage> {
  const { form, exchanges } = await parseCopy(toUtf8(bytes), options)
  return { form, ...(await chooseMessage(exchanges, options)) }
}
