// RFC 9421 section 3.2, in the order: limits, syntax, policy, key, signature, body, validate, nonce.
import { utf8 } from '../bytes.js'
import { fail, failFrom, SignatureError } from '../errors.js'
import type { MessageView } from '../message/view.js'
import { currentTime } from '../options.js'
import { claimNonce } from '../replay/claim.js'
import type { Candidate, Format, Prepared } from './format.js'
import { checkFreshness } from './freshness.js'
import type { Verified } from './options.js'
import type { VerifyPolicy } from './policy.js'
import { rank, refusals } from './refusal.js'
import {
  type BodyCheck,
  checkBody,
  checkKey,
  namesAnother,
  resolveKey,
  runValidate,
  select,
} from './steps.js'

type Attempt = { prepared: Prepared; until: number } | SignatureError

function asRefusal(error: unknown): SignatureError {
  // A limit ends the whole message, not just one of its signatures.
  if (error instanceof SignatureError && !error.limit) return error
  throw error
}

function attempt<C extends Candidate>(
  view: MessageView,
  candidate: C,
  policy: VerifyPolicy,
  format: Format<C>,
  now: number,
): Attempt {
  try {
    const prepared = format.prepare(view, candidate, policy)
    policy.onBase?.(prepared.base)
    return { prepared, until: checkFreshness(candidate.params, policy, now) }
  } catch (error) {
    return asRefusal(error)
  }
}

/** A nonce is good once for its key. Only a key that has neither name nor fingerprint goes by the message's `keyid`. */
function nonceId({ key, keyid, params }: Verified): string {
  const fingerprint = key.nonceScope?.()
  return JSON.stringify([(fingerprint ? key.keyid : keyid) ?? '', fingerprint ?? '', params.nonce])
}

/** Returns the first signature that passes, or throws the most telling refusal. */
export async function verifyView<C extends Candidate>(
  view: MessageView,
  policy: VerifyPolicy,
  format: Format<C>,
  bodyCheck: BodyCheck = checkBody,
): Promise<Verified> {
  const errors: SignatureError[] = []
  try {
    const { key: source, nonces, validate } = policy
    const candidates = select(format.parse(view), policy)
    const now = currentTime(policy.now)
    // Every base is made before the first await, so a message that changes later changes nothing.
    const attempts = candidates.map((candidate) => attempt(view, candidate, policy, format, now))
    const spent = nonces && new Map<string, number>()
    let accepted: Verified | undefined
    let refusal: SignatureError | undefined
    let best = -1

    for (let index = 0; index < candidates.length; index++) {
      const candidate = candidates[index] as C
      const current = attempts[index] as Attempt
      let authentic = false
      try {
        if (current instanceof SignatureError) throw current
        const { prepared, until } = current
        const key =
          typeof source === 'function' ? await resolveKey(source, candidate, prepared, view) : source
        const verified = checkKey(key, candidate, prepared, policy)

        try {
          const answer = prepared.verify
            ? prepared.verify(verified.key)
            : verified.key.verify(utf8(prepared.base), prepared.signature)
          authentic = answer === true || (await answer) === true
        } catch (cause) {
          failFrom(cause, 'unavailable', 'The verifier failed')
        }
        if (!authentic)
          fail('bad_signature', `Signature "${candidate.label}" does not match the message and key`)

        const reading = bodyCheck(view, prepared, verified.key, policy)
        if (reading) await reading
        const id = spent && verified.params.nonce && nonceId(verified)
        if (validate && !accepted) await runValidate(validate, verified)
        accepted ??= verified
        if (!spent) break
        // The later signatures' nonces are spent too, or each could replay the message on its own.
        if (id) spent.set(id, Math.max(until, spent.get(id) ?? 0))
      } catch (caught) {
        const error = asRefusal(caught)
        const score = rank(
          error,
          typeof source !== 'function' && namesAnother(source.keyid, candidate),
          authentic,
        )
        if (score > best) [refusal, best] = [error, score]
        if (!authentic) errors.push(error)
      }
    }

    // A signature that could not be checked keeps its nonce, and could replay the message later.
    if (!accepted || (nonces && refusal?.code === 'unavailable')) throw refusal
    if (nonces && spent)
      for (const [id, until] of spent)
        await claimNonce(
          nonces,
          { id, scope: accepted.key.nonceScope?.() ?? accepted.key.keyid ?? '', until },
          policy.now,
        )
    return accepted
  } catch (error) {
    if (error instanceof SignatureError)
      refusals.set(error, { view, errors, policy: format.negotiable ? policy : undefined })
    throw error
  }
}
