// RFC 9421 section 4: the Signature-Input and Signature fields.
import { asBytes, type Bytes } from '../bytes.js'
import { fail } from '../errors.js'
import { checkLimit, type Limits } from '../limits.js'
import {
  type Dictionary,
  type Item,
  isInnerList,
  type Member,
  outlineMembers,
  type Parameters,
  parseDictionary,
  serializeParameters,
} from '../message/structured-fields.js'
import { type CoveredComponents, toComponent, toCovered } from './component.js'
import { checkParameterTypes, type SignatureParams } from './parameters.js'

export const SIGNATURE_FIELDS: readonly string[] = ['signature-input', 'signature']

/** A signature that is on a message and is not verified yet. */
export interface Candidate {
  readonly label: string
  /** In RFC 9421's terms, whatever the wire format. Until the signature is prepared, a value may be of any type. */
  readonly params: SignatureParams
}

/** What a well-formed signature consists of. */
export interface SignatureParts {
  readonly covered: CoveredComponents
  /** The value of `@signature-params` (section 2.3). */
  readonly signatureParams: string
  readonly signature: Bytes
}

export interface Rfc9421Candidate extends Candidate {
  /** Throws if this signature is malformed. It is a step of its own, so that one fault spoils no other signature. */
  parts(): SignatureParts
}

/** The members of the two fields that have one label. */
export interface MemberPair {
  readonly label: string
  readonly input: Member
  readonly signature: Member
}

/** `sig1=("@path" "host")` has the outline `sig1=(" ")`: each component is a quote after a bracket or a space. */
const LISTED_STRING = /[( ]"/g

/** Parses a Dictionary whose keys are signature labels, checking its size first. */
export function parseLabelled(fieldName: string, value: string, limits: Limits): Dictionary {
  const outlines = outlineMembers(value)
  checkLimit(outlines.length, limits, 'signatures')
  for (const outline of outlines) {
    checkLimit(outline.match(LISTED_STRING)?.length ?? 0, limits, 'components')
  }
  let dictionary: Dictionary
  try {
    dictionary = parseDictionary(value)
  } catch (cause) {
    fail('malformed_signature', `${fieldName} is not a valid dictionary`, cause)
  }
  // Section 4.1: labels are unique. A parser keeps the last of several, and another reader might keep the first.
  if (dictionary.size < outlines.length) {
    fail('malformed_signature', `${fieldName} repeats a label`)
  }
  return dictionary
}

function failForLabels(): never {
  fail('malformed_signature', 'Signature and Signature-Input have different labels')
}

/** Section 3.2, steps 1 and 1.2: each label is in both fields. */
export function pairMembers(inputField: string, signatureField: string, limits: Limits): MemberPair[] {
  const inputs = parseLabelled('Signature-Input', inputField, limits)
  const signatures = parseLabelled('Signature', signatureField, limits)
  if (inputs.size !== signatures.size) {
    failForLabels()
  }
  return Array.from(inputs, ([label, input]) => ({
    label,
    input,
    signature: signatures.get(label) ?? failForLabels(),
  }))
}

export function parametersOf({ input: [, parameters] }: MemberPair): Parameters {
  return parameters
}

/** Section 3.2, steps 2 and 3: the input is an Inner List, and the signature a Byte Sequence. */
export function unpackMembers(pair: MemberPair): { items: Item[]; signature: Bytes } {
  const [signature] = pair.signature
  if (!isInnerList(pair.input) || !(signature instanceof Uint8Array)) {
    fail('malformed_signature', `"${pair.label}" needs an inner list and a byte sequence`)
  }
  const [items, parameters] = pair.input
  checkParameterTypes(parameters)
  return { items, signature: asBytes(signature) }
}

function toCandidate(pair: MemberPair): Rfc9421Candidate {
  const parameters = parametersOf(pair)
  return {
    label: pair.label,
    params: Object.fromEntries(parameters),
    parts() {
      const { items, signature } = unpackMembers(pair)
      const covered = toCovered(items.map(toComponent))
      return { covered, signatureParams: covered.serialized + serializeParameters(parameters), signature }
    },
  }
}

/** The signatures in the two fields' values, in order. */
export function parseCandidates(
  inputField: string,
  signatureField: string,
  limits: Limits,
): Rfc9421Candidate[] {
  return pairMembers(inputField, signatureField, limits).map(toCandidate)
}
