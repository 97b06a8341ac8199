// Turns spec-vectors/signature-key-04.json into named checks. Its documents are served by an injected fetch.
import { importKey, thumbprint } from 'httpseal'
import { verifyRequest } from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import file from '../../spec-vectors/signature-key-04.json' with { type: 'json' }
import { refuses } from './helpers.js'
import { keyServer } from './key-server.js'
import { forms } from './vectors.js'

export const revision04 = file

export function verifyCase(vector, request = vector.request) {
  const { fetch } = keyServer(file.documents)
  const options = {
    ...file.options,
    ...vector.options,
    fetch,
    validateChain: () => true,
    now: () => vector.now,
  }
  return verifyRequest(request, options)
}

async function checkCase(vector) {
  for (const form of forms(vector)) {
    const verifying = verifyCase(vector, form(vector.request))
    if (vector.expect !== 'accept') {
      await refuses(verifying, vector.expect[0])
      continue
    }
    const { claims: _claims, chain: _chain, ...identity } = (await verifying).identity
    assert.equal(JSON.parse(JSON.stringify(identity)), vector.identity)
    const alg = vector.keyid === 'rsa' ? 'rsa-pss-sha512' : undefined
    assert.is(
      identity.thumbprint,
      await thumbprint(await importKey(file.keys[vector.keyid].publicPem, { alg })),
    )
  }
}

/** `[name, check]` for each case. */
export const revision04Checks = file.cases.map((vector) => [vector.name, () => checkCase(vector)])
