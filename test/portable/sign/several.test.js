// A nonce for each message, and a signature for each entry of `sign`.
import {
  createFetch,
  createVerifier,
  guard,
  parseSignatures,
  signRequest,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as cavage from 'httpseal/cavage'
import * as signatureKey from 'httpseal/signature-key'
import * as ucp from 'httpseal/ucp'
import * as webBotAuth from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { asFetch, get, misuse, post, secret, URL_A } from '../../support/helpers.js'
import { edKey } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('several signatures and nonces')

test('params.nonce may be a function, which is called for each message', async () => {
  let count = 0
  const seen = []
  function fetch({ headers }) {
    seen.push(parseSignatures(headers)[0].params.nonce)
    const challenge = { 2: 'sig1=();nonce', 4: 'sig1=();nonce="theirs"' }[seen.length]
    return new Response(null, challenge && { status: 401, headers: { 'accept-signature': challenge } })
  }
  const send = createFetch({
    sign: { key: await secret(), params: { nonce: async () => `n${++count}` } },
    fetch,
  })
  for (let calls = 0; calls < 3; calls++) await send(URL_A)
  assert.equal(seen, ['n1', 'n2', 'n3', 'n4', 'theirs'])
})

test('the protocols and cavage take such a function too', async () => {
  const options = { key: await edKey('k'), params: { nonce: () => 'made' } }
  const peer = 'https://peer.example'
  for (const signing of [
    webBotAuth.signRequest(get(), { ...options, agent: peer }),
    ucp.signRequest(get(), { ...options, profile: peer }),
    signatureKey.signRequest(get(), { ...options, scheme: 'hwk' }),
  ]) {
    assert.is(parseSignatures((await signing).headers)[0].params.nonce, 'made')
  }
  assert.is(
    cavage.parseSignatures((await cavage.signRequest(get(), options)).headers)[0].params.nonce,
    'made',
  )
})

test('it must return a string, and no other parameter may be a function', async () => {
  const key = await secret()
  for (const params of [{ nonce() {} }, { nonce: () => 1 }, { nonce: () => '' }, { tag: () => 't' }]) {
    await misuse(signRequest(get(), { key, params }))
  }
})

test('a client and a guard sign with each entry, so a peer needs only one of the keys', async () => {
  const keys = [await secret('old'), await secret('new')]
  const sign = keys.map((key) => ({ key, replace: true }))
  for (const key of keys) {
    for (const alsoRequire of [[], ['x-tenant']]) {
      const fetch = guard(async (request) => new Response(await request.text()), {
        verify: createVerifier({ key, alsoRequire }),
        sign,
      })
      const response = await createFetch({ sign, verify: { key }, fetch })(URL_A, {
        method: 'POST',
        headers: { 'x-tenant': 't' },
        body: 'a',
      })
      const signatures = parseSignatures(response.headers).map(({ label, keyid }) => `${label} ${keyid}`)
      assert.equal([await response.text(), signatures], ['a', ['sig1 old', 'sig2 new']])
    }
  }
})

test('a request for one key is met by that entry alone', async () => {
  const [key, next] = [await secret('old'), await secret('new')]
  const request = await signRequest(post('a', [['accept-signature', 'mine=("@status");keyid="new"']]), {
    key,
  })
  const handle = guard(() => new Response(), { verify: { key }, sign: [{ key }, { key: next }] })
  await verifyRequest(request, { key })
  assert.is(
    (await verifyResponse(await handle(asFetch(request)), { key: next, request, unique: true })).label,
    'mine',
  )
})

test('an empty list, or one label twice, is a mistake', async () => {
  const key = await secret()
  for (const sign of [
    [],
    [
      { key, label: 'a' },
      { key, label: 'a' },
    ],
    [{ key }, () => {}],
  ]) {
    await misuse(() => createFetch({ sign }))
    await misuse(() => guard(() => {}, { verify: { key }, sign }))
  }
})

test.run()
