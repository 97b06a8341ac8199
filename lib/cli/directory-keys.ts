// The checks of each key in a directory (draft-ietf-webbotauth-httpsig-protocol-01 section 5.5 and appendix B.1).
import type { PublishedKey } from '../discovery/key-set.js'
import { importPublicJwk } from '../discovery/public-key.js'
import { explainWith } from '../explain/explain.js'
import { quote } from '../explain/hint.js'
import { thumbprint } from '../keys/export.js'
import { failNamingOnly } from '../keys/import-error.js'
import type { Key } from '../keys/types.js'
import { toSection } from '../message/section.js'
import { currentTime } from '../options.js'
import { DIRECTORY_TAG } from '../protocols/web-bot-auth/directory.js'
import type { Rfc9421Candidate } from '../rfc9421/signature-fields.js'
import { listCandidates } from '../rfc9421/signatures.js'
import { type DirectoryContext, failed, passed, type Step, toFailedStep, warning } from './directory-step.js'
import { describeError, HINT_FLAGS } from './names.js'

/** The draft's own examples use RSA keys so. */
const DEFAULT_RSA_ALG = 'rsa-pss-sha512'

/** A published key that could be imported. */
interface UsableKey {
  readonly key: Key
  readonly thumbprint: string
  readonly kid: string | undefined
}

function checkThumbprint({ thumbprint, kid }: UsableKey): Step {
  if (kid === undefined || kid === thumbprint) {
    return passed('thumbprint', thumbprint)
  }
  return failed('thumbprint', `The kid is ${quote(kid)}, and must be the key's thumbprint, ${thumbprint}`)
}

/** Section 5.5.2 has a new key published before its time, so that is no fault. */
function checkDates({ notBefore, expires }: PublishedKey, now: number): Step[] {
  if (now >= expires) {
    return [failed('dates', `The key's exp passed ${Math.ceil(now - expires)} seconds ago: remove the key`)]
  }
  if (now < notBefore) {
    return [warning('dates', `The key's nbf is ${Math.ceil(notBefore - now)} seconds from now`)]
  }
  return []
}

function findSignature({ thumbprint, kid }: UsableKey, { headers }: Response): Rfc9421Candidate | undefined {
  const candidates = headers.has('signature-input') ? listCandidates(toSection(headers)) : []
  const own = candidates.filter(
    ({ params: { keyid } }) => keyid !== undefined && [thumbprint, kid].includes(keyid),
  )
  return own.find(({ params }) => params.tag === DIRECTORY_TAG) ?? own[0]
}

/** Why the signature is refused, with any hints about a base that differs. */
async function findRefusal(key: Key, label: string, context: DirectoryContext): Promise<string | undefined> {
  const { response, url, origin, now } = context
  const options = {
    key,
    label,
    origin,
    now,
    request: { method: 'GET', url, headers: {} },
    required: ['@authority;req'],
    requiredParams: ['created', 'expires'],
    // The signature holds until its own `expires`.
    maxAge: Infinity,
    // A missing digest gets a warning of its own.
    allowUnsignedBody: true,
  }
  const { error, hints } = (await explainWith(response, options, HINT_FLAGS)).explanation
  if (!error) {
    return undefined
  }
  // The other hints are about loosening a policy, which here is the draft's.
  const shown = error.code === 'bad_signature' || error.code === 'digest_mismatch' ? hints : []
  return [`${describeError(error)} (${error.code}).`, ...shown.map(({ message }) => message)].join(' ')
}

async function checkSignature(usable: UsableKey, context: DirectoryContext): Promise<Step> {
  const candidate = findSignature(usable, context.response)
  if (!candidate) {
    return failed('signature', "No signature on the response has this key's thumbprint as its keyid")
  }
  const { label, params } = candidate
  if (params.tag !== DIRECTORY_TAG) {
    return failed('signature', `The tag of ${label} must be ${DIRECTORY_TAG}`)
  }
  const refusal = await findRefusal(usable.key, label, context)
  if (refusal) {
    return failed('signature', refusal)
  }
  if (params.keyid !== usable.thumbprint) {
    return failed('signature', `${label} matches, but its keyid must be the key's thumbprint`)
  }
  if (!candidate.parts().covered.list.some(({ name, req }) => name === 'content-digest' && !req)) {
    return warning(
      'signature',
      `${label} matches, but does not cover content-digest, which the draft asks for`,
    )
  }
  return passed('signature', `${label} matches, and covers the authority and the body`)
}

export async function checkPublishedKey(published: PublishedKey, context: DirectoryContext): Promise<Step[]> {
  if (published.flaw) {
    return [failed('algorithm', `The key ${published.flaw}`)]
  }
  let key: Key
  try {
    const rsaAlg = context.rsaAlg ?? DEFAULT_RSA_ALG
    key = await importPublicJwk(published.jwk, { rsaAlg }).catch((error) => failNamingOnly(error, ['alg']))
  } catch (error) {
    return [toFailedStep('algorithm', error)]
  }
  const usable = { key, thumbprint: await thumbprint(key), kid: published.kid }
  return [
    passed('algorithm', key.alg),
    checkThumbprint(usable),
    ...checkDates(published, currentTime(context.now)),
    await checkSignature(usable, context).catch((error) => toFailedStep('signature', error)),
  ]
}
