// How a verdict is shown, as lines or as JSON.
import type { SignatureError } from '../errors.js'
import type { Hint } from '../explain/hint.js'
import type { Verdict } from '../readers/verdict.js'
import type { Verified } from '../verify/options.js'
import { describeError, toErrorReport } from './names.js'

export function toRefusalLines(error: SignatureError, hints: readonly Hint[] = []): string[] {
  const hintLines = hints.map(({ code, message }) => `hint (${code}): ${message}`)
  return [`refused (${error.code}): ${describeError(error)}`, ...hintLines]
}

export function toNoteLines(notes: readonly string[]): string[] {
  return notes.map((note) => `note: ${note}`)
}

function describeSignature({ label, alg, keyid }: Verified): string {
  return keyid === undefined ? `${label}, ${alg}` : `${label}, ${alg}, keyid ${JSON.stringify(keyid)}`
}

export function toVerdictLines(verdict: Verdict): string[] {
  if (verdict.outcome === 'refused') {
    return toRefusalLines(verdict.error, verdict.diagnosis.explanation.hints)
  }
  const { verified, uncovered } = verdict
  const coverage = [
    `covered: ${verified.components.join(', ') || 'nothing'}`,
    `not covered: ${uncovered.join(', ') || 'nothing'}`,
  ]
  if (verdict.outcome === 'valid') {
    return [`valid: ${describeSignature(verified)}`, ...coverage]
  }
  const { code, message } = verdict.error
  return [
    `incomplete (${code}): ${message}`,
    `signature matches: ${describeSignature(verified)}`,
    ...coverage,
  ]
}

/** `ok` is true only if the whole message is valid. */
export function toVerdictJson(verdict: Verdict): object {
  if (verdict.outcome === 'refused') {
    const { base, hints } = verdict.diagnosis.explanation
    return { ok: false, error: toErrorReport(verdict.error), base, hints }
  }
  const { label, alg, keyid, params, components, base } = verdict.verified
  const signature = { label, alg, keyid, params, components, uncovered: verdict.uncovered }
  if (verdict.outcome === 'valid') {
    return { ok: true, ...signature, base }
  }
  return { ok: false, error: toErrorReport(verdict.error), signature, base, hints: [] }
}
