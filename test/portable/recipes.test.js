import * as core from 'httpseal'
import * as assert from 'uvu/assert'
import { signForCommonFate, verifyCommonFate } from '../../examples/common-fate.js'
import { httpsigRsKeyid, signForHttpsigRs } from '../../examples/httpsig-rs.js'
import file from '../../spec-vectors/common-fate.json' with { type: 'json' }
import { edit, header } from '../support/format-helpers.js'
import { asFetch, caught, NOW, now, refuses, utf8 } from '../support/helpers.js'
import { suite } from '../support/suite.js'
import { importVectorKey } from '../support/vectors.js'

const test = suite('recipes')

const defaults = file.cases.filter(({ name }) => name.startsWith('defaults-'))
const optionsFor = async (vector) => ({
  key: await importVectorKey(file.keys[vector.keyid]),
  tag: 'interop',
  now: () => vector.now,
})

test('common-fate: its default requests verify under the default policy, and not with another body', async () => {
  assert.is(defaults.filter(({ expect }) => expect === 'reject').length, 3)
  for (const vector of defaults) {
    const options = await optionsFor(vector)
    const request = asFetch(vector.request)
    assert.is((await verifyCommonFate(request, options)).keyid, vector.keyid)
    assert.is(await request.text(), vector.request.body ?? '')
    await refuses(
      verifyCommonFate(asFetch(vector.request), { ...options, tag: 'other' }),
      'missing_signature',
    )
    if (!vector.request.body) continue
    const changed = asFetch({ ...vector.request, body: vector.request.body.replace('t', 'T') })
    assert.match((await caught(verifyCommonFate(changed, options))).code, /^(bad_signature|digest_mismatch)$/)
    await refuses(
      verifyCommonFate(asFetch(vector.request), { ...options, limits: { bodyBytes: 9 } }),
      'limit_exceeded',
    )
  }
})

test('common-fate: its HMAC and P-384 signatures stay refused', async () => {
  const broken = file.cases.filter(({ keyid }) => /hmac|p384/.test(keyid))
  assert.is(broken.length, 2)
  for (const vector of broken)
    await refuses(verifyCommonFate(asFetch(vector.request), await optionsFor(vector)), 'bad_signature')
})

test('common-fate: we sign the base that it signed', async () => {
  for (const vector of defaults) {
    const { key: theirs, ...options } = await optionsFor(vector)
    const [{ signature, params }] = core.parseSignatures(vector.request.headers)
    const sign = async (base) => assert.ok(await theirs.verify(base, signature)) ?? signature
    const unsigned = edit(vector.request, {
      signature: null,
      'signature-input': null,
      'content-digest': null,
    })
    const key = { alg: theirs.alg, keyid: vector.keyid, sign }
    const signed = await signForCommonFate(asFetch(unsigned), { ...options, key, nonce: params.nonce })
    assert.is(signed.headers.get('signature-input'), header(vector.request, 'signature-input'))
    await verifyCommonFate(signed, { ...options, key: theirs })
  }
})

test('common-fate: a request without a Content-Type gets an empty one, which is covered', async () => {
  const key = await core.generateKey('ed25519', { keyid: 'k' })
  for (const init of [{}, { method: 'POST', body: utf8('hi') }]) {
    const signed = await signForCommonFate(new Request('https://example.com/', init), { key, tag: 't' })
    assert.is(signed.headers.get('content-type'), '')
    const { components, base } = await verifyCommonFate(signed, { key, tag: 't' })
    // The peer's verifier requires all five by default.
    assert.equal(components, ['@method', '@target-uri', 'content-type', 'content-length', 'content-digest'])
    assert.ok(base.includes('\n"content-type": \n'))
  }
})

test('httpsig-rs: the parameters are in its order', async () => {
  const key = await core.generateKey('ed25519')
  const request = new Request('https://example.com/')
  const { params } = await core.verifyRequest(
    await signForHttpsigRs(request, { key, now, tag: 't', expiresIn: 9 }),
    { key, now },
  )
  assert.equal(Object.keys(params), ['created', 'expires', 'nonce', 'alg', 'keyid', 'tag'])
  assert.equal([params.expires, params.keyid], [NOW + 9, await httpsigRsKeyid(key)])
  // FIPS 180's hash of "abc".
  const keyid = await httpsigRsKeyid(utf8('abc'))
  assert.is(keyid, 'ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=')
  const { headers } = await signForHttpsigRs(new Request(request.url), {
    key: await core.importSecret('abc', { keyid }),
  })
  assert.equal(Object.keys(core.parseSignatures(headers)[0].params), ['created', 'nonce', 'alg', 'keyid'])
})

test.run()
