// The probes as vector files, in the format that spec-vectors/README.md describes.
import { orNothing } from '../explain/hint.js'
import { ALGORITHMS, ThrowawayKeys, toVectorKey } from './keys.js'
import { toLibrarySetting } from './library.js'
import type { VectorMessage } from './probes/examples.js'
import { type Probe, ROW_KINDS } from './probes.js'
import { createTrial, type Trial, type TrialMessage } from './trial.js'

const UTF_8 = new TextDecoder('utf-8', { fatal: true })

/** A vector is one message with one right verdict. */
function isExportable({ op, level, topic, recipe }: Probe): boolean {
  return op === 'verify' && (level === 'must' || topic !== undefined) && !recipe.again
}

/** `undefined` if the body is not text, which a vector file cannot hold. */
function findVectorMessage(message: TrialMessage): VectorMessage | undefined {
  return orNothing(() => ({ ...message, body: message.body ? UTF_8.decode(message.body) : null }))
}

function toCase(probe: Probe, trial: Trial, signedIds: ReadonlySet<string>): object[] {
  const { id, section, level, topic, about, kind } = probe
  const { key, now, label, fieldTypes, components, params, base } = trial
  const message = findVectorMessage(trial.message)
  const messages = trial.request
    ? { request: findVectorMessage(trial.request), response: message }
    : { request: message }
  const coverage = topic === 'coverage' ? {} : { required: [], allowUnsignedBody: true }
  // The format has no place for a signer's field types.
  const isSigned = signedIds.has(id.replace('verify/', 'sign/')) && !fieldTypes
  const signed = isSigned ? { components, params } : undefined
  const verdict = kind === 'valid' ? { expect: 'accept', base, signed } : { expect: 'reject' }
  const vector = { name: id, section, level, why: about, keyid: key.keyid, now, raw: true, ...messages }
  return message ? [{ ...vector, options: { ...coverage, label, fieldTypes }, ...verdict }] : []
}

/** The content of each file, by its name. The keys are made for this export. */
export async function toVectorFiles(
  probes: readonly Probe[],
  producer: string,
): Promise<Map<string, object>> {
  const setting = await toLibrarySetting(new ThrowawayKeys(), 'hmac-sha256')
  const keys: Record<string, object> = {}
  for (const alg of ALGORITHMS) {
    const key = await setting.keys.own(alg)
    keys[key.keyid ?? alg] = await toVectorKey(key, { canSign: true })
  }
  const signedIds = new Set(probes.filter(({ op }) => op === 'sign').map(({ id }) => id))
  const files = new Map<string, object>()
  for (const kind of ROW_KINDS) {
    const cases: object[] = []
    for (const probe of probes.filter((one) => one.kind === kind && isExportable(one))) {
      cases.push(...toCase(probe, await createTrial(probe.recipe, setting), signedIds))
    }
    files.set(`${kind}.json`, { producer, format: 'rfc9421', keys, cases })
  }
  return files
}
