// The fast path of section 4, for what nearly every sender writes: one signature whose parameters are
// all registered and already in strict form. It refuses nothing: all else goes to `parseCandidates`,
// and a property test holds the two to the same results.
import { fromBase64 } from '../encodings.js'
import type { Limits } from '../limits.js'
import { memoize } from '../memo.js'
import { isInnerList, parseList } from '../message/structured-fields.js'
import { type CoveredComponents, toComponent, toCovered } from './component.js'
import type { SignatureParams } from './parameters.js'
import type { Rfc9421Candidate, SignatureParts } from './signature-fields.js'

/** A longer field goes to the full parser, which counts its components before it parses them. */
const LONGEST_INPUT = 1023

/** It captures the label, the Inner List, and the parameters. */
const ONE_INPUT = /^([a-z][a-z\d_.-]*)=(\([^)]*\))(.*)$/
/** It captures the label and the base64. */
const ONE_SIGNATURE = /^([^=]*)=:([A-Za-z\d+/=]*):$/
/** It captures a time's name and digits, or else a text's name and a String that needs no escapes. */
const REGISTERED_PARAMETER = /;(?:(created|expires)=([1-9]\d{0,14})|(nonce|alg|keyid|tag)="([ !#-[\]-~]*)")/y

const REGISTERED_NAMES = ['created', 'keyid', 'nonce', 'expires', 'alg', 'tag']

// A sender's list of components is the same on each message. Only the parameters change.
const parseInnerList = /* @__PURE__ */ memoize((text): CoveredComponents | undefined => {
  const [member] = parseList(text)
  return member && isInnerList(member) ? toCovered(member[0].map(toComponent)) : undefined
})

function parseRegisteredParameters(text: string): SignatureParams | undefined {
  const params: Record<string, string | number> = {}
  // The pattern is sticky: each match starts where the one before it ended.
  REGISTERED_PARAMETER.lastIndex = 0
  while (REGISTERED_PARAMETER.lastIndex < text.length) {
    const match = REGISTERED_PARAMETER.exec(text)
    if (!match) {
      return undefined
    }
    const [, timeName, digits, textName, quoted] = match
    const stated = timeName ?? textName
    // Our own string is used, because one that was cut from the field is slow as a property's name.
    const name = REGISTERED_NAMES.find((registered) => registered === stated)
    if (!name || params[name] !== undefined) {
      return undefined // The full parser decides what a repeated parameter means.
    }
    params[name] = quoted ?? Number(digits)
  }
  return params
}

function parseParts(innerList: string, parameters: string, base64: string): SignatureParts | undefined {
  try {
    const covered = parseInnerList(innerList)
    return (
      covered && { covered, signatureParams: covered.serialized + parameters, signature: fromBase64(base64) }
    )
  } catch {
    return undefined // The full parser says what is wrong.
  }
}

/** `undefined` unless the fields hold one signature in the usual form, within the limits. */
export function parseUsualCandidate(
  inputField: string,
  signatureField: string,
  limits: Limits,
): Rfc9421Candidate | undefined {
  if (inputField.length > LONGEST_INPUT || limits.signatures < 1) {
    return undefined
  }
  const [, label, innerList = '', parameters = ''] = ONE_INPUT.exec(inputField) ?? []
  const [, signatureLabel, base64 = ''] = ONE_SIGNATURE.exec(signatureField) ?? []
  if (label === undefined || label !== signatureLabel) {
    return undefined
  }
  const params = parseRegisteredParameters(parameters)
  const parts = params && parseParts(innerList, parameters, base64)
  if (!parts || parts.covered.list.length > limits.components) {
    return undefined
  }
  return { label, params, parts: () => parts }
}
