// What a person has entered. Each name is also the id of a control in page.html.
import { utf8 } from '../bytes.js'
import { decodeText } from '../keys/text.js'

/** The controls that take a paste or a file. */
export const PASTE_NAMES = ['message', 'key', 'request', 'theirBase'] as const

export const PASTE_LABELS: Readonly<Record<PasteName, string>> = {
  message: 'Message',
  key: 'Key or secret',
  request: 'Its request',
  theirBase: 'The sender’s base',
}

/** The label of each other control. Hints and errors call an option by it. */
export const SETTING_LABELS = {
  keyType: 'Key type',
  format: 'Format',
  origin: 'Origin',
  pathPrefix: 'Path prefix',
  now: 'Clock',
  maxAge: 'Maximum age',
  clockSkew: 'Clock skew',
  required: 'Required components',
  requiredParams: 'Required parameters',
  allowUnsignedBody: 'Allow an unsigned body',
  allowUnsignedQuery: 'Allow an unsigned query',
  alg: 'Algorithm',
  keyid: 'Key id',
  saltLength: 'Salt length',
  insecureAllowSmallRsa: 'Allow a small RSA key',
  label: 'Label',
  tag: 'Tag',
  entry: 'Entry',
  side: 'Side',
  fieldTypes: 'Field types',
  components: 'Components',
  expiresIn: 'Expires in',
}

export type PasteName = (typeof PASTE_NAMES)[number]
export type SettingName = keyof typeof SETTING_LABELS
export type ControlName = PasteName | SettingName

/** The settings that are a box to tick. */
export const FLAG_NAMES: readonly SettingName[] = [
  'allowUnsignedBody',
  'allowUnsignedQuery',
  'insecureAllowSmallRsa',
]

/** The value of each key type that a button may offer, by the text that its list shows. */
export const KEY_TYPES: ReadonlyMap<string, string> = new Map([
  ['PEM, JWK or set', ''],
  ['Secret: text', 'secret-text'],
  ['Secret: base64', 'secret-base64'],
  ['Secret: hex', 'secret-hex'],
  ['Bare ed25519-public', 'ed25519-public'],
  ['Bare ed25519-seed', 'ed25519-seed'],
])

/** The choices whose values are not the texts that their lists show. */
export const CHOICES: Partial<Record<SettingName, ReadonlyMap<string, string>>> = {
  keyType: KEY_TYPES,
  format: new Map([['RFC 9421', '']]),
}

/** What a person types for an empty list, since an empty box means the default. */
export const NONE = 'none'

/** A file's bytes stay as they are, since a text box would change its line ends. */
export type Paste = string | Uint8Array

/** A setting that is absent or empty has its default. A ticked box has any other text. */
export type Form = Partial<Record<PasteName, Paste> & Record<SettingName, string>>

export function isSettingName(name: string): name is SettingName {
  return Object.hasOwn(SETTING_LABELS, name)
}

export const SETTING_NAMES = Object.keys(SETTING_LABELS).filter(isSettingName)
export const CONTROL_NAMES: readonly ControlName[] = [...PASTE_NAMES, ...SETTING_NAMES]

/** `undefined` if nothing but blank space was typed. */
export function findBytes(paste: Paste | undefined): Uint8Array | undefined {
  if (typeof paste !== 'string') {
    return paste
  }
  return paste.trim() === '' ? undefined : utf8(paste)
}

export function toText(paste: Paste = ''): string {
  return typeof paste === 'string' ? paste : decodeText(paste)
}

export function findText(form: Form, name: SettingName): string | undefined {
  return form[name]?.trim() || undefined
}
