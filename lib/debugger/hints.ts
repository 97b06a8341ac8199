// The hints of `explain`, in the page's words and with its buttons.
import type { Diagnosis } from '../explain/explain.js'
import type { Hint } from '../explain/hint.js'
import { describeOutcome, describeTidying, type TheirBase } from '../explain/their-base.js'
import { type Advice, goTo, setTo, toAdvice } from './advice.js'
import { NONE } from './form.js'

/** With no hint, these leave a person nothing to go on. */
const KEY_ERROR_CODES = ['bad_signature', 'unknown_key', 'algorithm_mismatch']

const NEXT_STEP: Advice = {
  text: 'No usual mistake explains this. Check that the key is the sender’s. If it is, ask the sender for the signature base of this message, and compare the two.',
  actions: [goTo('key'), goTo('theirBase')],
}

function toHintAdvice({ code, message }: Hint, theirBase: TheirBase | undefined): Advice {
  // The page shows where two bases differ, so that part of the hint is left out.
  if (code === 'base_differs' && theirBase) {
    const sentences = [...describeTidying(theirBase), ...describeOutcome(theirBase)]
    return toAdvice(['The sender’s base is not this side’s.', ...sentences].join(' '), code)
  }
  const advice = toAdvice(message, code)
  const emptyings = advice.actions.flatMap(({ setting }) =>
    setting === 'required' || setting === 'requiredParams' ? setTo(setting, NONE) : [],
  )
  return { ...advice, actions: [...emptyings, ...advice.actions] }
}

export function listHintAdvice({ explanation: { hints }, theirBase }: Diagnosis): Advice[] {
  const advice = hints.map((hint) => toHintAdvice(hint, theirBase))
  // Where the bases agree and the signature fits them, no hint tells of their base.
  if (theirBase && !hints.some(({ code }) => code === 'base_differs' || code === 'same_base')) {
    advice.push(...describeTidying(theirBase).map((text) => toAdvice(text, 'note')))
  }
  return advice
}

/** For a signature that a usable key refused. */
export function listNextSteps({ explanation: { error, hints } }: Diagnosis): Advice[] {
  return error && KEY_ERROR_CODES.includes(error.code) && hints.length === 0 ? [NEXT_STEP] : []
}
