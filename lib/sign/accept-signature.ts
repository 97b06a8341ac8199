// RFC 9421 section 5.2: making the signatures that a peer's Accept-Signature asks for.
import { SignatureError } from '../errors.js'
import { isRequest, type MessageKind } from '../message/kinds.js'
import type { BareItem } from '../message/structured-fields.js'
import type { Message } from '../message/types.js'
import { parseAcceptSignature, type SignatureRequest } from '../rfc9421/accept-signature.js'
import { parseWanted, type WantedComponent } from '../rfc9421/component.js'
import { chooseWanted } from './components.js'
import type { SignParams } from './options.js'
import { type AddFields, createSignedMessage } from './outgoing.js'
import { findAlgParameter } from './params.js'
import { coveringOnly, keepingEarlier, type SignPolicy } from './policy.js'
import { addSignature } from './rfc9421.js'

/** The seconds until `expires`, if the peer asks for one and the options have no `expiresIn`. */
const DEFAULT_EXPIRES_IN = 300

/** We sign our own value if the peer asks for that one, or with `true` for any. */
function ownIfAsked(own: BareItem | undefined, asked: BareItem | undefined): BareItem | undefined {
  return asked === true || asked === own ? own : undefined
}

/** The value to sign for a requested parameter; `undefined` if the request cannot be met. */
function grantParameter(
  { key, params = {} }: SignPolicy,
  name: string,
  asked: BareItem | undefined,
): SignParams[string] {
  const given = Object.hasOwn(params, name) ? params[name] : undefined
  // The options leave this parameter out.
  if (given === null) {
    return undefined
  }
  // The peer may choose a nonce, and otherwise the options' function makes it.
  if (typeof given === 'function') {
    return asked === true ? given : asked
  }
  // In the options, `true` stands for the usual value.
  const fixed = given === true ? undefined : given
  switch (name) {
    case 'created':
    case 'expires':
      // A peer never chooses the times, or it could have a signature made for later.
      return fixed ?? true
    case 'keyid':
      return ownIfAsked(fixed ?? key.keyid ?? given, asked)
    case 'alg':
      return ownIfAsked(fixed ?? findAlgParameter(key) ?? given, asked)
    case 'nonce':
      // The peer may choose it, and for `true` a random one is made.
      return fixed === undefined ? asked : ownIfAsked(fixed, asked)
    case 'tag':
      // The peer may choose it, but we cannot make one up.
      return given === undefined && asked !== true ? asked : ownIfAsked(given, asked)
    default:
      return ownIfAsked(given, asked)
  }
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
  signatureRequest: Required<SignatureRequest>,
): SignPolicy | undefined {
  const params = { ...policy.params }
  for (const [name, asked] of Object.entries(signatureRequest.params)) {
    params[name] = grantParameter(policy, name, asked)
    if (params[name] === undefined) {
      return undefined
    }
  }
  const expiresIn = policy.expiresIn ?? (params.expires === true ? DEFAULT_EXPIRES_IN : undefined)
  const components = withOwnComponents(
    signatureRequest.components.map(parseWanted),
    chooseWanted(kind, policy),
  )
  return { ...coveringOnly(policy, components), params, expiresIn }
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

/**
 * Adds each signature that `field` asks for, with each policy that can make it. The first takes the label that was
 * asked for. The answer is `undefined` if none can.
 */
export async function meetChallenge<Signed extends Message>(
  message: Signed,
  policies: readonly SignPolicy[],
  field: string,
  addFields: AddFields = addSignature,
): Promise<Signed | undefined> {
  const kind = isRequest(message) ? 'request' : 'response'
  let signed: Signed | undefined
  for (const signatureRequest of listRequests(field)) {
    let askedLabel: string | undefined = signatureRequest.label
    for (const granted of policies.flatMap((policy) => grantRequest(policy, kind, signatureRequest) ?? [])) {
      const labelled: SignPolicy = { ...granted, label: askedLabel }
      try {
        signed = await createSignedMessage(
          signed ?? message,
          signed ? keepingEarlier(labelled) : labelled,
          addFields,
        )
        askedLabel = undefined
      } catch (error) {
        passOverUnmeetable(error)
      }
    }
  }
  return signed
}
