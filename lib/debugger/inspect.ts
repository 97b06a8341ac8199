// From the form to a report on its message's signature. The verdict is the command's own.
import type { MainSignature } from '../explain/diagnose.js'
import { type Diagnosis, type ExplainOptions, explainWith } from '../explain/explain.js'
import { orNothing } from '../explain/hint.js'
import { parseVerifyingKey } from '../readers/key.js'
import type { ParsedMessage } from '../readers/types.js'
import { listUncovered } from '../readers/uncovered.js'
import { toVerdict, type Verdict } from '../readers/verdict.js'
import type { Verified } from '../verify/options.js'
import { type SettingAction, toAdvice } from './advice.js'
import { findDifference } from './difference.js'
import { type Form, findBytes } from './form.js'
import { listHintAdvice, listNextSteps } from './hints.js'
import { toKeyHeadline } from './key-advice.js'
import { toListing } from './lines.js'
import { HINT_LABELS } from './names.js'
import { type Headline, type Report, toErrorAdvice, toUnreadable, toWaiting } from './report.js'
import { parseFormKey, parseFormMessage, toExplainOptions } from './settings.js'
import { describeDate, listMoments } from './times.js'

interface PageClock {
  readonly seconds: number
  /** A person set it, so it is not the present. */
  readonly isSet: boolean
}

interface Inspection {
  readonly parsed: ParsedMessage
  readonly options: ExplainOptions
  readonly clock: PageClock
  readonly verdict: Verdict
}

interface FormKey {
  readonly key: ExplainOptions['key']
  /** What to say instead of a verdict, if there is no key to verify with. */
  describeLack?(main: MainSignature): Headline | Promise<Headline>
}

/** Without a key, the base and the times can still be shown. */
async function toFormKey(form: Form): Promise<FormKey> {
  const noKey = () => undefined
  const bytes = findBytes(form.key)
  if (!bytes) {
    return {
      key: noKey,
      describeLack: () =>
        toWaiting('Add a key', 'The signature is not checked until there is a key or a secret.'),
    }
  }
  const parse = (settings: Form) => parseFormKey(bytes, settings, parseVerifyingKey)
  try {
    return { key: await parse(form) }
  } catch (error) {
    return {
      key: noKey,
      describeLack: ({ params }) => toKeyHeadline({ error, form, parse, statedAlg: params.alg }),
    }
  }
}

function describeSigner({ label, alg, keyid }: Verified): string {
  const names = keyid === undefined ? alg : `${alg}, keyid ${JSON.stringify(keyid)}`
  return `${label} matches the key (${names}).`
}

function toHeadline({ verdict, clock }: Inspection): Headline {
  if (verdict.outcome === 'refused') {
    return { tone: 'refused', title: 'Refused', detail: toErrorAdvice(verdict.error) }
  }
  const signer = describeSigner(verdict.verified)
  const date = describeDate(clock.seconds)
  if (verdict.outcome === 'incomplete') {
    const { code, message } = verdict.error
    const text = `${message}. As of ${date}, the rest passes: ${signer}`
    return { tone: 'partial', title: 'Incomplete', detail: { code, text, actions: [] } }
  }
  if (clock.isSet) {
    const text = `${signer} The clock is set to ${date}, so this does not say that a server would accept it now.`
    return { tone: 'partial', title: 'Passes at the time you set', detail: { text, actions: [] } }
  }
  const text = `${signer} Replay is not checked.`
  return { tone: 'valid', title: 'Valid', detail: { text, actions: [] } }
}

async function toDiagnosis({ parsed, options, verdict }: Inspection): Promise<Diagnosis> {
  if (verdict.outcome === 'refused') {
    return verdict.diagnosis
  }
  return explainWith(parsed.message, { ...options, label: verdict.verified.label }, HINT_LABELS)
}

function findClockAction(
  { params }: MainSignature,
  { clock, verdict }: Inspection,
): SettingAction | undefined {
  if (clock.isSet) {
    return { text: 'Use the present time', setting: 'now', value: '' }
  }
  const ownTime = params.created ?? params.expires
  const hints = verdict.outcome === 'refused' ? verdict.diagnosis.explanation.hints : []
  if (ownTime === undefined || !hints.some(({ code }) => code === 'clock')) {
    return undefined
  }
  return { text: 'Verify as of its own time', setting: 'now', value: `${ownTime}` }
}

function describeSignature(
  main: MainSignature,
  theirBase: string | undefined,
  inspection: Inspection,
): Omit<Report, 'headline'> {
  const { parsed, options, clock, verdict } = inspection
  const { label, params, baseLines } = main
  const components = baseLines.flatMap(({ component }) => component?.text ?? [])
  const base = baseLines.map(({ text }) => text).join('\n')
  // A signature that passed may have left the query out of the base that this side would make.
  const signedBase = verdict.outcome === 'refused' ? base : verdict.verified.base
  const uncovered = orNothing(() =>
    listUncovered(parsed.message, { label, components, base: signedBase }, options.format),
  )
  const clockMoment = {
    name: 'Clock',
    date: describeDate(clock.seconds),
    distance: clock.isSet ? 'as you set it' : 'when this was checked',
  }
  return {
    listing: toListing(parsed, {
      label,
      baseLines,
      uncovered: uncovered ?? ['the body'],
      isCavage: options.format === 'cavage',
      hasOrigin: options.origin !== undefined,
    }),
    coverage: uncovered && { covered: components, uncovered, isProven: verdict.outcome !== 'refused' },
    times: {
      moments: [...listMoments(params, clock.seconds), clockMoment],
      action: findClockAction(main, inspection),
    },
    comparison: theirBase === undefined ? undefined : (findDifference(signedBase, theirBase) ?? 'same'),
  }
}

async function inspectParsed(parsed: ParsedMessage, form: Form): Promise<Report> {
  const { key, describeLack } = await toFormKey(form)
  const given = toExplainOptions(form)
  const clock = { seconds: given.now?.() ?? Math.floor(Date.now() / 1000), isSet: given.now !== undefined }
  const options = { ...given, key, request: parsed.request, now: () => clock.seconds }
  const inspection = {
    parsed,
    options,
    clock,
    verdict: await toVerdict(parsed.message, options, HINT_LABELS),
  }

  const diagnosis = await toDiagnosis(inspection)
  const { main, theirBase } = diagnosis
  return {
    headline: main && describeLack ? await describeLack(main) : toHeadline(inspection),
    hints: [
      ...listHintAdvice(diagnosis),
      ...(describeLack ? [] : listNextSteps(diagnosis)),
      ...parsed.notes.map((note) => toAdvice(note, 'note')),
    ],
    entries: parsed.entries,
    ...(main ? describeSignature(main, theirBase?.text, inspection) : { listing: toListing(parsed) }),
  }
}

/** It never throws: whatever is wrong with the form is the report's headline. */
export async function inspect(form: Form): Promise<Report> {
  const bytes = findBytes(form.message)
  if (!bytes) {
    return { headline: toWaiting('Paste a message', 'Or drop a file on the page, or try an example.') }
  }
  let parsed: ParsedMessage
  try {
    parsed = await parseFormMessage(bytes, form)
  } catch (error) {
    return { headline: toUnreadable('The message cannot be read', error) }
  }
  try {
    return await inspectParsed(parsed, form)
  } catch (error) {
    return { headline: toUnreadable('A setting cannot be used', error) }
  }
}
