// How a verdict is shown, as lines or as JSON.
import type { SignatureError } from '../errors.js'
import type { Hint } from '../explain/hint.js'
import type { Verified } from '../verify/result.js'
import { describeError } from './names.js'

export function toRefusalLines(error: SignatureError, hints: readonly Hint[] = []): string[] {
  const hintLines = hints.map(({ code, message }) => `hint (${code}): ${message}`)
  return [`refused (${error.code}): ${describeError(error)}`, ...hintLines]
}

export function toValidLines({ label, alg, keyid, components }: Verified, uncovered: string[]): string[] {
  const keyName = keyid === undefined ? '' : `, keyid ${JSON.stringify(keyid)}`
  return [
    `valid: ${label}, ${alg}${keyName}`,
    `covered: ${components.join(', ') || 'nothing'}`,
    `not covered: ${uncovered.join(', ') || 'nothing'}`,
  ]
}
