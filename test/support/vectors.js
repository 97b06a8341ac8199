// Turns a file of spec-vectors/ into named checks. spec-vectors/README.md describes the format.
import * as core from 'httpseal'
import * as assert from 'uvu/assert'
import { asFetch, caught, fetchCanHold, fromBase64, toBase64 } from './helpers.js'

const DETERMINISTIC = ['hmac-sha256', 'ed25519', 'rsa-v1_5-sha256']

export function importVectorKey({ alg, publicPem, privatePem, secretBase64, saltLength }, toSign = false) {
  if (secretBase64) return core.importSecret(fromBase64(secretBase64), { alg })
  return core.importKey(toSign ? privatePem : publicPem, { alg, saltLength })
}

/** The ways to present a vector's messages: plain, and as Fetch objects where those can hold them. */
export function forms({ raw, request, response }) {
  const fits = !raw && [request, response].every((message) => !message || fetchCanHold(message))
  return fits ? [(message) => message, asFetch] : [(message) => message]
}

function checkComponents(vector) {
  for (const form of forms(vector)) {
    for (const [component, value] of Object.entries(vector.values)) {
      assert.is(
        core.componentValue(form(vector.response ?? vector.request), component, vector.options),
        value,
      )
    }
  }
}

/** Verifies a case with a format's functions and this key, and compares the outcome. */
export async function checkVerdict(format, vector, key) {
  for (const form of forms(vector)) {
    const options = { ...vector.options, key, now: () => vector.now }
    const request = form(vector.request)
    const verifying = vector.response
      ? format.verifyResponse(form(vector.response), { ...options, request })
      : format.verifyRequest(request, options)
    if (vector.expect === 'accept') {
      const { base } = await verifying
      if (vector.base) assert.is(base, vector.base)
    } else {
      const error = await caught(verifying)
      assert.instance(error, core.SignatureError)
      assert.ok(
        vector.expect === 'reject' || vector.expect.includes(error.code),
        `${error.code}: ${error.message}`,
      )
    }
  }
}

/** Signs the message anew: the same base always, and the same bytes where the algorithm allows. */
async function checkSigning(vector, key) {
  const message = vector.response ?? vector.request
  const request = vector.response && vector.request
  const { label } = vector.options
  const unsigned = { ...message, headers: message.headers.filter(([name]) => !/^signature/i.test(name)) }
  const params = { ...vector.signed.params, nonce: vector.signed.params.nonce ?? null }
  const options = { key, label, request, components: vector.signed.components, params }
  const signed = await (request ? core.signResponse : core.signRequest)(unsigned, options)
  const verify = request ? core.verifyResponse : core.verifyRequest
  const { base } = await verify(signed, { ...vector.options, key, request, now: () => vector.now })
  assert.is(base, vector.base ?? core.signatureBase(message, { ...vector.signed, request }))
  if (DETERMINISTIC.includes(key.alg)) {
    const bytes = ({ headers }) =>
      toBase64(core.parseSignatures(headers).find((one) => one.label === label).signature)
    assert.is(bytes(signed), bytes(message))
  }
}

/** `[name, check]` for each vector of an RFC 9421 file. `adapt` may swap each key for its equal. */
export function checksOf(
  { keys, components = [], parameters = [], cases = [], digests = [] },
  adapt = (key) => key,
) {
  const named = (list, check) => list.map((vector) => [vector.name, () => check(vector)])
  return [
    ...named(components, checkComponents),
    ...named(parameters, ({ request, signed, signatureParams }) =>
      assert.is(
        core.signatureBase(request, signed).split('\n').at(-1),
        `"@signature-params": ${signatureParams}`,
      ),
    ),
    ...named(cases, async (vector) => {
      await checkVerdict(core, vector, await adapt(await importVectorKey(keys[vector.keyid])))
      if (vector.signed)
        await checkSigning(vector, await adapt(await importVectorKey(keys[vector.keyid], true)))
    }),
    ...named(digests, async ({ body, digest }) =>
      assert.is(await core.contentDigest(body, [digest.slice(0, 7)]), digest),
    ),
  ]
}
