import * as core from 'httpseal'
import { embeddedKey, headersToCommitments, keyidOf, signRequest, verifyRequest } from 'httpseal/hyperbeam'
import * as assert from 'uvu/assert'
import file from '../../../../spec-vectors/hyperbeam.json' with { type: 'json' }
import { edit, header, rsaKey, withReader } from '../../../support/format-helpers.js'
import { misuse, NOW, now, refuses, secret, toBase64 } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('HyperBEAM: requests')

const POST = {
  method: 'POST',
  url: 'https://node.example/run?a=1',
  headers: [['Action', 'Ping']],
  body: 'hi',
}
const LOOSE = { required: [], requiredParams: [] }
const caseNamed = (name) => file.cases.find((one) => one.name.startsWith(name))
const sign = async (options, request = POST) => signRequest(request, { key: await secret(), now, ...options })
const verify = async (request, options) =>
  verifyRequest(await request, { key: await secret(), now, ...LOOSE, ...options })
const rewrite = (request, from, to) =>
  edit(request, { 'signature-input': header(request, 'signature-input').replace(from, to) })

test('by default it commits to the headers and the body, sorted, with no time', async () => {
  const signed = await sign({}, edit(POST, { zebra: '1', host: 'node.example', 'content-length': '2' }))
  assert.match(
    header(signed, 'signature-input'),
    /=\("action" "content-digest" "zebra"\);alg="hmac-sha256";keyid="k"$/,
  )
  await verify(withReader(signed)[0])
  await refuses(verify({ ...signed, body: 'ho' }), 'digest_mismatch')
  await refuses(verify(edit(signed, { action: 'Pong' })), 'bad_signature')
  await refuses(verify(edit(signed, { action: null })), 'missing_component')
  await refuses(verify(sign({ components: ['Action', 'absent?'] })), 'insufficient_coverage')
})

test('constant:ao passes only with that very key, and names no committer', async () => {
  const { request } = caseNamed('unsigned-flat')
  await refuses(verify(request, { key: embeddedKey }), 'unknown_key')
  await refuses(verify(request), 'unknown_key')
  await refuses(verify(request, { key: await core.importSecret('another secret') }), 'bad_signature')
  await misuse(verify(request, { key: undefined }))
  const { keyid, committer } = await verify(request, { key: await core.importSecret('constant:ao') })
  assert.equal([keyid, committer], ['constant:ao', undefined])

  // Anyone can put a new content id on a changed message, beside the signature that no longer holds.
  const changed = edit(caseNamed('signed-flat rsa').request, { action: 'Pong' })
  const forged = await sign(
    { key: await core.importSecret('constant:ao', { keyid: 'constant:ao' }) },
    changed,
  )
  await refuses(verify(forged, { key: embeddedKey }), 'bad_signature')
})

test('an embedded key gives the committer, which validate can check', async () => {
  const { request, commitment } = caseNamed('signed-flat rsa')
  const validate = ({ committer }) => committer === commitment.committer
  assert.is((await verify(request, { key: embeddedKey, validate })).committer, commitment.committer)
  const key = await rsaKey('rsa-pss-sha512')
  const ours = await sign({ key })
  assert.is((await verify(ours, { key: embeddedKey })).keyid, await keyidOf(key))
  await refuses(verify(ours, { key: embeddedKey, validate }), 'rejected')
  const posing = await sign({ key, params: { keyid: commitment.keyid } })
  await refuses(verify(posing, { key: embeddedKey }), 'bad_signature')
  assert.is((await verify(posing, { key })).committer, undefined)
})

test('an embedded key of a bad size is refused', async () => {
  const modulus = (length, first = 255) => Uint8Array.from({ length }, (_, at) => (at ? 255 : first))
  for (const bytes of [modulus(0), modulus(128), modulus(1025), modulus(257, 0)])
    await refuses(embeddedKey({ keyid: `publickey:${toBase64(bytes)}` }), 'invalid_key')
  assert.is(await embeddedKey({ keyid: undefined }), undefined)
})

test('unsigned parameters are not reported, and signed ones cannot change', async () => {
  const signed = await sign({ params: { note: 'a', tag: 't', bundle: 'true' } })
  const params = { alg: 'hmac-sha256', bundle: 'true', keyid: 'k', tag: 't' }
  const key = (signature) => assert.equal(signature.params, params) ?? secret()
  assert.equal((await verify(rewrite(signed, 'note="a"', 'note="b"'), { key })).params, params)
  await refuses(verify(signed, { requiredParams: ['note'] }), 'missing_parameter')
  for (const [from, to] of [
    ['tag="t"', 'tag="u"'],
    [';bundle="true"', ''],
    [/$/, `;created=${NOW}`],
  ])
    await refuses(verify(rewrite(signed, from, to)), 'bad_signature')
})

test('the default policy wants a time, and headers that agree with the request', async () => {
  const strict = async (request) => verifyRequest(await request, { key: await secret(), now })
  await refuses(strict(sign()), 'insufficient_coverage')
  const components = ['@authority', 'content-digest', '@method', '@path', '@query']
  await refuses(strict(sign({ components })), 'missing_parameter')
  const signed = await sign({ components, params: { created: true, nonce: true }, expiresIn: 9 })
  assert.equal(
    ['method', 'path', 'query'].map((name) => header(signed, name)),
    ['POST', '/run', '?a=1'],
  )
  assert.equal((await strict(signed)).components, ['authority', 'content-digest', 'method', 'path', 'query'])
  await strict(rewrite(signed, '"path"', '"@path"'))
  for (const rest of [
    { method: 'PUT' },
    { url: 'https://node.example/other?a=1' },
    { url: 'https://other.example/run?a=1' },
  ])
    await refuses(strict({ ...signed, ...rest }), 'insufficient_coverage')
  await refuses(verify(signed, { now: () => NOW + 40 }), 'expired')
  const nonces = core.memoryNonceStore()
  await verify(signed, { nonces })
  await refuses(verify(signed, { nonces }), 'replayed')
  await verify(sign({}, edit(POST, { 'query-param': 'a' })))
})

test('earlier commitments stay, and the same one is not added twice', async () => {
  const once = await sign()
  assert.equal(await sign({}, once), once)
  const two = await sign({ key: await secret('other') }, once)
  assert.is(Object.keys(await headersToCommitments(two.headers)).length, 2)
  for (const keyid of ['k', 'other'])
    assert.is((await verify(two, { key: await secret(keyid) })).keyid, keyid)
})

test('what is not a commitment is refused', async () => {
  await refuses(verify(POST), 'missing_signature')
  await refuses(verify(core.signRequest(POST, { key: await secret() })), 'missing_signature')
  const signed = await sign()
  for (const item of ['"x";sf', 'token', '"Upper"', '"action"', '"@action"', '"@@path"'])
    await refuses(verify(rewrite(signed, ')', ` ${item})`)), 'invalid_component')
  await refuses(verify(rewrite(signed, 'hmac-sha256', 'tx@1.0/hmac-sha256')), 'algorithm_mismatch')
})

test('what HyperBEAM could not verify is not signed', async () => {
  await refuses(sign({ key: await core.generateKey('ed25519', { keyid: 'k' }) }), 'unsupported_algorithm')
  await refuses(sign({ components: ['signature'] }), 'invalid_component')
  await refuses(sign({ components: ['path'] }), 'missing_component')
  await misuse(sign({ key: await core.importSecret('no keyid') }), 'keyid')
  await misuse(sign({ label: 'sig1' }))
})

test.run()
