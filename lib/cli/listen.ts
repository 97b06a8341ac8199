// httpseal listen: a server that answers and prints the verdict on each request, for someone who writes a signer.
import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import { isLoopbackHost } from '../discovery/address.js'
import { SignatureError } from '../errors.js'
import type { ExplainOptions } from '../explain/explain.js'
import { quote } from '../explain/hint.js'
import { fromIncomingMessage } from '../node/incoming.js'
import { toFormatPolicy } from '../readers/formats.js'
import { toVerdict, type Verdict } from '../readers/verdict.js'
import { describeSystemError } from './files.js'
import { type Flags, parseArguments, SWITCH, TEXT, toNumber } from './flags.js'
import { KEY_FLAGS, readVerifyingKey } from './keys.js'
import { describeError, HINT_FLAGS } from './names.js'
import { ExitStatus, misuse, print, serializeJson } from './output.js'
import { POLICY_FLAGS, toVerifyOptions } from './policy.js'
import { toVerdictJson, toVerdictLines } from './report.js'

const FLAGS = { ...KEY_FLAGS, ...POLICY_FLAGS, host: TEXT, port: TEXT, json: SWITCH }

type ListenFlags = Flags<typeof FLAGS>

const DEFAULT_HOST = '127.0.0.1'
const DEFAULT_PORT = 9421
const HIGHEST_PORT = 65535

// With the limits of verification, and of the search for hints, these bound what peers can make the server spend.
const MOST_CONNECTIONS = 64
const MOST_OPEN_REQUESTS = 16
const REQUEST_MILLISECONDS = 10_000
const TIMEOUT_CHECK_MILLISECONDS = 1000

const Status = { valid: 200, refused: 401, tooLarge: 413, failed: 500, busy: 503 } as const

async function judge(request: IncomingMessage, options: ExplainOptions): Promise<Verdict> {
  try {
    const { origin, limits } = options
    const { body, ...head } = await fromIncomingMessage(request, { origin, limits })
    return await toVerdict({ ...head, body: new Uint8Array(body) }, options, HINT_FLAGS)
  } catch (error) {
    if (!(error instanceof SignatureError)) {
      throw error
    }
    return { outcome: 'refused', error, diagnosis: { explanation: { ok: false, error, hints: [] } } }
  }
}

function toStatus(verdict: Verdict): number {
  if (verdict.outcome === 'valid') {
    return Status.valid
  }
  return verdict.error.limit === 'bodyBytes' ? Status.tooLarge : Status.refused
}

/** The answer quotes the peer's own text, so no browser may take it for a page. */
function answer(response: ServerResponse, status: number, json: object): void {
  response.writeHead(status, {
    'content-type': 'application/json',
    'x-content-type-options': 'nosniff',
    // The rest of a body that was too large is never read.
    connection: 'close',
  })
  response.end(serializeJson(json))
}

function printVerdict({ method, url }: IncomingMessage, verdict: Verdict, flags: ListenFlags): void {
  if (flags.json) {
    process.stdout.write(serializeJson({ method, target: url, ...toVerdictJson(verdict) }, 0))
    return
  }
  const base = verdict.outcome === 'refused' ? verdict.diagnosis.explanation.base : undefined
  const baseLines = base ? ['base:', ...base.split('\n').map((line) => `  ${line}`)] : []
  print(['', `${method} ${url}`, ...toVerdictLines(verdict), ...baseLines])
}

/** Node does not hand over what is not HTTP, but the writer of a client needs to hear of it. */
function refuseMalformed(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (socket.writable && error.code !== 'ECONNRESET') {
    print([`httpseal: A request could not be read: ${error.message}`], process.stderr)
    socket.write('HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n')
  }
  socket.destroy()
}

function createVerifyingServer(options: ExplainOptions, flags: ListenFlags): Server {
  let openRequests = 0

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (openRequests >= MOST_OPEN_REQUESTS) {
      answer(response, Status.busy, {
        ok: false,
        error: { code: 'unavailable', message: 'Too many requests at once' },
      })
      return
    }
    openRequests++
    try {
      const verdict = await judge(request, options)
      printVerdict(request, verdict, flags)
      answer(response, toStatus(verdict), toVerdictJson(verdict))
    } catch (error) {
      print([`httpseal: ${describeError(error)}`], process.stderr)
      answer(response, Status.failed, {
        ok: false,
        error: { code: 'unavailable', message: 'The check failed' },
      })
    } finally {
      openRequests--
    }
  }

  const server = createServer(
    {
      requestTimeout: REQUEST_MILLISECONDS,
      headersTimeout: REQUEST_MILLISECONDS,
      connectionsCheckingInterval: TIMEOUT_CHECK_MILLISECONDS,
      // A request without Host then gets a verdict that says so.
      requireHostHeader: false,
    },
    serve,
  )
  server.maxConnections = MOST_CONNECTIONS
  // The size of the head is bounded. Past its default count, Node would drop lines in silence.
  server.maxHeadersCount = 0
  return server.on('clientError', refuseMalformed)
}

/** Returns the URL of the address that was really bound. */
async function bind(server: Server, flags: ListenFlags): Promise<URL> {
  const { host = DEFAULT_HOST } = flags
  const port = toNumber('port', flags.port) ?? DEFAULT_PORT
  // To Node an empty host means every address, and it may come from a variable that was not set.
  if (host === '') {
    misuse('--host must be an address or a name')
  }
  if (port > HIGHEST_PORT) {
    misuse(`--port must be at most ${HIGHEST_PORT}`)
  }
  try {
    await once(server.listen(port, host), 'listening')
  } catch (error) {
    misuse(`Cannot listen on port ${port} of ${quote(host)}: ${describeSystemError(error)}`)
  }
  const bound = server.address()
  if (bound === null || typeof bound === 'string') {
    misuse('The server has no address')
  }
  const [address] = bound.address.split('%')
  return new URL(`http://${bound.family === 'IPv6' ? `[${address}]` : address}:${bound.port}`)
}

/** `undefined` for a loopback address, which only this machine can reach. */
export function findExposureWarning({ hostname }: URL): string | undefined {
  if (isLoopbackHost(hostname)) {
    return undefined
  }
  return `warning: ${hostname} is not a loopback address. Whoever reaches it can read the hints and keep this process busy.`
}

export async function run(args: string[]): Promise<number> {
  const { flags } = parseArguments(args, { command: 'listen', flags: FLAGS })
  const options = { ...toVerifyOptions(flags), key: await readVerifyingKey(flags) }
  // A mistake in the flags shows now, and not at the first request.
  toFormatPolicy(options)

  const server = createVerifyingServer(options, flags)
  const url = await bind(server, flags)
  const warning = findExposureWarning(url)
  if (warning) {
    print([warning], process.stderr)
  }
  if (flags.json) {
    process.stdout.write(serializeJson({ listening: url.origin }, 0))
  } else {
    print([`Listening on ${url.origin}`])
  }
  await once(server, 'close')
  return ExitStatus.done
}
