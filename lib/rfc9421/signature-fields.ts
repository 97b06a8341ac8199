// RFC 9421 section 4: the Signature-Input and Signature fields.
import type { Bytes } from '../bytes.js'
import { fromBase64 } from '../encodings.js'
import { fail } from '../errors.js'
import { checkLimit, type Limits, toLimits } from '../limits.js'
import { memoize } from '../memo.js'
import {
  type Dictionary,
  type InnerList,
  isInnerList,
  type Member,
  outline,
  parseDictionary,
  parseList,
  serializeParameters,
} from '../message/structured-fields.js'
import type { Fields } from '../message/types.js'
import { MessageView } from '../message/view.js'
import { checkOptions } from '../options.js'
import { type Covered, toComponent, toCovered } from './component.js'
import { misfit, type SignatureParams } from './parameters.js'

/** A signature as the message states it. Nothing in it is verified. */
export interface Signature {
  readonly label: string
  /** The same as `params.keyid`. */
  readonly keyid: string | undefined
  /** Covered components, written as the options take them: `@path`, `example-dict;key="a"`. */
  readonly components: readonly string[]
  readonly params: SignatureParams
  readonly signature: Uint8Array
}

/** A signature whose components and parameters are well formed. */
export interface Opened {
  readonly covered: Covered
  /** The value of `@signature-params`. */
  readonly serialized: string
  readonly signature: Bytes
}

/** One labelled pair of members. It is opened apart, so that a stranger's fault does not spoil the others. */
export interface Entry {
  readonly label: string
  readonly params: SignatureParams
  open(): Opened
}

/** Parses a Dictionary whose keys are signature labels, checking its size first. */
export function parseLabelled(name: string, value: string, limits: Limits): Dictionary {
  const members = outline(value)
  checkLimit(members.length, limits, 'signatures')
  for (const member of members) checkLimit(member.split(/[( ]"/).length - 1, limits, 'components')
  let dictionary: Dictionary
  try {
    dictionary = parseDictionary(value)
  } catch (cause) {
    fail('malformed_signature', `${name} is not a valid dictionary`, cause)
  }
  if (dictionary.size < members.length) fail('malformed_signature', `${name} repeats a label`)
  return dictionary
}

function checkParams(params: SignatureParams): void {
  for (const name in params) {
    const expected = misfit(name, params[name])
    if (expected) fail('malformed_signature', `The ${name} parameter must be ${expected}`)
  }
}

export function parseEntries(inputField: string, signatureField: string, limits: Limits): Entry[] {
  const inputs = parseLabelled('Signature-Input', inputField, limits)
  const signatures = parseLabelled('Signature', signatureField, limits)
  if (inputs.size !== signatures.size || [...inputs.keys()].some((label) => !signatures.has(label))) {
    fail('malformed_signature', 'Signature and Signature-Input have different labels')
  }
  return Array.from(inputs, ([label, input]) => {
    const params = Object.fromEntries(input[1])
    const open = (): Opened => {
      const [signature] = signatures.get(label) as Member
      if (!isInnerList(input) || !(signature instanceof Uint8Array)) {
        fail('malformed_signature', `"${label}" needs an inner list and a byte sequence`)
      }
      checkParams(params)
      const covered = toCovered(input[0].map(toComponent))
      return {
        covered,
        serialized: covered.wire + serializeParameters(input[1]),
        signature: signature as Bytes,
      }
    }
    return { label, params, open }
  })
}

// A sender's list of components is the same on each message; only the parameters change.
const parseCovered = /* @__PURE__ */ memoize((text) =>
  toCovered((parseList(text)[0] as InnerList)[0].map(toComponent)),
)
const USUAL_INPUT =
  /^([a-z][a-z\d_.-]*)=(\([^)]*\))((?:;(?:(?:created|expires)=[1-9]\d{0,14}|(?:nonce|alg|keyid|tag)="[ !#-[\]-~]*"))*)$/
const USUAL_SIGNATURE = /^([^=]*)=:([A-Za-z\d+/=]*):$/
// By first letter. A name cut from the field would be slow to use as a property.
const NAMES = ['created', 'expires', 'nonce', 'alg', 'keyid', 'tag']

/**
 * The fast path: one signature with registered parameters, already in strict form. It refuses
 * nothing; all else is left to `parseEntries`.
 */
export function parseUsualEntry(
  inputField: string,
  signatureField: string,
  limits: Limits,
): Entry | undefined {
  const input = inputField.length < 1024 && limits.signatures >= 1 && USUAL_INPUT.exec(inputField)
  const output = input && USUAL_SIGNATURE.exec(signatureField)
  if (!output || output[1] !== input[1]) return undefined
  const params: Record<string, string | number> = {}
  const text = input[3] as string
  for (let at = 0, seen = 0; at < text.length; ) {
    const index = 'cenakt'.indexOf(text[at + 1] as string)
    const name = NAMES[index] as string
    if (seen & (1 << index)) return undefined
    seen |= 1 << index
    const start = at + name.length + 2
    if (index > 1) at = text.indexOf('"', start + 1) + 1
    else at = (text.indexOf(';', start) + 1 || text.length + 1) - 1
    params[name] = index > 1 ? text.slice(start + 1, at - 1) : +text.slice(start, at)
  }
  try {
    const covered = parseCovered(input[2] as string)
    const opened = { covered, serialized: covered.wire + text, signature: fromBase64(output[2] as string) }
    return covered.list.length > limits.components
      ? undefined
      : { label: input[1] as string, params, open: () => opened }
  } catch {
    return undefined
  }
}

/** Section 3.2, step 1. Empty if the message has neither field. */
export function readEntries(view: MessageView, input = view.field('signature-input') ?? ''): Entry[] {
  const signature = view.field('signature') ?? ''
  const { limits } = view.context
  const usual = parseUsualEntry(input, signature, limits)
  return usual ? [usual] : parseEntries(input, signature, limits)
}

/** The signatures in a message's headers, in order and **unverified**. */
export function parseSignatures(headers: Fields, options: { limits?: Partial<Limits> } = {}): Signature[] {
  checkOptions(options, { limits: 'object' })
  const view = new MessageView({ status: 200, headers }, { limits: toLimits(options.limits) })
  return readEntries(view).map(({ label, params, open }) => {
    const { covered, signature } = open()
    return { label, keyid: params.keyid, components: covered.texts, params, signature }
  })
}
