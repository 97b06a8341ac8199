// What to say of a key that cannot be read. The page tries the other settings, and offers those under which it can.
import { nameFits } from '../formats/cavage/algorithms.js'
import { type Advice, clear, goTo, type SettingAction, setTo } from './advice.js'
import { type Form, KEY_TYPES, toText } from './form.js'
import { mention } from './names.js'
import { type Headline, toUnreadable } from './report.js'

export interface KeyFailure {
  readonly error: unknown
  readonly form: Form
  /** The algorithm that the message states. It is only offered: a message never chooses a key's algorithm. */
  readonly statedAlg?: string
  /** Reads the form's key, or throws. */
  parse(form: Form): Promise<unknown>
}

const TITLE = 'The key cannot be read'
const USUAL_RSA_ALGORITHMS = ['rsa-v1_5-sha256', 'rsa-pss-sha512']
const RSA_ALGORITHMS = [...USUAL_RSA_ALGORITHMS, 'PS256', 'PS384', 'RS384', 'RS512']
/** JSON, or an SSH key. Such a text would import as a secret, but it is public, so that is not offered. */
const KEY_FILE_START = /^\s*(?:[{[]\s*["{]|ssh-|ecdsa-sha2-)/

function adviseOnPadding(statedAlg: string | undefined): Advice {
  const text = `An RSA key does not state its padding, so it needs an ${mention('alg')}.`
  const [fitting, another] = RSA_ALGORITHMS.filter((alg) => nameFits(statedAlg, alg))
  if (fitting && !another) {
    return { text: `${text} The message states ${statedAlg}.`, actions: [setTo('alg', fitting)] }
  }
  return { text, actions: USUAL_RSA_ALGORITHMS.map((alg) => setTo('alg', alg)) }
}

function adviseOnKeyType(form: Form): Advice {
  const actions = [...KEY_TYPES.keys()].map((shown) => setTo('keyType', shown))
  if (form.keyType) {
    return { text: `The key does not fit the chosen ${mention('keyType')}.`, actions }
  }
  return {
    text: `This is not PEM, DER or a JWK. If it is a shared secret or a bare Ed25519 key, choose its ${mention('keyType')}.`,
    actions: KEY_FILE_START.test(toText(form.key)) ? [] : actions,
  }
}

async function listCures(
  actions: readonly SettingAction[],
  { form, parse }: KeyFailure,
): Promise<SettingAction[]> {
  const trials = actions.map(async ({ setting, value }) => parse({ ...form, [setting]: value }))
  const outcomes = await Promise.allSettled(trials)
  return actions.filter((_, index) => outcomes[index]?.status === 'fulfilled')
}

export async function toKeyHeadline(failure: KeyFailure): Promise<Headline> {
  const alternatives = [
    { title: TITLE, text: `The key does not fit the chosen ${mention('alg')}.`, actions: [clear('alg')] },
    { title: 'Choose an algorithm', ...adviseOnPadding(failure.statedAlg) },
    { title: TITLE, ...adviseOnKeyType(failure.form) },
  ]
  for (const { title, text, actions } of alternatives) {
    const cures = await listCures(actions, failure)
    if (cures.length > 0) {
      return { tone: 'unreadable', title, detail: { text, actions: cures } }
    }
  }
  const headline = toUnreadable(TITLE, failure.error)
  const { actions } = headline.detail
  return {
    ...headline,
    detail: { ...headline.detail, actions: actions.length > 0 ? actions : [goTo('keyType')] },
  }
}
