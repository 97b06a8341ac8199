// What there is to explain in the cavage format (draft-cavage-http-signatures-12).
import { canonicalName } from '../algorithms/names.js'
import { type CoveredDigest, listCoveredDigests, listDigestFields } from '../digest/covered.js'
import { HS2019, nameFits } from '../formats/cavage/algorithms.js'
import { type BaseRules, createBase, parseWantedName } from '../formats/cavage/base.js'
import { type CavageCandidate, listCavageCandidates } from '../formats/cavage/candidates.js'
import { listDigestMembers, NO_MEMBERS } from '../formats/cavage/digest.js'
import { type CavageTypes, type CavageVerifyPolicy, cavage } from '../formats/cavage/verify.js'
import { fromDer } from '../formats/ecdsa.js'
import type { Verifier } from '../keys/types.js'
import { originForm } from '../message/target.js'
import type { RequestView } from '../message/view.js'
import type { Component, CoveredComponents, WantedComponent } from '../rfc9421/component.js'
import type { RequestLine } from '../rfc9421/derived.js'
import type { Candidate } from '../rfc9421/signature-fields.js'
import { findUncoveredDigest, listGaps } from '../verify/coverage.js'
import { addedQuestionMarkFault, editNamed } from './component-faults.js'
import type { ExplainedFormat } from './diagnose.js'
import type { Fault } from './guess.js'
import { type Hint, orNothing, quote } from './hint.js'
import { keyFaults } from './key-faults.js'
import { lineEndFaults, missingSpaceFaults } from './layout-faults.js'
import type { HintNames } from './names.js'
import { rarerQueryFaults, usualSpellingFaults } from './query-faults.js'
import type { Citations, MissingDigest, Subject } from './subject.js'
import {
  addressFaults,
  decodingFaults,
  droppedQuestionMarkFault,
  targetFault,
  usualPrefixFaults,
} from './target-faults.js'
import {
  absentAsEmptyFault,
  emptiedFaults,
  nonAsciiFaults,
  repeatedFieldFaults,
  unnamedDigestFaults,
  unsentFieldFaults,
  valueFault,
} from './value-faults.js'

const SIGNATURE_STRING = 'draft-cavage-12 section 2.3'

const CITATIONS: Citations = {
  base: SIGNATURE_STRING,
  field: SIGNATURE_STRING,
  authority: SIGNATURE_STRING,
  path: SIGNATURE_STRING,
  query: SIGNATURE_STRING,
  created: 'draft-cavage-12 section 2.1.4',
}

const DEFAULT_REQUIRED = ['(request-target)', 'host']
/** The core's name for `(request-target)`. */
const REQUEST_TARGET = '@request-target'
const FIRST_WORD = /^\S+/

function methodCaseFault(): Fault {
  return valueFault({
    code: 'method_case',
    edit: editNamed(REQUEST_TARGET, (value) => value.replace(FIRST_WORD, (method) => method.toUpperCase())),
    cause: 'wrote the method in upper case',
    cure: `sign it in lower case (${SIGNATURE_STRING})`,
  })
}

function unsignedQueryFault({ names }: Subject): Fault {
  return targetFault(
    'unsigned_query',
    () => ({ query: '' }),
    ({ sides }) =>
      `The sender left the query out: ${sides}. It must sign the query too; or set ${names.allowUnsignedQuery}, which lets anyone change the query.`,
  )
}

/** The format has no component parameters and no `@signature-params`, and it takes ECDSA in either form. */
async function listFaults(subject: Subject, key: Verifier, policy: CavageVerifyPolicy): Promise<Fault[]> {
  return [
    ...addressFaults(subject),
    droppedQuestionMarkFault(),
    ...(policy.allowUnsignedQuery ? [] : [unsignedQueryFault(subject)]),
    ...usualSpellingFaults(subject),
    ...decodingFaults(subject),
    methodCaseFault(),
    addedQuestionMarkFault(REQUEST_TARGET),
    ...repeatedFieldFaults(subject),
    absentAsEmptyFault(subject),
    ...nonAsciiFaults(subject, 'keep each covered header to printable ASCII'),
    ...(await unsentFieldFaults(subject)),
    ...unnamedDigestFaults(),
    ...lineEndFaults(subject),
    ...missingSpaceFaults(subject),
    ...(await keyFaults(subject, key)),
    ...emptiedFaults(subject),
    ...usualPrefixFaults(subject),
    ...rarerQueryFaults(subject),
  ]
}

/** A component's value is its line of the signature string, less its name. */
function findValue(view: RequestView, component: Component, rules: BaseRules): string | undefined {
  return orNothing(() => createBase(view, [component], rules).slice(`${component.text}: `.length))
}

/** Section 2.3, step 1, with nothing checked. */
function derive({ name }: Component, { method, target }: RequestLine): string | undefined {
  return name === REQUEST_TARGET ? `${method.toLowerCase()} ${originForm(target)}` : undefined
}

function findAlgorithmHint({ params }: Candidate, key: Verifier): Hint | undefined {
  const own = canonicalName(key.alg)
  if (nameFits(params.alg, own)) {
    return undefined
  }
  const message = `The sender signed with ${own}, but wrote algorithm as ${quote(`${params.alg}`)}. It must write a name that fits, or ${HS2019} (draft-cavage-12 section 2.1.3).`
  return { code: 'alg_parameter', message }
}

function isDigestIfBody({ component, optional }: WantedComponent): boolean {
  return optional && component.name === 'digest'
}

function listCavageGaps(
  view: RequestView,
  { ids }: CoveredComponents,
  { required, requiresDefault }: CavageVerifyPolicy,
): string[] {
  const usual = requiresDefault ? DEFAULT_REQUIRED.map(parseWantedName) : []
  const wanted = [...usual, ...required.filter((one) => !isDigestIfBody(one))]
  return listGaps(view, ids, { required: wanted, requiresDefault: false })
}

function findMissingDigest(
  view: RequestView,
  { ids, list }: CoveredComponents,
  policy: CavageVerifyPolicy,
): MissingDigest | undefined {
  const oldDigest = ids.has('digest') ? undefined : policy.required.find(isDigestIfBody)
  const required = oldDigest ?? findUncoveredDigest(ids, policy.required)
  if (required) {
    return { name: required.component.text, isRequired: true }
  }
  if (policy.allowUnsignedBody || listDigestFields(view, list).length > 0) {
    return undefined
  }
  return { name: 'digest', isRequired: false }
}

function listDigests(
  view: RequestView,
  covered: CoveredComponents,
  { dialect }: CavageVerifyPolicy,
): CoveredDigest[] {
  const { hashes } = covered.ids.has('digest') ? listDigestMembers(view, dialect) : NO_MEMBERS
  const otherFields = covered.list.filter(({ name }) => name !== 'digest')
  return [...hashes, ...listCoveredDigests(view, otherFields)]
}

function toSubject(
  view: RequestView,
  candidate: CavageCandidate,
  policy: CavageVerifyPolicy,
  names: HintNames,
): Subject {
  const { parameters, covered, signature } = candidate.parts()
  const rules = { parameters, dialect: policy.dialect }
  const subject: Subject = {
    view,
    request: view,
    candidate,
    covered,
    values: covered.list.map((component) => findValue(view, component, rules)),
    signatureParams: undefined,
    signature,
    names,
    citations: CITATIONS,
    createdName: covered.ids.has('@created') ? 'created' : 'Date',
    parameterCure:
      'The sender must cover date or (created) to state created, and a Nonce header to state a nonce.',
    lineName: (component) => component.text,
    derive,
    toKeyForm: (bytes, key) => fromDer(bytes, key) ?? bytes,
    listFaults: (key) => listFaults(subject, key, policy),
    findAlgorithmHint: (key) => findAlgorithmHint(candidate, key),
    listGaps: () => listCavageGaps(view, covered, policy),
    findMissingDigest: () => findMissingDigest(view, covered, policy),
    listDigests: () => listDigests(view, covered, policy),
  }
  return subject
}

function toAbsenceHint(view: RequestView, names: HintNames): Hint {
  const [elsewhere] = listCavageCandidates(view.headers)
  if (elsewhere) {
    return {
      code: 'no_signature',
      message: `The signature is in ${elsewhere.label}, and the ${names.options} choose another header.`,
    }
  }
  if (view.field('signature-input')) {
    const message = `The sender used RFC 9421, which has a Signature-Input, and this verifier reads the cavage format: ${names.useRfc9421}.`
    return { code: 'rfc9421_format', message }
  }
  const message =
    'The request has no cavage signature: the sender did not sign it, or a proxy or a redirect dropped the header.'
  return { code: 'no_signature', message }
}

export const explainedCavage: ExplainedFormat<CavageTypes> = { format: cavage, toSubject, toAbsenceHint }
