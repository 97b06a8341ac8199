import * as core from 'httpseal'
import { signRequest, verifyRequest } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { edit, hashOf, header, rsaKey } from '../../../support/format-helpers.js'
import { fromBase64, inBrowser, misuse, NOW, now, refuses, secret } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('cavage: signing')

const GET = { method: 'GET', url: 'https://example.com/a?b=1', headers: [] }
const POST = { ...GET, method: 'POST', body: 'hi' }
const GO = { dialect: 'http-signature-go' }

const sign = async (request, options) => signRequest(request, { key: await secret(), now, ...options })
const verify = async (request, options) => verifyRequest(request, { key: await secret(), now, ...options })
const stated = (request) => header(request, 'signature').replace(/,signature=.*/, '')

test('by default it covers the target, host, date and any body', async () => {
  const get = await sign(GET)
  assert.is(stated(get), 'keyId="k",algorithm="hmac-sha256",headers="(request-target) host date"')
  assert.is(header(get, 'date'), 'Fri, 15 Jan 2027 08:00:00 GMT')
  assert.is(header(get, 'digest'), undefined)
  const post = await sign(POST)
  assert.is(header(post, 'digest'), `SHA-256=${await hashOf('SHA-256', 'hi')}`)
  assert.equal((await verify(post)).components, ['(request-target)', 'host', 'date', 'digest'])
  assert.equal(POST.headers, [])
})

test('a Fetch request keeps its body, loses a bare "?", and has (created) where Date is forbidden', async () => {
  const signed = await sign(new Request('https://example.com/a?', { method: 'POST', body: 'hi' }))
  assert.is(signed.url, 'https://example.com/a')
  const { components } = await verify(signed)
  assert.equal(components.slice(2), [inBrowser ? '(created)' : 'date', 'digest'])
  assert.is(await signed.text(), 'hi')
})

test('each algorithm goes by its name, or by hs2019', async () => {
  const names = [256, 384, 512].flatMap((bits) =>
    Object.entries({ HS: 'hmac', RS: 'rsa', PS: 'rsa-pss', ES: 'ecdsa' }).map(([jws, family]) => [
      jws + bits,
      `${family}-sha${bits}`,
    ]),
  )
  for (const [alg, name] of [...names, ['ed25519', 'EdDSA']]) {
    const key = await (name.startsWith('rsa') ? rsaKey(alg, 'k') : core.generateKey(alg, { keyid: 'k' }))
    for (const [given, written] of [
      [undefined, name],
      [alg, name],
      ['hs2019', 'hs2019'],
      [null, undefined],
    ]) {
      const signed = await sign(GET, { key, params: { alg: given } })
      assert.is((await verify(signed, { key })).params.alg, written)
    }
  }
  await refuses(sign(GET, { params: { alg: 'rsa-sha256' } }), 'algorithm_mismatch')
  const key = { ...(await secret()), alg: 'our-own' }
  assert.match(stated(await sign(GET, { key })), 'hs2019')
  await refuses(sign(GET, { key, ...GO }), 'unsupported_algorithm')
})

test('ECDSA is r || s unless DER is asked for, and both verify', async () => {
  const key = await core.generateKey('ecdsa-p256-sha256', { keyid: 'k' })
  const bytes = (request) => fromBase64(/signature="(.*)"/.exec(header(request, 'signature'))[1])
  const [raw, der] = [await sign(GET, { key }), await sign(GET, { key, dsaEncoding: 'der' })]
  assert.is(bytes(raw).length, 64)
  assert.equal([...bytes(der).subarray(0, 3)], [0x30, bytes(der).length - 2, 2])
  for (const request of [raw, der]) {
    await verify(request, { key })
    await refuses(verify({ ...request, method: 'PUT' }, { key }), 'bad_signature')
  }
})

test('(created) and (expires) bring hs2019, except in the dialect', async () => {
  const options = { components: ['(created)?', 'host'], expiresIn: 60 }
  const rest = `created=${NOW},expires=${NOW + 60},headers="(created) host (expires)"`
  assert.is(stated(await sign(GET, options)), `keyId="k",algorithm="hs2019",${rest}`)
  assert.is(stated(await sign(GET, { ...options, ...GO })), `keyId="k",algorithm="hmac-sha256",${rest}`)
  assert.not.match(stated(await sign(GET, { ...options, params: { expires: null } })), 'expires')
})

test('a nonce is made where it is covered or asked for', async () => {
  const nonces = core.memoryNonceStore()
  const components = ['(request-target)', 'host', 'date', 'nonce']
  for (const options of [{ components }, { components }, { params: { nonce: true } }]) {
    const signed = await sign(GET, options)
    await verify(signed, { nonces })
    await refuses(verify(signed, { nonces }), 'replayed')
  }
  assert.is((await verify(await sign(GET, { params: { nonce: 'n' } }))).params.nonce, 'n')
  assert.is(header(await sign(edit(GET, { nonce: 'own' }), { components }), 'nonce'), 'own')
})

test('a digest is made as asked, and one that is there is checked', async () => {
  const [short, long] = [await hashOf('SHA-256', 'hi'), await hashOf('SHA-512', 'hi')]
  const digest = async (options) => header(await sign(POST, options), 'digest')
  assert.is(await digest({ digest: ['sha-256', 'sha-512'] }), `SHA-256=${short},SHA-512=${long}`)
  assert.is(await digest({ ...GO, digest: 'sha-384' }), `SHA384=${await hashOf('SHA-384', 'hi')}`)
  await refuses(digest({ digest: false }), 'missing_component')
  assert.not.match(stated(await sign(GET, { digest: false })), 'digest')
  await verify(await sign(edit(POST, { digest: `sha-512=${long}` })))
  const wrong = edit(POST, { digest: `SHA-256=${long}` })
  await refuses(sign(wrong), 'digest_mismatch')
  assert.match(stated(await sign(wrong, { digest: false })), 'digest')

  const key = await core.generateKey('ed25519', { keyid: 'k' })
  const keyed = await sign(POST, { ...GO, key, digest: 'keyed' })
  assert.match(header(keyed, 'digest'), /^EdDSA=/)
  await verify(keyed, { ...GO, key })
  const changed = edit(keyed, { signature: null }, { body: 'ho' })
  await refuses(sign(changed, { ...GO, key }), 'digest_mismatch')
  const signOnly = await sign(changed, { ...GO, key: { ...key, verify: undefined } })
  await refuses(verify(signOnly, { ...GO, key }), 'digest_mismatch')
})

test('Content-Length and Content-Digest are supplied as in the core', async () => {
  const components = ['(request-target)', 'host', 'date', 'Content-Length', 'content-digest', 'x-a?']
  const { base } = await verify(await sign(POST, { components }))
  assert.ok(base.endsWith(`content-length: 2\ncontent-digest: sha-256=:${await hashOf('SHA-256', 'hi')}:`))
})

test('a keyid cannot add parameters', async () => {
  const keyid = 'a\\",headers="date'
  const key = await secret(keyid)
  assert.is((await verify(await sign(GET, { key }), { key })).params.keyid, keyid)
  await misuse(sign(GET, { params: { keyid: 'a\r\nb' } }))
})

test('a header that is taken is not overwritten', async () => {
  const signed = await sign(GET)
  await refuses(sign(signed), 'malformed_signature')
  await refuses(sign(edit(GET, { 'signature-input': 'a=()' })), 'malformed_signature')
  await refuses(
    sign(edit(GET, { authorization: 'Bearer a' }), { label: 'authorization' }),
    'malformed_signature',
  )
  const both = await sign(signed, { label: 'authorization' })
  assert.is(header(both, 'authorization'), `Signature ${header(signed, 'signature')}`)
})

test('what cannot be covered is refused', async () => {
  await refuses(sign(GET, { components: ['x-a'] }), 'missing_component')
  for (const components of [[], ['x-a?'], ['@path'], ['host', 'Host'], ['signature']])
    await refuses(sign(GET, { components }), 'invalid_component')
})

test('mistakes in the options are TypeErrors', async () => {
  for (const options of [
    { key: await core.importSecret('no keyid') },
    { digest: 'keyed' },
    { dsaEncoding: 'raw' },
    { label: 'sig1' },
    { components: ['(expires)'] },
    { params: { tag: 'a' } },
    { params: { created: 1.5 } },
    { params: { created: 1800000000000 } },
    { params: { nonce: ' a' } },
    { ...GO, params: { alg: null } },
    { headers: ['date'] },
  ])
    await misuse(sign(GET, options))
})

test.run()
