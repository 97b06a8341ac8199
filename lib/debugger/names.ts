// The library's texts name its options. These tables put the page's labels in their place.
import { messageOf } from '../errors.js'
import { type HintNames, LIBRARY_HINT_NAMES } from '../explain/names.js'
import { ArgumentTypeError } from '../options.js'
import { type ReaderNames, UnreadableError } from '../readers/unreadable.js'
import { CurableSignatureError, type OptionNames } from '../wording.js'
import { isSettingName, SETTING_LABELS, type SettingName } from './form.js'

/** A setting, as it stands in a sentence. */
export function mention(name: SettingName): string {
  return `“${SETTING_LABELS[name]}”`
}

const OPTION_LABELS: OptionNames = {
  alg: mention('alg'),
  bodyBytes: 'the limit on a body',
  fieldTypes: mention('fieldTypes'),
  importSecret: `a secret's ${mention('keyType')}`,
  insecureAllowSmallRsa: mention('insecureAllowSmallRsa'),
  rawFormat: `choose the ${mention('keyType')}`,
  request: 'the request, under “Its request”',
}

export const HINT_LABELS: HintNames = {
  ...LIBRARY_HINT_NAMES,
  alg: mention('alg'),
  allowUnsignedBody: mention('allowUnsignedBody'),
  allowUnsignedQuery: mention('allowUnsignedQuery'),
  clockSkew: mention('clockSkew'),
  decodeBase64Secret: `set ${mention('keyType')} to 'Secret: base64'`,
  decodeHexSecret: `set ${mention('keyType')} to 'Secret: hex'`,
  dropPathPrefix: `clear ${mention('pathPrefix')}`,
  keyid: mention('keyid'),
  maxAge: mention('maxAge'),
  now: mention('now'),
  options: 'settings',
  origin: mention('origin'),
  pathPrefix: mention('pathPrefix'),
  required: mention('required'),
  requiredParams: mention('requiredParams'),
  saltLength: mention('saltLength'),
  useCavage: `set ${mention('format')} to 'cavage'`,
  useRfc9421: `set ${mention('format')} to 'RFC 9421'`,
}

export const READER_LABELS: ReaderNames = {
  entry: mention('entry'),
  key: `the first ${mention('keyType')}`,
  keyid: mention('keyid'),
  origin: mention('origin'),
  response: mention('side'),
  secretEncoding: mention('keyType'),
}

/** The text of whatever was thrown, with labels in place of options. */
export function describeWithLabels(error: unknown): string {
  if (error instanceof UnreadableError) {
    return error.messageWith(READER_LABELS)
  }
  if (error instanceof ArgumentTypeError && isSettingName(error.argument)) {
    return `${mention(error.argument)} ${error.problem}`
  }
  return error instanceof CurableSignatureError ? error.messageWith(OPTION_LABELS) : messageOf(error)
}
