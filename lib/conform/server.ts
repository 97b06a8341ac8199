// A running server as the thing to test: which requests it may be sent, what its answers mean, and which
// shape of signature it takes.
import { orNothing, orNothingLater } from '../explain/hint.js'
import { parseAcceptSignature, parseSignatures, type SignOptions, signatureHeaders } from '../index.js'
import { parseTarget } from '../message/target.js'
import { parseComponent } from '../rfc9421/component.js'
import { ConformSetupError, type Implementation, type ProbeReply } from './implementation.js'
import type { ThrowawayKeys } from './keys.js'
import type { Probe } from './probes.js'
import { quotePeer } from './redact.js'
import type { Recipe } from './table.js'
import { createTrial, replaceFields, type Trial, type TrialRequest, type TrialSetting } from './trial.js'

export interface ServerAnswer {
  readonly status: number
  readonly acceptSignature?: string
  /** The start of the body. */
  readonly text: string
}

/** What the user said of the server. */
export interface ServerPlan {
  readonly request: TrialRequest
  /** From the signing flags. */
  readonly signing: SignOptions & Pick<TrialSetting, 'key'>
  readonly keys: ThrowawayKeys
  readonly allowsSubpaths: boolean
  /** Gives the answer, or else why there is none. */
  send(request: TrialRequest): Promise<ServerAnswer | ProbeReply>
}

type ShapeChange = Partial<Omit<SignOptions, 'key'>>

const UNSIGNED: Recipe = { fields: [] }
const CORRUPTED: Recipe = { signing: 'first-bit-flipped' }

/** Not Found, Method Not Allowed and Too Many Requests may come from before the verifier or after it. */
const UNTELLING_STATUSES = [404, 405, 429]

const CONTENT = ['content-type?', 'content-digest?']
const USUAL_COMPONENTS = [
  ['@method', '@authority', '@path', '@query', ...CONTENT],
  ['@method', '@target-uri', ...CONTENT],
  ['@method', '@authority', '@path', ...CONTENT],
  ['@method', '@target-uri', '@authority', '@path', '@query', 'date?', 'content-length?', ...CONTENT],
]
const USUAL_LIFETIME = 120

function toReply(answer: ServerAnswer | ProbeReply): ProbeReply {
  if ('kind' in answer) {
    return answer
  }
  const { status, text } = answer
  if (status >= 200 && status < 300) {
    return { kind: 'accepted', detail: `status ${status}` }
  }
  const detail = text.trim() ? `status ${status}, ${quotePeer(text)}` : `status ${status}`
  if (status >= 500) {
    return { kind: 'error', detail: `The server answered with ${detail}` }
  }
  return status < 400 || UNTELLING_STATUSES.includes(status)
    ? { kind: 'inconclusive', detail: `The server answered with status ${status}` }
    : { kind: 'refused', detail }
}

/** No other host or body is ever sent, and no other method but HEAD for GET. */
function isForServer({ op, recipe }: Probe, { request, signing }: ServerPlan): boolean {
  const { method, url, target, status, body, alg = signing.key.alg, isForLibraries } = recipe
  const fitsMethod = method === undefined || (method === 'HEAD' && request.method === 'GET' && !request.body)
  const changesTooMuch = url !== undefined || target !== undefined || status || typeof body === 'string'
  return op === 'verify' && alg === signing.key.alg && fitsMethod && !changesTooMuch && !isForLibraries
}

function findObstacle({ recipe }: Probe, { request, allowsSubpaths }: ServerPlan): string | undefined {
  if (recipe.path && !allowsSubpaths) {
    return 'It needs --subpaths'
  }
  if (recipe.body && !request.body) {
    return 'It needs a body: give -X and -d'
  }
  const dropsQuery = recipe.query === '' || recipe.query === '?'
  return dropsQuery && parseTarget(request.url).query ? 'It needs a URL without a query' : undefined
}

/** Signs once, as `send` would, and keeps the form of that signature and any digest that it made. */
async function toSetting({ request, signing, keys }: ServerPlan, change: ShapeChange): Promise<TrialSetting> {
  const options = { ...signing, ...change }
  const added = await signatureHeaders(request, options)
  const { label, components = [], params: made = {} } = parseSignatures(added).at(-1) ?? { label: '' }
  const nonce = typeof signing.params?.nonce === 'string' ? signing.params.nonce : '{nonce}'
  const params = {
    ...made,
    created: 0,
    expires: made.expires === undefined ? null : made.expires - (made.created ?? 0),
    nonce: made.nonce === undefined ? null : nonce,
  }
  const digests = Object.entries(added).filter(([name]) => !name.startsWith('signature'))
  return {
    request: { ...request, headers: replaceFields(request.headers, digests) },
    shape: { label, components: components.map((text) => parseComponent(text).serialized), params },
    key: signing.key,
    keys,
    fieldTypes: signing.fieldTypes,
    now: signing.now,
  }
}

/** What the server asks for, first with `@query`, since it may ask for that only once there is a query. */
function listAskedShapes(acceptSignature: string | undefined, { signing }: ServerPlan): ShapeChange[] {
  const requests = orNothing(() => parseAcceptSignature(acceptSignature)) ?? []
  return requests.flatMap(({ label, components, params: { created, expires, nonce, keyid, ...others } }) => {
    const shared = {
      label,
      params: { ...signing.params, ...(signing.key.keyid === undefined && { keyid }), ...others },
      expiresIn: signing.expiresIn ?? (expires === undefined ? undefined : USUAL_LIFETIME),
    } as ShapeChange
    return [[...new Set([...components, '@query'])], components].map((list) => ({
      ...shared,
      components: list,
    }))
  })
}

function listUsualShapes({ signing }: ServerPlan): ShapeChange[] {
  const withAllParams = { params: { ...signing.params, alg: true as const }, expiresIn: USUAL_LIFETIME }
  return USUAL_COMPONENTS.flatMap((components) => [{ components }, { components, ...withAllParams }])
}

function sendTrial(plan: ServerPlan, { message }: Trial): Promise<ServerAnswer | ProbeReply> {
  if ('status' in message) {
    throw new TypeError('A server cannot be sent a response')
  }
  return plan.send(message)
}

async function sendRecipe(plan: ServerPlan, recipe: Recipe, setting: TrialSetting): Promise<ProbeReply> {
  return toReply(await sendTrial(plan, await createTrial(recipe, setting)))
}

/** Whether a server that refuses every shape takes the plain request with one of the known slips. */
async function findSlip(plan: ServerPlan, setting: TrialSetting, probes: readonly Probe[]): Promise<string> {
  const controls = ['verify/plain', `verify/${setting.key.alg}`]
  for (const probe of probes) {
    const { control = '', recipe, slip } = probe
    const isSuspect = slip && controls.includes(control) && (recipe.signing || recipe.signsWith)
    const trial =
      isSuspect && isForServer(probe, plan) && (await orNothingLater(() => createTrial(recipe, setting)))
    if (trial && toReply(await sendTrial(plan, trial)).kind === 'accepted') {
      return `It accepts ${probe.id}. The likely slip: ${slip}`
    }
  }
  return 'Check the URL, --key, --keyid and --alg, or say what it needs with --components, --tag and --label'
}

async function findOtherShape(plan: ServerPlan, acceptSignature?: string): Promise<TrialSetting | undefined> {
  for (const change of [...listAskedShapes(acceptSignature, plan), ...listUsualShapes(plan)]) {
    const setting = await orNothingLater(() => toSetting(plan, change))
    const reply = setting && (await sendRecipe(plan, {}, setting))
    if (reply?.kind === 'accepted') {
      return setting
    }
    if (reply?.kind === 'timeout') {
      throw new ConformSetupError(reply.detail)
    }
  }
  return undefined
}

function checkRefused(reply: ProbeReply, what: string): void {
  if (reply.kind === 'accepted') {
    throw new ConformSetupError(
      `The server admits ${what} (${reply.detail}), so no probe could tell anything. Give a URL that is guarded, and that refuses with a 4xx`,
    )
  }
  if (reply.kind === 'timeout') {
    throw new ConformSetupError(`${reply.detail}, to ${what}`)
  }
}

async function findPassingSetting(plan: ServerPlan, probes: readonly Probe[]): Promise<TrialSetting> {
  const given = await toSetting(plan, {})
  const valid = await sendTrial(plan, await createTrial({}, given))
  if ('kind' in valid) {
    throw new ConformSetupError(valid.detail)
  }
  const unsigned = await sendTrial(plan, await createTrial(UNSIGNED, given))
  checkRefused(toReply(unsigned), 'an unsigned request')
  const checkCorrupted = async (setting: TrialSetting) =>
    checkRefused(await sendRecipe(plan, CORRUPTED, setting), 'a corrupted signature')
  await checkCorrupted(given)
  if (toReply(valid).kind === 'accepted') {
    return given
  }

  const asked = valid.acceptSignature ?? ('kind' in unsigned ? undefined : unsigned.acceptSignature)
  const found = await findOtherShape(plan, asked)
  if (!found) {
    const answer = `status ${valid.status}${valid.text.trim() && `, ${quotePeer(valid.text)}`}`
    const advice = await findSlip(plan, given, probes)
    throw new ConformSetupError(`No valid request got a 2xx. The first got ${answer}. ${advice}`)
  }
  await checkCorrupted(found)
  return found
}

function toImplementation(plan: ServerPlan, setting: TrialSetting): Implementation {
  const { origin, path } = parseTarget(plan.request.url)
  return {
    mode: 'server',
    // The query may hold a credential.
    name: `${plan.request.method} ${origin}${path}`,
    setting,
    ops: ['verify'],
    lacks: [],
    takes: (probe) => isForServer(probe, plan),
    findObstacle: (probe) => findObstacle(probe, plan),
    ask: async (_op, trial) => toReply(await sendTrial(plan, trial)),
  }
}

/** @throws {ConformSetupError} Unless a valid request passes, and an unsigned and a corrupted one do not. */
export async function openServer(plan: ServerPlan, probes: readonly Probe[]): Promise<Implementation> {
  return toImplementation(plan, await findPassingSetting(plan, probes))
}

/** The server as the flags describe it. Nothing is sent. */
export async function assumeServer(plan: ServerPlan): Promise<Implementation> {
  return toImplementation(plan, await toSetting(plan, {}))
}
