// The library's texts name its options. These tables put the command's flags in their place.
import { messageOf, SignatureError } from '../errors.js'
import { type HintNames, LIBRARY_HINT_NAMES } from '../explain/names.js'
import { ArgumentTypeError } from '../options.js'
import { type ReaderNames, UnreadableError } from '../readers/unreadable.js'
import { CurableSignatureError, type OptionNames } from '../wording.js'

const OPTION_FLAGS: OptionNames = {
  alg: '--alg',
  bodyBytes: '--max-body-bytes',
  fieldTypes: '--field-type',
  importSecret: '--secret-file',
  insecureAllowSmallRsa: '--insecure-allow-small-rsa',
  rawFormat: 'pass --key-format',
  request: '--request',
}

export const HINT_FLAGS: HintNames = {
  ...LIBRARY_HINT_NAMES,
  alg: '--alg',
  allowUnsignedBody: '--allow-unsigned-body',
  allowUnsignedQuery: '--allow-unsigned-query',
  clockSkew: '--clock-skew',
  decodeBase64Secret: 'pass --secret-encoding base64',
  decodeHexSecret: 'pass --secret-encoding hex',
  dropPathPrefix: 'leave --path-prefix out',
  keyid: '--keyid',
  maxAge: '--max-age',
  now: '--now',
  origin: '--origin',
  pathPrefix: '--path-prefix',
  required: '--required',
  requiredParams: '--required-params',
  saltLength: '--salt-length',
  useCavage: 'pass --format cavage',
  useRfc9421: 'leave --format out',
}

export const READER_FLAGS: ReaderNames = {
  entry: '--entry',
  key: '--key',
  keyid: '--keyid',
  origin: '--origin',
  response: '--response',
  secretEncoding: '--secret-encoding',
}

/** The flag behind each argument that the library may find fault with. */
const ARGUMENT_FLAGS: ReadonlyMap<string, string> = new Map([
  ['digest', '--digest'],
  ['dsaEncoding', '--dsa-encoding'],
  ['keyid', '--keyid'],
  ['label', '--label'],
  ['origin', '--origin'],
  ['pathPrefix', '--path-prefix'],
  ['required', '--required'],
  ['saltLength', '--salt-length'],
])

/** The text of whatever was thrown, with flags in place of options. */
export function describeError(error: unknown): string {
  if (error instanceof CurableSignatureError) {
    return error.messageWith(OPTION_FLAGS)
  }
  if (error instanceof UnreadableError) {
    return error.messageWith(READER_FLAGS)
  }
  if (error instanceof ArgumentTypeError) {
    return `${ARGUMENT_FLAGS.get(error.argument) ?? error.argument} ${error.problem}`
  }
  return messageOf(error)
}

/** An error as `--json` shows it. */
export function toErrorReport(error: unknown): { code: string; message: string } {
  return { code: error instanceof SignatureError ? error.code : 'misuse', message: describeError(error) }
}
