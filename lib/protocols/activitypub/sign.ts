// One request in one format, with what the fediverse's servers require.
import { canonicalName } from '../../algorithms/names.js'
import { HS2019 } from '../../formats/cavage/algorithms.js'
import { signRequest as signCavage } from '../../formats/cavage/sign.js'
import { usualHeaders } from '../../formats/cavage/sign-policy.js'
import { takesNoBody } from '../../message/kinds.js'
import type { SignOptions } from '../../sign/options.js'
import { signRequest as signRfc9421 } from '../../sign/sign.js'

export type ActorSignOptions = Pick<SignOptions, 'key' | 'alsoCover' | 'now' | 'onBase'>

/** Receivers want a digest with every POST, even of an empty body. */
function listContentFields({ method }: Request, digestField: string): string[] {
  return takesNoBody(method) ? [] : [digestField, 'content-type?']
}

export function signAsCavage(request: Request, options: ActorSignOptions): Promise<Request> {
  // This is the name under which PeerTube's and Misskey's libraries both take Ed25519.
  const alg = canonicalName(options.key.alg) === 'ed25519' ? HS2019 : undefined
  const components = [...usualHeaders(request), ...listContentFields(request, 'digest')]
  return signCavage(request, { ...options, components, params: { alg } })
}

export function signAsRfc9421(request: Request, options: ActorSignOptions): Promise<Request> {
  // Mastodon takes nothing in place of @target-uri.
  const components = ['@method', '@target-uri', ...listContentFields(request, 'content-digest')]
  return signRfc9421(request, { ...options, components, params: { alg: true } })
}
