// What there is to explain in RFC 9421's own format.
import { canonicalName } from '../algorithms/names.js'
import { listCoveredDigests, listDigestFields } from '../digest/covered.js'
import type { Verifier } from '../keys/types.js'
import { type MessageView, requestOf } from '../message/view.js'
import type { CoveredComponents } from '../rfc9421/component.js'
import { deriveFromRequestLine } from '../rfc9421/derived.js'
import { findValue } from '../rfc9421/signature-base.js'
import type { Candidate, Rfc9421Candidate } from '../rfc9421/signature-fields.js'
import { findUncoveredDigest, listGaps } from '../verify/coverage.js'
import type { VerifyPolicy } from '../verify/policy.js'
import { type Rfc9421Types, rfc9421 } from '../verify/rfc9421.js'
import { algParameterFits } from '../verify/signature.js'
import { derivedFaults, ignoredParameterFaults } from './component-faults.js'
import type { ExplainedFormat } from './diagnose.js'
import type { Fault } from './guess.js'
import { type Hint, orNothing, quote } from './hint.js'
import { ecdsaDerFaults, keyFaults } from './key-faults.js'
import {
  lineEndFaults,
  missingSpaceFaults,
  rarerOrderFaults,
  signatureParamsFaults,
} from './layout-faults.js'
import type { HintNames } from './names.js'
import { rarerQueryFaults, usualSpellingFaults } from './query-faults.js'
import type { Citations, MissingDigest, Subject } from './subject.js'
import {
  addressFaults,
  decodingFaults,
  droppedQuestionMarkFault,
  usualPrefixFaults,
} from './target-faults.js'
import {
  absentAsEmptyFault,
  emptiedFaults,
  nonAsciiFaults,
  repeatedFieldFaults,
  unnamedDigestFaults,
  unsentFieldFaults,
} from './value-faults.js'

const CITATIONS: Citations = {
  base: 'RFC 9421 section 2.5',
  field: 'RFC 9421 section 2.1',
  authority: 'RFC 9421 section 2.2.3',
  path: 'RFC 9421 section 2.2.6',
  query: 'RFC 9421 section 2.2.7',
  created: 'RFC 9421 section 2.3',
}

/** An Authorization value in the cavage format's scheme. It captures the parameters. */
const CAVAGE_CREDENTIALS = /^signature (.*)/i
const CAVAGE_SIGNATURE_PARAMETER = /(^|,) ?signature="/i

async function listFaults(subject: Subject, key: Verifier): Promise<Fault[]> {
  return [
    ...addressFaults(subject),
    ...usualSpellingFaults(subject),
    ...decodingFaults(subject),
    ...derivedFaults(subject),
    droppedQuestionMarkFault(),
    ...repeatedFieldFaults(subject),
    ...ignoredParameterFaults(subject),
    absentAsEmptyFault(subject),
    ...nonAsciiFaults(subject, 'cover the field with ;bs (RFC 9421 section 2.1.3)'),
    ...(await unsentFieldFaults(subject)),
    ...unnamedDigestFaults(),
    ...lineEndFaults(subject),
    ...missingSpaceFaults(subject),
    ...signatureParamsFaults(subject),
    ...ecdsaDerFaults(subject, key),
    ...(await keyFaults(subject, key)),
    ...emptiedFaults(subject),
    ...usualPrefixFaults(subject),
    ...rarerQueryFaults(subject),
    ...rarerOrderFaults(subject),
  ]
}

function findAlgorithmHint(candidate: Candidate, key: Verifier): Hint | undefined {
  const own = canonicalName(key.alg)
  if (algParameterFits(candidate, own)) {
    return undefined
  }
  const message = `The sender signed with ${own}, but wrote alg as ${quote(`${candidate.params.alg}`)}. It must write a registered name that fits, or leave alg out (RFC 9421 section 3.3.7).`
  return { code: 'alg_parameter', message }
}

function findMissingDigest(
  view: MessageView,
  covered: CoveredComponents,
  policy: VerifyPolicy,
): MissingDigest | undefined {
  const required = findUncoveredDigest(covered.ids, policy.required)
  if (required) {
    return { name: required.component.text, isRequired: true }
  }
  if (policy.allowUnsignedBody || listDigestFields(view, covered.list).length > 0) {
    return undefined
  }
  return { name: 'content-digest', isRequired: false }
}

function toSubject(
  view: MessageView,
  candidate: Rfc9421Candidate,
  policy: VerifyPolicy,
  names: HintNames,
): Subject {
  const { covered, signatureParams, signature } = candidate.parts()
  const subject: Subject = {
    view,
    request: requestOf(view),
    candidate,
    covered,
    values: covered.list.map((component) => orNothing(() => findValue(view, component))),
    signatureParams,
    signature,
    names,
    citations: CITATIONS,
    createdName: 'created',
    parameterCure: 'The sender must add what is missing.',
    lineName: (component) => component.serialized,
    derive: (component, line) => deriveFromRequestLine(line, component.name),
    toKeyForm: (bytes) => bytes,
    listFaults: (key) => listFaults(subject, key),
    findAlgorithmHint: (key) => findAlgorithmHint(candidate, key),
    listGaps: () => listGaps(view, covered.ids, policy),
    findMissingDigest: () => findMissingDigest(view, covered, policy),
    listDigests: () => listCoveredDigests(view, covered.list),
  }
  return subject
}

function hasCavageSignature(view: MessageView): boolean {
  const credentials = CAVAGE_CREDENTIALS.exec(view.field('authorization') ?? '')?.[1]
  return [view.field('signature'), credentials].some((value) => CAVAGE_SIGNATURE_PARAMETER.test(value ?? ''))
}

function toAbsenceHint(view: MessageView, names: HintNames): Hint {
  if (hasCavageSignature(view)) {
    const message = `The sender used the older cavage format, which has no Signature-Input, and this verifier reads RFC 9421: ${names.useCavage}.`
    return { code: 'cavage_format', message }
  }
  const message =
    'The message has no Signature-Input field: the sender did not sign it, or a proxy or a redirect dropped the field.'
  return { code: 'no_signature', message }
}

export const explainedRfc9421: ExplainedFormat<Rfc9421Types> = { format: rfc9421, toSubject, toAbsenceHint }
