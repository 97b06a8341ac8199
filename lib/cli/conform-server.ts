// The server of `httpseal conform URL`: what the flags say of it, and how it is sent a request.
import type { IncomingMessage } from 'node:http'
import type { ProbeReply } from '../conform/implementation.js'
import { ThrowawayKeys } from '../conform/keys.js'
import type { ServerAnswer, ServerPlan } from '../conform/server.js'
import type { TrialRequest } from '../conform/trial.js'
import { isLoopbackHost } from '../discovery/address.js'
import { quote } from '../explain/hint.js'
import { describeSystemError } from './files.js'
import { type Flags, LIST, SWITCH } from './flags.js'
import { misuse } from './output.js'
import { parseHeaderFlags, readRequest, readSignOptions, SIGNING_FLAGS } from './signing.js'
import { sendExactly, toSendable } from './transport.js'

const { json, 'show-base': showBase, ...SHAPE_FLAGS } = SIGNING_FLAGS

export const SERVER_FLAGS = {
  ...SHAPE_FLAGS,
  'allow-host': LIST,
  subpaths: SWITCH,
  'dry-run': SWITCH,
} as const

type ServerFlags = Flags<typeof SERVER_FLAGS>

/** Only the status counts. The body is read for a moment, to show why, and to let the handler finish. */
const BODY_MILLISECONDS = 200
const KEPT_BODY = 4096
/** Any other header that the user gives may be a credential. */
const HARMLESS_HEADERS = ['host', 'accept', 'content-type', 'content-length', 'date', 'user-agent']
/** To remove a shorter text from a report would garble it. */
const SHORTEST_SECRET = 6

function readStartOfBody(response: IncomingMessage): Promise<string> {
  let text = ''
  const timer = setTimeout(() => response.destroy(), BODY_MILLISECONDS)
  return new Promise((resolve) => {
    response
      .setEncoding('utf8')
      .on('data', (chunk: string) => {
        text = (text + chunk).slice(0, KEPT_BODY)
      })
      .on('error', () => {})
      .on('close', () => {
        clearTimeout(timer)
        resolve(text)
      })
  })
}

async function send(request: TrialRequest, server: URL, seconds: number): Promise<ServerAnswer | ProbeReply> {
  const signal = AbortSignal.timeout(seconds * 1000)
  try {
    const response = await sendExactly(request, server, signal)
    const acceptSignature = response.headersDistinct['accept-signature']?.join(', ')
    return { status: response.statusCode ?? 0, acceptSignature, text: await readStartOfBody(response) }
  } catch (error) {
    const origin = quote(server.origin)
    return signal.aborted
      ? { kind: 'timeout', detail: `${origin} gave no answer within ${seconds} seconds` }
      : { kind: 'error', detail: `The exchange with ${origin} failed: ${describeSystemError(error)}` }
  }
}

/** Each probe that is accepted runs the server's handler, so nothing is sent that the user has not named. */
function checkConsent(server: URL, hasBody: boolean, flags: ServerFlags): void {
  const { hostname, host } = server
  const isNamed = flags['allow-host']?.some((name) => [hostname, host].includes(name.toLowerCase()))
  if (!isLoopbackHost(hostname) && !isNamed) {
    misuse(
      `${quote(hostname)} is not loopback, and each accepted probe runs its handler. If it is yours to test, add --allow-host ${hostname}`,
    )
  }
  if (hasBody && flags.method === undefined) {
    misuse('Each accepted probe runs the handler with this body: name the method with -X too')
  }
}

export async function readServerPlan(url: string, flags: ServerFlags, seconds: number): Promise<ServerPlan> {
  const typed = await readRequest(url, flags)
  const server = new URL(url)
  checkConsent(server, typed.body !== undefined, flags)
  const signing = await readSignOptions(flags)
  // Some servers want a Date to be covered.
  const date = new Date(signing.now ? signing.now() * 1000 : Date.now()).toUTCString()
  return {
    request: toSendable(typed, parseHeaderFlags(flags), server, [{ name: 'Date', value: date }]),
    signing,
    keys: new ThrowawayKeys(),
    allowsSubpaths: flags.subpaths === true,
    send: (request) => send(request, server, seconds),
  }
}

/** What no report may hold: the values of -H, and the token of one such as `Bearer TOKEN`. */
export function listSecrets(flags: ServerFlags): string[] {
  return parseHeaderFlags(flags)
    .filter(({ name }) => !HARMLESS_HEADERS.includes(name.toLowerCase()))
    .flatMap(({ value = '' }) => [value.trim(), value.trim().split(' ').at(-1) ?? ''])
    .filter((text) => text.length >= SHORTEST_SECRET)
}
