// Requests that others signed: the draft's own vectors, and revision 04 as remitly-oss/httpsig-go signs it.
import { SignatureError } from 'httpseal'
import { onError, parseSignatureError, verifyRequest } from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import { caught } from '../../../support/helpers.js'
import { keyServer } from '../../../support/key-server.js'
import { noOutside, outside } from '../../../support/outside.js'
import { revision04, revision04Checks, verifyCase } from '../../../support/signature-key-vectors.js'
import { suite } from '../../../support/suite.js'

const test = suite('signature-key vectors')

for (const [name, check] of revision04Checks) {
  test(`revision 04: ${name}`, check)
}

test('revision 04: the refused RSA padding is not listed as supported', async () => {
  const vector = revision04.cases.find(({ name }) => name.startsWith('alg parameter, no rsaAlg'))
  const field = parseSignatureError(onError(await caught(verifyCase(vector))).get('signature-error'))
  assert.is(field.error, 'unsupported_algorithm')
  assert.equal(
    field.supportedAlgorithms.filter((alg) => alg.startsWith('rsa')),
    ['rsa-pss-sha512'],
  )
})

/** Where httpseal answers otherwise than the draft's vectors, on purpose. */
const DEPARTURES = {
  'reject-cached-unknown-cid': {
    why: 'no assertion is cached here, and section 6.2 has such a verifier answer unsupported_scheme',
    answer: 'unsupported_scheme',
  },
  'reject-jwt-expired': {
    why: 'its exp is one second past, and clockSkew is also the leeway that RFC 7519 section 4.1.4 allows for exp',
    answer: 'none',
  },
}

/** Gives `{ error: 'none' }` if every label verifies, or else what Signature-Error says. */
async function answerTo(vector, { verifier, documents }, overrides) {
  const served = [...documents, ...(vector.documents ?? [])]
  const options = {
    schemes: verifier.schemes,
    algorithms: verifier.algorithms,
    maxAge: verifier.window_seconds,
    clockSkew: verifier.window_seconds,
    issuers: (iss) => served.some(({ url }) => url.startsWith(`${iss}/`)),
    typ: { 'self-jwt': verifier.self_jwt_typ },
    allow: served.map(({ url }) => new URL(url).origin),
    fetch: keyServer(Object.fromEntries(served.map(({ url, body }) => [url, body]))).fetch,
    // No vector turns on the chain. pki.test.js, in test/node, tries a real validator.
    validateChain: () => true,
    now: () => vector.now,
  }
  try {
    for (const label of vector.labels ?? [verifier.label]) {
      await verifyRequest(vector.request, { ...options, ...overrides, label })
    }
    return { error: 'none' }
  } catch (error) {
    assert.instance(error, SignatureError)
    return parseSignatureError(onError(error).get('signature-error'))
  }
}

function agrees({ outcome, error, required_input_includes: required = [] }, answer) {
  if (answer.error === 'none') {
    return outcome !== 'reject'
  }
  const hasCode = error === undefined || error === answer.error
  return outcome !== 'verify' && hasCode && required.every((name) => answer.requiredInput.includes(name))
}

test.unless(noOutside)("65 of the draft's 67 vectors agree, and the other two are known", async () => {
  const file = JSON.parse(outside['signature-key/vectors.json'])
  const disagreements = {}
  for (const vector of file.vectors) {
    const answer = await answerTo(vector, file)
    if (!agrees(vector.expect, answer)) {
      disagreements[vector.id] = answer.error
    }
  }
  const known = Object.entries(DEPARTURES).map(([id, { answer }]) => [id, answer])
  assert.equal(disagreements, Object.fromEntries(known))
  assert.equal([file.vectors.length, known.length], [67, 2])
})

test.unless(noOutside)("without clockSkew, the draft's expired JWT is refused as it expects", async () => {
  const file = JSON.parse(outside['signature-key/vectors.json'])
  const vector = file.vectors.find(({ id }) => id === 'reject-jwt-expired')
  assert.equal(await answerTo(vector, file, { clockSkew: 0 }), { error: 'expired_jwt' })
})

test.run()
