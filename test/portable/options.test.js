// pathPrefix, a list of tags, and replace.
import {
  generateKey,
  guard,
  parseSignatures,
  signatureHeaders,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as assert from 'uvu/assert'
import { asFetch, get, headerOf, misuse, post, refuses, secret, withHeader } from '../support/helpers.js'
import { suite } from '../support/suite.js'

const test = suite('options')

test('pathPrefix puts back what a proxy cut off, in each component that holds the path', async () => {
  const key = await secret()
  for (const components of [
    undefined,
    ['@method', '@target-uri'],
    ['@method', '@authority', '@request-target'],
  ]) {
    const signed = await signRequest(get([], 'https://api.example/api/v1/p?q=1'), { key, components })
    const arrived = { ...signed, url: 'http://inner:3000/p?q=1' }
    const options = { key, origin: 'https://api.example' }
    for (const request of [arrived, asFetch(arrived), { ...arrived, target: '/p?q=1' }]) {
      assert.ok(await verifyRequest(request, { ...options, pathPrefix: '/api/v1' }))
      assert.ok(await verifyRequest(request, { ...options, pathPrefix: '/api/v1/' }))
      await refuses(verifyRequest(request, options), 'bad_signature')
    }
    // A request that was signed for a path outside the prefix does not pass for one inside it.
    await refuses(verifyRequest(signed, { key, pathPrefix: '/api/v1' }), 'bad_signature')
  }
})

test("pathPrefix holds for a response's request, and leaves the asterisk form alone", async () => {
  const key = await secret()
  const response = await signResponse(
    { status: 200, headers: [] },
    { key, request: get([], 'https://a.example/api/p') },
  )
  assert.ok(
    await verifyResponse(response, { key, request: get([], 'https://a.example/p'), pathPrefix: '/api' }),
  )
  const asterisk = await signRequest(
    { method: 'OPTIONS', url: 'https://a.example', target: '*', headers: [] },
    { key },
  )
  assert.ok(await verifyRequest(asterisk, { key, pathPrefix: '/api' }))
})

test('pathPrefix is a path and nothing more', async () => {
  const key = await secret()
  for (const pathPrefix of ['api', '/a?b', '/a#b', '/a b', '/é', 'https://a.example/api', 1]) {
    await misuse(verifyRequest(get(), { key, pathPrefix }), /pathPrefix/)
  }
})

test('a list of tags admits each of them, and no other', async () => {
  const key = await secret()
  const tagged = (tag) => signRequest(get(), { key, params: { tag } })
  const tag = ['browse', 'pay']
  for (const one of tag) {
    assert.is((await verifyRequest(await tagged(one), { key, tag })).params.tag, one)
  }
  for (const other of ['pa', 'browse,pay', undefined]) {
    await refuses(verifyRequest(await tagged(other), { key, tag }), 'missing_signature')
  }
  for (const wrong of [[], [1], 1]) {
    await misuse(verifyRequest(get(), { key, tag: wrong }), /tag/)
  }
})

test("a challenge names the sender's own tag if the list has it, or else the first", async () => {
  const key = await secret()
  const handle = guard(() => new Response(), { verify: { key, tag: ['browse', 'pay'] } })
  const challenge = async (request) => (await handle(asFetch(request))).headers.get('accept-signature')
  assert.match(await challenge(get()), /;tag="browse"$/)
  assert.match(
    await challenge(await signRequest(get(), { key, components: [], params: { tag: 'pay' } })),
    /;tag="pay"$/,
  )
  const nonces = { claim: () => false }
  const replayed = await guard(() => new Response(), { verify: { key, nonces, tag: ['browse', 'pay'] } })(
    asFetch(await signRequest(get(), { key, params: { tag: 'pay' } })),
  )
  assert.match(replayed.headers.get('accept-signature'), /;tag="pay"$/)
  await misuse(() => guard(() => new Response(), { verify: { key, tag: ['a', 'é'] } }))
})

test('replace drops the earlier signatures and makes the digest anew', async () => {
  const key = await secret()
  const first = await signRequest(await signRequest(post('first'), { key }), { key })
  const retry = { ...first, body: 'second' }
  await refuses(signRequest(retry, { key }), 'digest_mismatch')
  const options = { key, replace: true }
  const fields = await signatureHeaders(retry, options)
  const merged = Object.entries(fields).reduce((message, field) => withHeader(message, ...field), retry)
  for (const signed of [
    await signRequest(retry, options),
    await signRequest(asFetch(retry), options),
    merged,
  ]) {
    assert.equal(
      parseSignatures(signed.headers).map(({ label }) => label),
      ['sig1'],
    )
    assert.ok(await verifyRequest(signed, { key }))
  }
  assert.is(parseSignatures(retry.headers).length, 2)
})

test("replace clears malformed fields, keeps a digest under digest: false, and leaves the request's signature", async () => {
  const key = await secret()
  const broken = get([['Signature', 'keyId="a",signature="b"']])
  assert.ok(await verifyRequest(await signRequest(broken, { key, replace: true }), { key }))

  const request = await signRequest(post(), { key })
  const kept = await signRequest({ ...request, body: 'other' }, { key, replace: true, digest: false })
  assert.is(headerOf(kept, 'content-digest'), headerOf(request, 'content-digest'))

  const components = ['@status', 'signature;req']
  const response = await signResponse(
    { status: 200, headers: [] },
    { key, request, components, replace: true },
  )
  assert.ok(await verifyResponse(response, { key, request, required: components }))
})

test('replace keeps every signature that one challenge asks for', async () => {
  const key = await secret()
  const request = await signRequest(get([['accept-signature', 'a=("@status"), b=("@status")']]), { key })
  const response = await guard(() => new Response(), { verify: { key }, sign: { key, replace: true } })(
    asFetch(request),
  )
  assert.equal(
    parseSignatures(response.headers).map(({ label }) => label),
    ['a', 'b'],
  )
})

test('a signature of the wrong length says so, and a stranger is not told', async () => {
  const key = await generateKey('ecdsa-p256-sha256')
  const signedWith = (signature) => signRequest(get(), { key: { alg: key.alg, sign: () => signature } })
  const integer = [0x02, 32, ...new Uint8Array(32).fill(1)]
  const der = await signedWith(Uint8Array.of(0x30, 68, ...integer, ...integer))
  await refuses(verifyRequest(der, { key }), 'bad_signature', /70 bytes.*DER.*64/)
  const short = await refuses(
    verifyRequest(await signedWith(new Uint8Array(10)), { key }),
    'bad_signature',
    /10 bytes/,
  )
  assert.not.match(short.message, /DER/)
  const wrong = await refuses(verifyRequest(await signedWith(new Uint8Array(64)), { key }), 'bad_signature')
  assert.not.match(wrong.message, /bytes/)
  const answer = await guard(() => new Response(), { verify: { key } })(asFetch(der))
  assert.not.match(await answer.text(), /DER|bytes/)
})

test.run()
