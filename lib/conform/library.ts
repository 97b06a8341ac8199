// The line protocol by which a library's adapter is asked. docs/conform.md describes it.

import { toBase64 } from '../encodings.js'
import { orNothing } from '../explain/hint.js'
import type { FieldLine } from '../message/types.js'
import { isObject } from '../options.js'
import { ConformSetupError, type Implementation, type ProbeReply } from './implementation.js'
import { ALGORITHMS, type ThrowawayKeys, toVectorKey } from './keys.js'
import { quotePeer } from './redact.js'
import { OPERATIONS, type Operation } from './table.js'
import { createTrial, type Trial, type TrialMessage, type TrialSetting, targetOf } from './trial.js'

/** A running adapter, or one that starts when it is asked. */
export interface AdapterProcess {
  /** Writes a line, and gives the next that the adapter writes, or else why there is none. */
  exchange(line: string): Promise<string | ProbeReply>
  /** Ends the process. The next exchange starts another. */
  stop(): Promise<void>
}

type AdapterAnswer = Readonly<Record<string, unknown>>

const PROTOCOL = 1

function isListOfText(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string')
}

function isFieldList(value: unknown): value is FieldLine[] {
  return Array.isArray(value) && value.every((line) => isListOfText(line) && line.length === 2)
}

function toError(detail: string): ProbeReply {
  return { kind: 'error', detail }
}

function toReply(op: Operation, { ok, skip, error, base, headers }: AdapterAnswer): ProbeReply {
  if (typeof skip === 'string') {
    return { kind: 'skip', detail: `The adapter skipped it: ${quotePeer(skip)}` }
  }
  if (typeof ok !== 'boolean') {
    return toError("The adapter's answer has neither ok, as true or false, nor skip, as a string")
  }
  if (!ok) {
    return { kind: 'refused', detail: typeof error === 'string' ? quotePeer(error) : '' }
  }
  if (op === 'base') {
    return typeof base === 'string'
      ? { kind: 'accepted', detail: '', base }
      : toError("The adapter's answer has no base, as a string")
  }
  if (op === 'sign') {
    return isFieldList(headers)
      ? { kind: 'accepted', detail: '', headers }
      : toError("The adapter's answer has no headers, as a list of [name, value]")
  }
  return { kind: 'accepted', detail: '' }
}

function toLineMessage(message: TrialMessage): object {
  const { headers, trailers, body = new Uint8Array() } = message
  const startLine =
    'status' in message
      ? { status: message.status }
      : { method: message.method, url: message.url, target: targetOf(message) }
  return { ...startLine, headers, trailers, body: toBase64(body) }
}

async function toQuestion(op: Operation, trial: Trial): Promise<object> {
  const { label, fieldTypes, components, params, now } = trial
  const message = toLineMessage(op === 'sign' ? trial.unsigned : trial.message)
  const shared = { op, message, request: trial.request && toLineMessage(trial.request), label, fieldTypes }
  if (op === 'base') {
    return shared
  }
  const key = { keyid: trial.key.keyid, ...(await toVectorKey(trial.key, { canSign: op === 'sign' })) }
  return op === 'sign' ? { ...shared, key, components, params } : { ...shared, key, now }
}

/** Numbers the questions, and greets each new process. */
class AdapterSession {
  readonly #process: AdapterProcess
  #lastId = 0
  #isGreeted = false

  constructor(process: AdapterProcess) {
    this.#process = process
  }

  /** After any failure the process is ended, since a late or stray line would be taken for the next answer. */
  async #exchange(question: object): Promise<{ answer: AdapterAnswer } | { failure: ProbeReply }> {
    const id = ++this.#lastId
    const line = await this.#process.exchange(JSON.stringify({ id, ...question }))
    const answer: unknown = typeof line === 'string' ? orNothing(() => JSON.parse(line)) : undefined
    if (isObject(answer) && 'id' in answer && answer.id === id) {
      return { answer }
    }
    this.#isGreeted = false
    await this.#process.stop()
    if (typeof line !== 'string') {
      return { failure: line }
    }
    const problem = `The adapter printed ${quotePeer(line)}, and not a JSON object with the id ${id}`
    return { failure: toError(`${problem}. Its log belongs on standard error`) }
  }

  greet(): Promise<{ answer: AdapterAnswer } | { failure: ProbeReply }> {
    this.#isGreeted = true
    return this.#exchange({ op: 'hello', protocol: PROTOCOL })
  }

  async ask(op: Operation, trial: Trial): Promise<ProbeReply> {
    const greeting = this.#isGreeted ? undefined : await this.greet()
    const result =
      greeting && 'failure' in greeting ? greeting : await this.#exchange(await toQuestion(op, trial))
    return 'failure' in result ? result.failure : toReply(op, result.answer)
  }
}

/** A signature covers little, so that a fault in one component fails only the probes of that component. */
export async function toLibrarySetting(
  keys: ThrowawayKeys,
  alg: string,
  lacks: readonly string[] = [],
): Promise<TrialSetting> {
  return {
    request: { method: 'GET', url: 'https://example.com/foo', headers: [] },
    shape: {
      label: 'sig1',
      components: lacks.includes('@method') ? [] : ['"@method"'],
      params: { created: 0, keyid: '{keyid}' },
    },
    key: await keys.own(alg),
    keys,
  }
}

/** Most probes use one key: the first whose plain request the library takes, or else the first that it claims. */
async function chooseSetting(
  session: AdapterSession,
  keys: ThrowawayKeys,
  op: Operation,
  lacks: readonly string[],
): Promise<TrialSetting> {
  const algorithms = ALGORITHMS.filter((alg) => !lacks.includes(alg))
  for (const alg of algorithms) {
    const setting = await toLibrarySetting(keys, alg, lacks)
    const { kind } = await session.ask(op, await createTrial({}, setting))
    if (kind !== 'skip' && kind !== 'refused') {
      return setting
    }
  }
  return toLibrarySetting(keys, algorithms[0] ?? 'hmac-sha256', lacks)
}

/** @throws {ConformSetupError} If the adapter does not answer `hello` as it should. */
export async function openLibrary(process: AdapterProcess, keys: ThrowawayKeys): Promise<Implementation> {
  const session = new AdapterSession(process)
  const greeting = await session.greet()
  if ('failure' in greeting) {
    throw new ConformSetupError(`No answer to hello. ${greeting.failure.detail}`)
  }
  const { name, version, ops: claimed, lacks = [] } = greeting.answer
  const ops = OPERATIONS.filter((op) => isListOfText(claimed) && claimed.includes(op))
  const [firstOp] = ops
  if (!firstOp) {
    throw new ConformSetupError(`The answer to hello needs ops: a list with any of ${OPERATIONS.join(', ')}`)
  }
  if (!isListOfText(lacks)) {
    throw new ConformSetupError('In the answer to hello, lacks must be a list of strings')
  }
  return {
    mode: 'library',
    name: quotePeer([name, version].filter((part) => typeof part === 'string').join(' ')),
    setting: await chooseSetting(session, keys, firstOp, lacks),
    ops,
    lacks,
    takes: ({ op }) => ops.includes(op),
    findObstacle: () => undefined,
    ask: (op, trial) => session.ask(op, trial),
  }
}
