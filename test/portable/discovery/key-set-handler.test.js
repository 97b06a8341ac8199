import { generateKey, importKey, importSecret, signRequest, verifyRequest } from 'httpseal'
import { keySetHandler, remoteKeySet } from 'httpseal/jwks'
import * as assert from 'uvu/assert'
import { misuse, utf8 } from '../../support/helpers.js'
import { edKey, get } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('key set handler')
const AT = 'https://keys.example/jwks.json'

// RFC 8037 appendices A.1 and A.3.
const PUBLIC = { kty: 'OKP', crv: 'Ed25519', x: '11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo' }
const PRIVATE = { ...PUBLIC, d: 'nWGxne_9WmC6hEr0kuwsxERJxWl7MmkZcDusAxyuf2A' }
const THUMBPRINT = 'kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k'

test('publishes only the public half, under its keyid or else its thumbprint', async () => {
  const keys = [await importKey(PRIVATE, { keyid: 'a', extractable: true }), await importKey(PUBLIC)]
  const response = await keySetHandler(keys)(new Request(AT))
  assert.is(response.headers.get('content-type'), 'application/jwk-set+json')
  assert.is(response.headers.get('cache-control'), 'max-age=300')
  assert.equal(await response.json(), {
    keys: ['a', THUMBPRINT].map((kid) => ({ ...PUBLIC, alg: 'Ed25519', kid, use: 'sig' })),
  })
})

test('answers HEAD without a body, and other methods with 405', async () => {
  const handler = keySetHandler(await edKey('a'), { maxAge: 60 })
  const head = await handler(new Request(AT, { method: 'HEAD' }))
  assert.equal([head.status, head.headers.get('cache-control'), await head.text()], [200, 'max-age=60', ''])
  for (const method of ['POST', 'PUT', 'DELETE', 'OPTIONS']) {
    const refused = await handler(new Request(AT, { method }))
    assert.equal([refused.status, refused.headers.get('allow'), await refused.text()], [405, 'GET, HEAD', ''])
  }
})

test('refuses a secret, what is not a key, a repeated keyid and bad options', async () => {
  const key = await edKey('a')
  const secret = await importSecret(utf8('a secret that nobody should read!'), { keyid: 's' })
  for (const keys of [secret, [key, secret], [edKey('b')], PRIVATE, undefined, [null]]) {
    await misuse(() => keySetHandler(keys), /public half/)
  }
  const twin = await edKey('a')
  await misuse(() => keySetHandler([key, twin]), /keyid/)
  for (const maxAge of [-1, 1.5, Infinity, 1e21, '60']) {
    await misuse(() => keySetHandler(key, { maxAge }), /maxAge/)
  }
  await misuse(() => keySetHandler(key, { maxage: 60 }), /maxage/)
})

test('a later change to the list publishes nothing', async () => {
  const keys = []
  const handler = keySetHandler(keys)
  keys.push(await edKey('a'))
  assert.equal(await (await handler(new Request(AT))).json(), { keys: [] })
})

test('remoteKeySet verifies with what it serves', async () => {
  const keys = [await edKey('a'), await generateKey('ecdsa-p256-sha256', { keyid: 'b' })]
  const handler = keySetHandler(keys)
  const resolver = remoteKeySet(AT, { fetch: (url) => handler(new Request(url)) })
  for (const key of keys) {
    assert.is((await verifyRequest(await signRequest(get(), { key }), { key: resolver })).keyid, key.keyid)
  }
})

test.run()
