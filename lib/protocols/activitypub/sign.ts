// One request in one format, with what the fediverse's servers require.
import { canonicalName } from '../../algorithms/names.js'
import { HS2019 } from '../../formats/cavage/algorithms.js'
import { signRequest as signCavage, signWithoutQuery } from '../../formats/cavage/sign.js'
import { type CavageSignOptions, usualHeaders } from '../../formats/cavage/sign-policy.js'
import { takesNoBody } from '../../message/kinds.js'
import type { SignOptions } from '../../sign/options.js'
import { signRequest as signRfc9421 } from '../../sign/sign.js'

export type ActorSignOptions = Pick<SignOptions, 'key' | 'alsoCover' | 'now' | 'onBase'>

/** FEP-8fcf: a receiver acts on this header only if it is signed. */
const COLLECTION_SYNCHRONIZATION = 'collection-synchronization?'

/** Receivers want a digest with every POST, even of an empty body. */
function listFields({ method }: Request, digestField: string): string[] {
  const contentFields = takesNoBody(method) ? [] : [digestField, 'content-type?']
  return [...contentFields, COLLECTION_SYNCHRONIZATION]
}

function toCavageOptions(request: Request, options: ActorSignOptions): CavageSignOptions {
  // This is the name under which PeerTube's and Misskey's libraries both take Ed25519.
  const alg = canonicalName(options.key.alg) === 'ed25519' ? HS2019 : undefined
  const components = [...usualHeaders(request), ...listFields(request, 'digest')]
  return { ...options, components, params: { alg } }
}

export function signAsCavage(request: Request, options: ActorSignOptions): Promise<Request> {
  return signCavage(request, toCavageOptions(request, options))
}

export function signAsCavageWithoutQuery(request: Request, options: ActorSignOptions): Promise<Request> {
  return signWithoutQuery(request, toCavageOptions(request, options))
}

export function signAsRfc9421(request: Request, options: ActorSignOptions): Promise<Request> {
  // Mastodon takes nothing in place of @target-uri.
  const components = ['@method', '@target-uri', ...listFields(request, 'content-digest')]
  return signRfc9421(request, { ...options, components, params: { alg: true } })
}
