// RFC 9421 section 5.2: making the signatures that a peer's Accept-Signature asks for.
import { SignatureError } from '../errors.js'
import { isRequest, type MessageKind } from '../message/kinds.js'
import type { BareItem } from '../message/structured-fields.js'
import type { Message } from '../message/types.js'
import { parseAcceptSignature, type SignatureRequest } from '../rfc9421/accept-signature.js'
import { parseWanted, type WantedComponent } from '../rfc9421/component.js'
import { isTimeParameter } from '../rfc9421/parameters.js'
import { chooseWanted } from './components.js'
import { type AddFields, createSignedMessage } from './outgoing.js'
import { findAlgParameter } from './params.js'
import type { SignPolicy } from './policy.js'
import { addSignature } from './rfc9421.js'

/** The seconds until `expires`, if the peer asks for one and the options have no `expiresIn`. */
const DEFAULT_EXPIRES_IN = 300

/** The value that the options or the key fix for a parameter; `undefined` if it is open. */
function findOwnValue({ key }: SignPolicy, name: string, given: BareItem | undefined): BareItem | undefined {
  if (given !== undefined && given !== true) {
    return given
  }
  switch (name) {
    case 'keyid':
      return key.keyid ?? given
    case 'alg':
      return findAlgParameter(key) ?? given
    case 'nonce':
      return undefined
    default:
      return given
  }
}

/** The value to sign for a requested parameter; `undefined` if the request cannot be met. */
function grantParameter(policy: SignPolicy, name: string, asked: BareItem | undefined): BareItem | undefined {
  const { params = {} } = policy
  const given = Object.hasOwn(params, name) ? params[name] : undefined
  if (given === null) {
    return undefined
  }
  // A peer never chooses the times, or it could have a signature made for later.
  if (isTimeParameter(name)) {
    return given ?? true
  }
  const own = findOwnValue(policy, name, given)
  if (own !== undefined) {
    const leavesValueToUs = asked === true
    return leavesValueToUs || asked === own ? own : undefined
  }
  // Of the open parameters, a peer may choose only these two. We can make up a nonce, but not a tag.
  if (name === 'nonce') {
    return asked
  }
  return name === 'tag' && asked !== true ? asked : undefined
}

/**
 * The RFC asks for exactly the requested components. Ours are added, because a signature over fewer
 * could be lifted onto another message.
 */
function withOwnComponents(
  requested: readonly WantedComponent[],
  own: readonly WantedComponent[],
): WantedComponent[] {
  const ids = new Set(requested.map(({ component }) => component.id))
  return [...requested, ...own.filter(({ component }) => !ids.has(component.id))]
}

/** The policy that meets a request; `undefined` if there is none. */
function grantRequest(
  policy: SignPolicy,
  kind: MessageKind,
  request: Required<SignatureRequest>,
): SignPolicy | undefined {
  const params = { ...policy.params }
  for (const [name, asked] of Object.entries(request.params)) {
    params[name] = grantParameter(policy, name, asked)
    if (params[name] === undefined) {
      return undefined
    }
  }
  const expiresIn = policy.expiresIn ?? (params.expires === true ? DEFAULT_EXPIRES_IN : undefined)
  const components = withOwnComponents(request.components.map(parseWanted), chooseWanted(kind, policy))
  return { ...policy, label: request.label, components, params, expiresIn }
}

/** A request that is malformed, or that this message cannot meet, is passed over. A signer that is down is not. */
function passOverUnmeetable(error: unknown): void {
  if (!(error instanceof SignatureError) || error.code === 'unavailable') {
    throw error
  }
}

export function listRequests(field: string): Required<SignatureRequest>[] {
  try {
    return parseAcceptSignature(field)
  } catch (error) {
    passOverUnmeetable(error)
    return []
  }
}

/** Adds each signature that `field` asks for and `policy` can make. `undefined` if there is none. */
export async function meetChallenge<Signed extends Message>(
  message: Signed,
  policy: SignPolicy,
  field: string,
  addFields: AddFields = addSignature,
): Promise<Signed | undefined> {
  let signed: Signed | undefined
  for (const request of listRequests(field)) {
    const granted = grantRequest(policy, isRequest(message) ? 'request' : 'response', request)
    if (!granted) {
      continue
    }
    try {
      signed = await createSignedMessage(signed ?? message, granted, addFields)
    } catch (error) {
      passOverUnmeetable(error)
    }
  }
  return signed
}
