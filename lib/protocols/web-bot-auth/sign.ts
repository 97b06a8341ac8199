// Section 5.2: signing a request as a bot.
import { parseHttps } from '../../discovery/admission.js'
import { checkNotSecret, thumbprintOf } from '../../discovery/public-key.js'
import { toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import { serializeBareItem } from '../../message/structured-fields.js'
import type { RequestMessage } from '../../message/types.js'
import type { MessageView } from '../../message/view.js'
import { checkArgument, isObject } from '../../options.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import type { Draft } from '../../sign/draft.js'
import { chooseLabel } from '../../sign/label.js'
import type { SignOptions, SignParams } from '../../sign/options.js'
import { createSignedFields, createSignedRequest } from '../../sign/outgoing.js'
import { mergeParams } from '../../sign/params.js'
import { coveringOnly, type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { addSignature } from '../../sign/rfc9421.js'
import { parseMembers, setField, setMember } from '../naming-field.js'
import { COMPONENT, FIELD, isBareString, TAG } from './agent.js'

/** The core's signature parameters, with this protocol's defaults. */
interface BotSignParams extends SignParams {
  /** When the signature ends, in Unix seconds. Default: `expiresIn` seconds after `created`. */
  readonly expires?: SignParams['expires']
  /** The algorithm to state. Default: the key's. */
  readonly alg?: SignParams['alg']
  /** The name by which a verifier finds the key. Default: the key's thumbprint. */
  readonly keyid?: SignParams['keyid']
  /** The protocol that the signature is for. Default `web-bot-auth`. */
  readonly tag?: SignParams['tag']
}

/** How to sign: the core's options, and the agent. */
export interface BotSignOptions extends SignOptions {
  /** An HTTPS origin that has the well-known directory, or a key set's URL. Default: the request's own agent. */
  agent?: string
  /**
   * `dictionary` writes a member under the signature's label. `string` is the older bare string. Default
   * `dictionary`.
   */
  agentForm?: 'dictionary' | 'string'
  /**
   * Components to cover besides the authority and the agent. One that ends in `?` is covered if the request has
   * it. Default: none.
   */
  components?: readonly string[]
  /** Default: `created`, the key's thumbprint as `keyid`, `alg`, `expires`, a random `nonce` and the `tag`. */
  params?: BotSignParams
  /** The seconds from `created` to `expires`. Default 300. */
  expiresIn?: number
}

/** {@link BotSignOptions}, checked and copied. */
interface BotSignPolicy extends SignPolicy {
  readonly agent: string | undefined
  readonly agentForm: 'dictionary' | 'string'
}

const DEFAULT_EXPIRES_IN = 300
/** 64 bytes in base64 are the one shape that Cloudflare's library calls a valid nonce. */
const NONCE_BYTES = 64
const VISIBLE_ASCII = /^[!-~]*$/

function toBotSignPolicy(options: BotSignOptions): BotSignPolicy {
  checkArgument(isObject(options), 'options', 'an object')
  const { agent, agentForm = 'dictionary', ...core } = options
  if (agent !== undefined) {
    checkArgument(parseHttps(agent) && VISIBLE_ASCII.test(agent), 'agent', 'an HTTPS URL in ASCII')
  }
  checkArgument(agentForm === 'dictionary' || agentForm === 'string', 'agentForm', 'dictionary or string')
  const policy = toSignPolicy(core)
  checkNotSecret(policy.key)
  return { ...policy, expiresIn: policy.expiresIn ?? DEFAULT_EXPIRES_IN, agent, agentForm }
}

function setAgent(draft: Draft, label: string, { agent, agentForm }: BotSignPolicy): void {
  if (agent === undefined) {
    return
  }
  if (agentForm === 'string') {
    setField(draft, FIELD, serializeBareItem(agent))
  } else if (isBareString(draft.view.field(COMPONENT) ?? '')) {
    // A bare string has no members to keep.
    setField(draft, FIELD, `${label}=${serializeBareItem(agent)}`)
  } else {
    setMember(draft, FIELD, label, [agent, new Map()])
  }
}

/** The component that covers the message's agent. There is none without an agent, or if `wanted` has chosen one. */
function findAgentComponent(
  view: MessageView,
  label: string,
  wanted: readonly WantedComponent[],
): string | undefined {
  const value = view.field(COMPONENT)
  if (value === undefined) {
    return undefined
  }
  if (isBareString(value)) {
    return COMPONENT
  }
  const members = parseMembers(view, FIELD)
  if (members.has(label)) {
    return `${COMPONENT};key="${label}"`
  }
  // Cloudflare's vectors cover a member whose key is not the label.
  const coversMember = wanted.some(
    ({ component }) => component.name === COMPONENT && members.has(component.member ?? ''),
  )
  checkArgument(coversMember, 'agent', `given, as ${FIELD} has no member "${label}"`)
  return undefined
}

/** The caller's components, with the authority and the agent if they lack them. */
function chooseComponents(
  view: MessageView,
  label: string,
  wanted: readonly WantedComponent[] = [],
): WantedComponent[] {
  const ids = new Set(wanted.map(({ component }) => component.id))
  const components = [...wanted]
  if (!ids.has('@authority') && !ids.has('@target-uri')) {
    components.unshift(parseWanted('@authority'))
  }
  const agentComponent = findAgentComponent(view, label, wanted)
  if (agentComponent && !ids.has(agentComponent) && !ids.has(COMPONENT)) {
    components.push(parseWanted(agentComponent))
  }
  return components
}

async function chooseKeyid({ key, params }: SignPolicy): Promise<string> {
  if (typeof params?.keyid === 'string') {
    return params.keyid
  }
  const keyid = (await thumbprintOf(key)) ?? key.keyid
  return keyid ?? fail('invalid_key', 'The public half is not at hand: give the key its thumbprint as keyid')
}

/** The draft's parameters, merged with the caller's. The core fills in those that are `true`. */
async function chooseBotParams(policy: SignPolicy): Promise<SignParams> {
  const given = policy.params ?? {}
  const keyid = await chooseKeyid(policy)
  const nonce = toBase64(crypto.getRandomValues(new Uint8Array(NONCE_BYTES)))
  const defaults = { created: true, keyid, alg: true, expires: true, nonce, tag: TAG }
  // The core has defaults too, so it must also be told what the caller leaves out.
  const leftOut = Object.entries(given).filter(([, value]) => value === null)
  return { ...mergeParams(defaults, given), ...Object.fromEntries(leftOut) }
}

async function addFields(draft: Draft, policy: BotSignPolicy): Promise<void> {
  const label = chooseLabel(draft.view, policy.label)
  setAgent(draft, label, policy)
  const components = chooseComponents(draft.view, label, policy.components)
  await addSignature(draft, { ...coveringOnly(policy, components), params: await chooseBotParams(policy) })
}

/**
 * Makes a signed copy of a request. By default the signature covers only the authority and the agent, and
 * holds for five minutes.
 *
 * @throws {SignatureError} If the request cannot be signed. A shared secret is `invalid_key`. If an earlier signature
 * covers the agent that would change, that is `invalid_component`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signRequest } from 'httpseal/web-bot-auth'
 *
 * const answer = await fetch(await signRequest(request, { key, agent: 'https://bot.example' }))
 * ```
 */
export async function signRequest<T extends RequestMessage>(request: T, options: BotSignOptions): Promise<T> {
  const policy = toBotSignPolicy(options)
  return createSignedRequest(request, policy, (draft) => addFields(draft, policy))
}

/**
 * Gives only the headers that {@link signRequest} would set, by lower-case name, for a client that is not `fetch`.
 *
 * @throws {SignatureError} If the request cannot be signed. A shared secret is `invalid_key`. If an earlier signature
 * covers the agent that would change, that is `invalid_component`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signatureHeaders } from 'httpseal/web-bot-auth'
 *
 * const agent = 'https://bot.example'
 * const headers = await signatureHeaders({ method: 'GET', url, headers: {} }, { key, agent })
 * ```
 */
export async function signatureHeaders(
  request: RequestMessage,
  options: BotSignOptions,
): Promise<Record<string, string>> {
  const policy = toBotSignPolicy(options)
  return createSignedFields(request, policy, (draft) => addFields(draft, policy))
}
