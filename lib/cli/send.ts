// httpseal send: signs a request, and sends exactly what it signed.
import type { IncomingMessage } from 'node:http'
import { type Bytes, concat } from '../bytes.js'
import { SignatureError } from '../errors.js'
import { quote } from '../explain/hint.js'
import { checkLimit, type Limits, toLimits } from '../limits.js'
import { toFieldLines } from '../node/field-lines.js'
import { parseVerifyingKey } from '../readers/key.js'
import type { Verdict } from '../readers/verdict.js'
import type { VerifyOptions } from '../verify/options.js'
import { toVerifyPolicy } from '../verify/policy.js'
import { describeSystemError, readInput } from './files.js'
import { type Flags, parseArguments, SWITCH, TEXT, toNumber } from './flags.js'
import { HINT_FLAGS } from './names.js'
import { ExitStatus, misuse, print, printJson } from './output.js'
import { REQUIREMENT_FLAGS, toRequirements } from './policy.js'
import { toVerdictJson, toVerdictLines } from './report.js'
import { printBody, printHead, toBodyJson, toHeadLines, toResponseHeadLines } from './response.js'
import {
  capitalize,
  createSignature,
  parseHeaderFlags,
  readRequest,
  SIGNING_FLAGS,
  type TypedRequest,
} from './signing.js'
import { sendExactly, toRequestLine, toSendable } from './transport.js'

const FLAGS = {
  ...SIGNING_FLAGS,
  ...REQUIREMENT_FLAGS,
  include: { ...SWITCH, short: 'i' },
  verbose: { ...SWITCH, short: 'v' },
  fail: { ...SWITCH, short: 'f' },
  'max-time': { ...TEXT, short: 'm' },
  'verify-response': TEXT,
} as const

type SendFlags = Flags<typeof FLAGS>

const VERIFYING_ONLY = [
  'required',
  'required-params',
  'allow-unsigned-body',
  'max-age',
  'clock-skew',
  'unique',
  'algorithms',
]
const FIRST_ERROR_STATUS = 400

function printMarked(mark: string, lines: readonly string[]): void {
  print(
    lines.map((line) => `${mark} ${line}`.trimEnd()),
    process.stderr,
  )
}

async function signWhole(typed: TypedRequest, server: URL, flags: SendFlags): Promise<TypedRequest> {
  const request = toSendable(typed, parseHeaderFlags(flags), server)
  const { lines, base } = await createSignature(request, flags)
  const headers = [...request.headers]
  for (const [name, value] of lines) {
    headers.push([capitalize(name), value])
  }
  if (flags.verbose) {
    printMarked('*', ['The signature base:', ...base.split('\n')])
    printMarked('>', toHeadLines(toRequestLine(request), headers))
  }
  return { ...request, headers }
}

/** These are checked before anything is sent, so that a mistake in them cannot follow a request that took effect. */
async function readResponseOptions(flags: SendFlags): Promise<VerifyOptions | undefined> {
  const path = flags['verify-response']
  if (path === undefined) {
    // To ignore one would let a response pass for checked.
    const stray = VERIFYING_ONLY.find((name) => name in flags)
    return stray ? misuse(`--${stray} goes with --verify-response`) : undefined
  }
  const key = await parseVerifyingKey(await readInput(path, 'the file that --verify-response names'))
  const options = { ...toRequirements(flags), key }
  toVerifyPolicy(options)
  return options
}

async function readWholeBody(response: IncomingMessage, limits: Limits): Promise<Bytes> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of response) {
    size += chunk.length
    checkLimit(size, limits, 'bodyBytes')
    chunks.push(chunk)
  }
  return concat(chunks)
}

/** A response, and what is known of it. */
interface ServersAnswer {
  readonly response: IncomingMessage
  /** It is read in advance only where it must be verified, or put into JSON. */
  readonly body?: Bytes
  readonly verdict?: Verdict
}

async function receive(
  response: IncomingMessage,
  flags: SendFlags,
  verifying: VerifyOptions | undefined,
): Promise<ServersAnswer> {
  if (!verifying && !flags.json) {
    return { response }
  }
  const body = await readWholeBody(response, toLimits(toRequirements(flags).limits))
  if (!verifying) {
    return { response, body }
  }
  const { statusCode: status = 0, rawHeaders, rawTrailers } = response
  const message = { status, headers: toFieldLines(rawHeaders), trailers: toFieldLines(rawTrailers), body }
  const { toVerdict } = await import('../readers/verdict.js')
  return { response, body, verdict: await toVerdict(message, verifying, HINT_FLAGS) }
}

function isFailure({ response }: ServersAnswer, flags: SendFlags): boolean {
  return flags.fail === true && (response.statusCode ?? 0) >= FIRST_ERROR_STATUS
}

function isAccepted(answer: ServersAnswer, flags: SendFlags): boolean {
  const isRefused = answer.verdict !== undefined && answer.verdict.outcome !== 'valid'
  return !isRefused && !isFailure(answer, flags)
}

/** In either form, the body of a response that is not accepted is never printed. */
function printAnswerJson(answer: ServersAnswer, flags: SendFlags): void {
  const { response, body, verdict } = answer
  const ok = isAccepted(answer, flags)
  printJson({
    ok,
    status: response.statusCode,
    headers: toFieldLines(response.rawHeaders),
    ...(ok && body ? toBodyJson(body) : {}),
    verdict: verdict && toVerdictJson(verdict),
  })
}

async function printAnswer(answer: ServersAnswer, flags: SendFlags): Promise<void> {
  const { response, body, verdict } = answer
  if (verdict) {
    print(toVerdictLines(verdict), process.stderr)
  }
  if (isFailure(answer, flags)) {
    print([`httpseal: The server answered with status ${response.statusCode}`], process.stderr)
  }
  if (!isAccepted(answer, flags)) {
    response.destroy()
    return
  }
  if (flags.include) {
    printHead(response)
  }
  await printBody(body ? [body] : response)
}

async function exchange(
  request: TypedRequest,
  server: URL,
  flags: SendFlags,
  { verifying, signal }: { verifying?: VerifyOptions; signal?: AbortSignal },
): Promise<number> {
  const response = await sendExactly(request, server, signal)
  if (flags.verbose) {
    printMarked('<', toResponseHeadLines(response))
  }
  const answer = await receive(response, flags, verifying && { ...verifying, request })
  if (flags.json) {
    printAnswerJson(answer, flags)
  } else {
    await printAnswer(answer, flags)
  }
  return isAccepted(answer, flags) ? ExitStatus.done : ExitStatus.refused
}

export async function run(args: string[]): Promise<number> {
  const { flags, operand } = parseArguments(args, { command: 'send', flags: FLAGS, operand: 'URL' })
  const typed = await readRequest(operand, flags)
  const server = new URL(operand)
  const verifying = await readResponseOptions(flags)
  const seconds = toNumber('max-time', flags['max-time'])
  const request = await signWhole(typed, server, flags)

  const signal = seconds ? AbortSignal.timeout(seconds * 1000) : undefined
  try {
    return await exchange(request, server, flags, { verifying, signal })
  } catch (error) {
    if (error instanceof SignatureError) {
      throw error
    }
    const reason = signal?.aborted ? `it took more than ${seconds} seconds` : describeSystemError(error)
    misuse(`The exchange with ${quote(server.origin)} failed: ${reason}`)
  }
}
