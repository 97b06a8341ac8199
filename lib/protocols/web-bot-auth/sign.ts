// Section 5.2.

import { parseHttps } from '../../discovery/admission.js'
import { checkNotSecret, thumbprintOf } from '../../discovery/public-key.js'
import { toBase64 } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer } from '../../keys/types.js'
import { serializeBareItem } from '../../message/structured-fields.js'
import type { RequestMessage } from '../../message/types.js'
import { checkArgument, isObject } from '../../options.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import type { Draft } from '../../sign/draft.js'
import { chooseLabel } from '../../sign/label.js'
import type { SignOptions, SignParams } from '../../sign/options.js'
import { type AddFields, createSignedFields, createSignedRequest } from '../../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { addSignature } from '../../sign/rfc9421.js'
import { parseMembers, setField, setMember } from '../naming-field.js'
import { FIELD, isBareString, TAG } from './agent.js'

/** How to sign: the core's options, and the agent. */
export interface BotSignOptions extends SignOptions {
  /** An HTTPS origin that has the well-known directory, or the URL of a key set. */
  agent?: string
  /** `dictionary` (the default) writes a member under the signature's label; `string` is the older bare string. */
  agentForm?: 'dictionary' | 'string'
}

const EXPIRES_IN = 300

/** Writes the field, and returns the component that covers it, if there is one. */
function writeAgent(
  draft: Draft,
  label: string,
  wanted: readonly WantedComponent[],
  agent?: string,
  form?: string,
): string | undefined {
  const present = draft.view.field('signature-agent')
  const wasBare = present !== undefined && isBareString(present)
  const member = `signature-agent;key="${label}"`
  if (agent === undefined) {
    if (present === undefined) return undefined
    if (wasBare) return 'signature-agent'
    const members = parseMembers(draft.view, FIELD)
    if (members.has(label)) return member
    // Cloudflare's vectors cover a member whose key is not the label.
    const chosen = wanted.some(
      ({ component }) => component.name === 'signature-agent' && members.has(component.member ?? ''),
    )
    checkArgument(chosen, 'agent', `given, as ${FIELD} has no member "${label}"`)
    return undefined
  }
  if (form === 'string') {
    setField(draft, FIELD, serializeBareItem(agent))
    return 'signature-agent'
  }
  if (wasBare) setField(draft, FIELD, `${label}=${serializeBareItem(agent)}`)
  else setMember(draft, FIELD, label, [agent, new Map()])
  return member
}

async function keyidOf(key: Signer): Promise<string> {
  const keyid = (await thumbprintOf(key)) ?? key.keyid
  return keyid ?? fail('invalid_key', 'The public half is not at hand: give the key its thumbprint as keyid')
}

/** As in the core: the defaults that are not mentioned, then the caller's entries. */
async function draftParams({ key, params: given = {} }: SignPolicy): Promise<SignParams> {
  const keyid = typeof given.keyid === 'string' ? given.keyid : await keyidOf(key)
  // 64 bytes in base64, the one shape that Cloudflare's library calls a valid nonce.
  const nonce = toBase64(crypto.getRandomValues(new Uint8Array(64)))
  const usual: SignParams = { created: true, keyid, alg: true, expires: true, nonce, tag: TAG }
  const mentioned = Object.entries(given).filter(([, value]) => value !== undefined)
  return Object.fromEntries([
    ...Object.entries(usual).filter(([name]) => given[name] === undefined),
    ...mentioned.map(([name, value]) => [name, value === true ? (usual[name] ?? value) : value]),
  ])
}

function prepare(options: BotSignOptions): [SignPolicy, AddFields] {
  checkArgument(isObject(options), 'options', 'an object')
  const { agent, agentForm = 'dictionary', ...core } = options
  checkArgument(
    agent === undefined || (parseHttps(agent) && !/[^!-~]/.test(agent)),
    'agent',
    'an HTTPS URL in ASCII',
  )
  checkArgument(agentForm === 'dictionary' || agentForm === 'string', 'agentForm', 'dictionary or string')
  const policy = toSignPolicy(core)
  checkNotSecret(policy.key)

  const add: AddFields = async (draft) => {
    const label = chooseLabel(draft.view, policy.label)
    const components = [...(policy.components ?? [])]
    const has = (...ids: string[]) => components.some(({ component }) => ids.includes(component.id))
    if (!has('@authority', '@target-uri')) components.unshift(parseWanted('@authority'))
    const covering = writeAgent(draft, label, components, agent, agentForm)
    if (covering && !has(covering, 'signature-agent')) components.push(parseWanted(covering))
    const params = await draftParams(policy)
    await addSignature(draft, { ...policy, components, params, expiresIn: policy.expiresIn ?? EXPIRES_IN })
  }
  return [policy, add]
}

/** A signed copy of a request. By default it covers only the authority and the agent, for five minutes. */
export async function signRequest<T extends RequestMessage>(request: T, options: BotSignOptions): Promise<T> {
  const [policy, add] = prepare(options)
  return createSignedRequest(request, policy, add)
}

/** Only the headers to set, by lower-case name, for a client that is not `fetch`. */
export const signatureHeaders = async (
  request: RequestMessage,
  options: BotSignOptions,
): Promise<Record<string, string>> => createSignedFields(request, ...prepare(options))
