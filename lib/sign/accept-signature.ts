// RFC 9421 section 5.2.
import { canonicalName, isJwsName } from '../algorithms/names.js'
import { SignatureError } from '../errors.js'
import type { BareItem } from '../message/structured-fields.js'
import type { Message } from '../message/types.js'
import { parseAcceptSignature, type SignatureRequest } from '../rfc9421/accept-signature.js'
import { parseWanted } from '../rfc9421/component.js'
import type { SignPolicy } from './options.js'
import { signMessage } from './outgoing.js'
import { addSignature, defaultComponents } from './rfc9421.js'

const DEFAULT_LIFETIME = 300

/** The value to sign for a requested parameter; `undefined` if the request cannot be met. */
function grant(
  { key, params = {} }: SignPolicy,
  name: string,
  asked: BareItem | undefined,
): BareItem | undefined {
  const given = Object.hasOwn(params, name) ? params[name] : undefined
  if (given === null) return undefined
  // A peer never chooses the times, or it could have a signature made for later.
  if (name === 'created' || name === 'expires') return given ?? true
  const alg = canonicalName(key.alg)
  const usual = name === 'keyid' ? key.keyid : name === 'alg' && !isJwsName(alg) ? alg : undefined
  const own = given === undefined || (given === true && (usual || name === 'nonce')) ? usual : given
  if (own !== undefined) return asked === true || asked === own ? own : undefined
  return name === 'nonce' || (name === 'tag' && asked !== true) ? asked : undefined
}

// The RFC asks for exactly the requested components. Ours are added, because a signature over
// fewer could be lifted onto another message.
function widen(
  policy: SignPolicy,
  { label, components, params: asked }: Required<SignatureRequest>,
  isRequest: boolean,
): SignPolicy | undefined {
  const params: Record<string, BareItem | null | undefined> = { ...policy.params }
  for (const [name, value] of Object.entries(asked)) {
    params[name] = grant(policy, name, value)
    if (params[name] === undefined) return undefined
  }
  const requested = components.map(parseWanted)
  const ids = new Set(requested.map(({ component }) => component.id))
  const own = (policy.components ?? defaultComponents(isRequest, !!policy.request)).filter(
    ({ component }) => !ids.has(component.id),
  )
  const expiresIn = policy.expiresIn ?? (params.expires === true ? DEFAULT_LIFETIME : undefined)
  return { ...policy, label, components: [...requested, ...own], params, expiresIn }
}

/** Adds each signature that `Accept-Signature` asks for and `policy` can make. `undefined` if there is none. */
export async function fulfil<T extends Message>(
  message: T,
  policy: SignPolicy,
  field: string,
): Promise<T | undefined> {
  const isRequest = 'method' in message
  const orNothing = (error: unknown): undefined => {
    if (!(error instanceof SignatureError) || error.code === 'unavailable') throw error
  }
  let signed: T | undefined
  for (const request of (await (async () => parseAcceptSignature(field))().catch(orNothing)) ?? []) {
    const wider = widen(policy, request, isRequest)
    if (wider)
      signed =
        (await signMessage(signed ?? message, wider, isRequest ? 'request' : 'response', addSignature).catch(
          orNothing,
        )) ?? signed
  }
  return signed
}
