// What `curl -v` prints: `>` before a request's lines, `<` before a response's, and `*` before its own.

import { quote } from '../explain/hint.js'
import { indexFields } from '../message/fields.js'
import type { FieldLine } from '../message/types.js'
import { toAbsentBody, toBody } from './copied-body.js'
import { findContentLength, listCountedReadings } from './framing.js'
import {
  findFieldLine,
  findStartLine,
  isBodiless,
  Lines,
  type ParsedRequestLine,
  toControlData,
} from './http-syntax.js'
import { findStatedReading } from './stated-digest.js'
import { isBlank, listLineEndForms } from './text.js'
import type { CopiedExchange, SavedBody, SavedRequest, SavedResponse } from './types.js'
import { checkCount, failUnreadable } from './unreadable.js'

/** Without -s, the progress meter is drawn at the start of lines, and what comes next follows it at once. */
const PROGRESS_METER = /(?:\r|^)[ \d.:kMGTPdh-]{60,90}/gm
/** A mark and its text. `--trace-time` and `--trace-ids` put a time and two numbers in front. */
const MARKED_LINE =
  /^[ \t]{0,40}(?:[\d:.]{15} )?(?:\[[\dx]{1,9}-[\dx]{1,9}\] )?(?<mark>[<>*]|[{}](?= \[\d+ bytes data\]))(?: (?<text>.*))?$/s
const MARKED_START_LINE = /(?:^|[ \d])(?:> [A-Za-z-]{1,20} [^\s>]+ HTTP\/\d|< HTTP\/[\d.]{1,3} \d{3})/m
/** On a terminal, curl's last line follows a body that has no final newline. */
const CLOSING_REMARK = /\* (?:Connection #\d+ to host \S{1,300} left intact|Closing connection ?\d*)$/

const MOST_LINES = 1_000_000

const CONNECTED = /^(?:Connected to|Established connection to) /
const SECURE =
  /^(?:SSL connection|TLSv1|ALPN[:,]|schannel:|Server certificate)|\[:scheme: https\]| port 443\b/

interface ShownRequest extends ParsedRequestLine {
  readonly scheme: string
  readonly headers: FieldLine[]
}

interface ShownResponse {
  readonly status: number
  readonly headers: FieldLine[]
  /** The lines after the head that are not curl's own. They are the body, if it was saved with the rest. */
  readonly otherLines: string[]
}

interface ShownExchange {
  readonly request?: ShownRequest
  response?: ShownResponse
}

/** Where the first marked request line or status line is, or -1. */
export function findCurlVerbose(text: string): number {
  return text.search(MARKED_START_LINE)
}

/** Gathers the exchanges, line by line. There are several after a redirect, or through a proxy. */
class Transcript {
  readonly exchanges: ShownExchange[] = []
  /** With none of curl's own lines to go by, this is as for a raw message. */
  #scheme = 'https'
  /** The headers of the message whose empty line has not come yet. */
  #openHeaders: FieldLine[] | undefined

  addRemark(text: string): void {
    if (SECURE.test(text)) {
      this.#scheme = 'https'
    } else if (CONNECTED.test(text)) {
      this.#scheme = 'http'
    }
  }

  /** `false` if the line is no part of a head. */
  addHeadLine(text: string): boolean {
    const field = this.#openHeaders && findFieldLine(text)
    if (field) {
      this.#openHeaders?.push(field)
      return true
    }
    if (isBlank(text)) {
      this.#openHeaders = undefined
      return true
    }
    const start = findStartLine(text)
    if (!start) {
      return false
    }
    const headers: FieldLine[] = []
    this.#openHeaders = headers
    if ('status' in start) {
      this.#addResponse({ ...start, headers, otherLines: [] })
    } else {
      this.exchanges.push({ request: { ...start, scheme: this.#scheme, headers } })
    }
    return true
  }

  /** The response whose head has ended, if the text has got so far. */
  get finishedResponse(): ShownResponse | undefined {
    return this.#openHeaders ? undefined : this.exchanges.at(-1)?.response
  }

  /** A final response takes the place of an interim one. */
  #addResponse(response: ShownResponse): void {
    const last = this.exchanges.at(-1)
    const isAnswered = (last?.response?.status ?? 0) >= 200
    if (last && !isAnswered) {
      last.response = response
    } else {
      this.exchanges.push({ response })
    }
  }
}

function parseTranscript(output: string): ShownExchange[] {
  const transcript = new Transcript()
  const lines = new Lines(output.replace(PROGRESS_METER, ''))
  while (!lines.isAtEnd) {
    const line = lines.next()
    checkCount(lines.number, MOST_LINES, 'lines')
    const { mark, text = '' } = MARKED_LINE.exec(line)?.groups ?? {}
    if (mark === undefined) {
      transcript.finishedResponse?.otherLines.push(line.replace(CLOSING_REMARK, ''))
    } else if (mark !== '>' && mark !== '<') {
      transcript.addRemark(text)
    } else if (!transcript.addHeadLine(text) && !transcript.finishedResponse) {
      failUnreadable(
        `line ${lines.number}, ${quote(line)}, is not a start line or a header, as curl -v prints them`,
      )
    }
  }
  return transcript.exchanges
}

async function toRequest(shown: ShownRequest, origin?: string): Promise<SavedRequest> {
  const { scheme, headers } = shown
  const field = indexFields(headers)
  const body = await toAbsentBody(field, { reason: "curl -v does not print a request's body" })
  return { ...toControlData(shown, { hosts: field('host'), scheme, origin }), headers, ...body }
}

/** The other lines count as the body only if its digest or its length bears that out. */
async function toResponseBody({ headers, otherLines }: ShownResponse): Promise<SavedBody> {
  const field = indexFields(headers)
  const text = otherLines.join('\n')
  const trimmed = text.trim()
  const readings = [text, `${text}\n`, trimmed, `${trimmed}\n`].flatMap(listLineEndForms)
  const stated = await findStatedReading(readings, field)
  if (stated !== undefined && !field('content-encoding')) {
    return toBody(stated)
  }
  const length = findContentLength(field)
  const [counted] = length && trimmed ? listCountedReadings(trimmed, length) : []
  if (counted !== undefined) {
    return toBody(counted)
  }
  const reason = "the output of curl -v does not hold the response's exact body, which curl -i would save"
  return toAbsentBody(field, { reason, isBodyLikely: true })
}

async function toResponse(shown: ShownResponse, request?: ShownRequest): Promise<SavedResponse> {
  const { status, headers } = shown
  return {
    status,
    headers,
    ...(isBodiless(status, request?.method) ? toBody('') : await toResponseBody(shown)),
  }
}

/** `output` has one character for each byte. */
export function parseCurlVerbose(output: string, origin?: string): CopiedExchange[] {
  return parseTranscript(output).map(({ request, response }) => ({
    request: request && { headers: request.headers, toMessage: () => toRequest(request, origin) },
    response: response && { headers: response.headers, toMessage: () => toResponse(response, request) },
  }))
}
