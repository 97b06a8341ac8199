// Which fields a capture hides.

import { listCavageCandidates } from '../formats/cavage/candidates.js'
import { holdsCredentials } from '../formats/cavage/options.js'
import { toSection } from '../message/section.js'
import type { FieldLine } from '../message/types.js'
import type { Component } from '../rfc9421/component.js'
import { listCandidates } from '../rfc9421/signatures.js'
import { orNothing } from './hint.js'

const HIDDEN = '[hidden]'

/** A field is taken for a credential if its name has one of these anywhere. */
const CREDENTIAL_PARTS =
  /authorization|authentication|cookie|token|secret|passw|passphrase|session|credential|assertion|api[-_]?key|[cx]srf|jwt|oidc/
/** The same for these, but only as whole words of the name. */
const CREDENTIAL_WORDS = /(^|[-_])(auth|key|dpop|otp|bearer)([-_]|$)/
/** These match the patterns above, and hold nothing secret. */
const PUBLIC_NAMES = /^(access-control-.*|signature-key|sec-websocket-key|(x-)?idempotency-key|.*key-id)$/

/** The cavage format's scheme, before a parameter. Such credentials are the signature itself. */
const CAVAGE_CREDENTIALS = /^signature[ \t]+\w+[ \t]*=/i
/** A cavage signature may be in a header of any name, and always has this parameter. */
const KEY_ID_PARAMETER = /\bkeyid[ \t]*=/i

function isCredential(name: string, value: string): boolean {
  if (PUBLIC_NAMES.test(name) || (holdsCredentials(name) && CAVAGE_CREDENTIALS.test(value))) {
    return false
  }
  return CREDENTIAL_PARTS.test(name) || CREDENTIAL_WORDS.test(name)
}

/** What any well-formed signature among these headers covers of its own message, in either format. */
export function listCovered(headers: readonly FieldLine[]): Component[] {
  const section = toSection(headers)
  const withCavage = headers
    .filter(([, value]) => KEY_ID_PARAMETER.test(value))
    .map(([name]) => name.toLowerCase())
  const cavageHeaders = new Set(withCavage)
  const candidates = [
    ...(orNothing(() => listCandidates(section)) ?? []),
    ...[...cavageHeaders].flatMap((name) => orNothing(() => listCavageCandidates(section, name)) ?? []),
  ]
  const covered = candidates.flatMap((candidate) => orNothing(() => candidate.parts().covered.list) ?? [])
  return covered.filter(({ req }) => !req)
}

/** A covered field stays, since its signature cannot be checked without it. */
export function hideCredentials(lines: readonly FieldLine[], covered: readonly Component[]): FieldLine[] {
  const coveredNames = new Set(covered.map(({ name }) => name))
  return lines.map(([name, value]) => {
    const lowerCase = name.toLowerCase()
    const isHidden = isCredential(lowerCase, value) && !coveredNames.has(lowerCase)
    return [name, isHidden ? HIDDEN : value]
  })
}
