import {
  contentDigest,
  signatureHeaders,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as assert from 'uvu/assert'
import {
  asFetch,
  get,
  gzip,
  headerOf,
  inBrowser,
  misuse,
  post,
  refuses,
  secret,
  streamed,
  streamOf,
  utf8,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('body')
const sign = async (message, options) => signRequest(message, { key: await secret(), ...options })
const verify = async (message, options) => verifyRequest(await message, { key: await secret(), ...options })
const TARGET = ['@method', '@target-uri']
// RFC 9530 appendices D and B.2.
const HELLO = '{"hello": "world"}'
const SHA_256 = 'sha-256=:X48E9qOokqqrvdts8nOJRJN3OWDUoyWxBf7kbu9DBPE=:'
const SHA_512 =
  'sha-512=:WZDPaVn/7XgHaAy8pmojAkGWoRx2UFChF41A2svX+TaPm+AbwAgBWnrIiYllu7BNNyealdVLvRwEmTHWXvJwew==:'
const EMPTY = 'sha-256=:47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=:'
const stating = (digest, body = HELLO) => post(body, [['content-digest', digest]])

test('contentDigest', async () => {
  for (const body of [HELLO, utf8(HELLO).buffer, utf8(`..${HELLO}`).subarray(2)])
    assert.is(await contentDigest(body), SHA_256)
  assert.is(await contentDigest(HELLO, ['sha-512', 'sha-256']), `${SHA_512}, ${SHA_256}`)
  assert.is(await contentDigest(null), EMPTY)
  await refuses(contentDigest(HELLO, ['md5']), 'unsupported_algorithm')
  await misuse(contentDigest(HELLO, []))
  await misuse(contentDigest({}))
})

test('a digest is made when absent and checked when present', async () => {
  const digestOf = async (...args) => headerOf(await sign(...args), 'content-digest')
  assert.is(await digestOf(post(HELLO)), SHA_256)
  assert.is(await digestOf(post(HELLO), { digest: 'sha-512' }), SHA_512)
  assert.is(
    await digestOf(post(HELLO), { components: ['content-digest;key="sha-512"'] }),
    `${SHA_256}, ${SHA_512}`,
  )
  assert.is(await digestOf(stating(SHA_512)), SHA_512)
  assert.is(await digestOf(post('')), null)
  assert.is(await digestOf(get(), { components: ['content-digest'] }), EMPTY)
  assert.is(await digestOf(stating(EMPTY), { digest: false }), EMPTY)
  await refuses(sign(stating(EMPTY)), 'digest_mismatch')
  await refuses(sign(post(), { components: ['content-digest;tr'] }), 'missing_component')
  await refuses(sign(post(), { digest: false }), 'missing_component', 'content-digest')
})

test('every covered strong member must match', async () => {
  const trusting = (digest, body) => sign(stating(digest, body), { digest: false })
  await verify(trusting(`md5=:AAAA:, ${SHA_512}`))
  await refuses(verify(trusting(`${SHA_512}, ${EMPTY}`)), 'digest_mismatch', 'sha-256')
  await refuses(verify(trusting(SHA_256.replace('DBPE=', ''))), 'digest_mismatch')
  await refuses(verify(trusting('sha-256="text"')), 'digest_mismatch', 'byte sequence')
  await refuses(verify(trusting('md5=:AAAA:'), { allowUnsignedBody: true }), 'unsupported_algorithm')
  await refuses(verify(trusting(EMPTY), { allowUnsignedBody: true }), 'digest_mismatch')
  await refuses(verify({ ...(await trusting(SHA_256)), body: null }), 'digest_mismatch')
})

test("a trailer's digest counts, and the request's does not", async () => {
  const trailed = await sign(
    { ...stating(EMPTY), trailers: [['content-digest', SHA_256]] },
    { components: [...TARGET, 'content-digest;tr'] },
  )
  await verify(trailed)
  await refuses(verify({ ...trailed, body: '' }), 'digest_mismatch')
  const options = { key: await secret(), request: stating(SHA_256) }
  const response = await signResponse(
    { status: 200, headers: [], body: HELLO },
    { ...options, components: ['content-digest;req'] },
  )
  await refuses(verifyResponse(response, { ...options, required: [] }), 'insufficient_coverage')
})

test('an unsigned body is refused at its first byte', async () => {
  const signed = await sign(post(null), { components: TARGET })
  await verify(streamed(signed, streamOf([])))
  await verify({ ...signed, body: 'x' }, { allowUnsignedBody: true })
  await refuses(
    verify({ ...signed, body: 'x' }, { allowUnsignedBody: true, required: ['content-digest?'] }),
    'insufficient_coverage',
  )
  await refuses(verify(streamed(signed, streamOf([new Uint8Array(), 'x']))), 'insufficient_coverage')
  await refuses(verify(streamed(signed, streamOf())), 'insufficient_coverage')
  await refuses(verify({ ...signed, body: { parsed: true } }), 'body_unavailable', 'raw')
})

test('the body stays readable, until it is read', async () => {
  const original = asFetch(post(HELLO))
  const signed = await sign(original)
  await verify(signed)
  await verify(signed)
  assert.is(await signed.text(), HELLO)
  // Chromium uses up a Request that another is built from.
  if (!inBrowser) assert.is(await original.text(), HELLO)
  await refuses(verify(signed), 'body_unavailable', /already read.*clone/)
  if (!original.bodyUsed) await original.text()
  await refuses(sign(original), 'body_unavailable')
  await refuses(sign(original, { components: TARGET }), 'body_unavailable')
  const locked = streamed(await sign(post()), streamOf(['{"n":1}']))
  locked.body.getReader()
  await refuses(verify(locked), 'body_unavailable')
})

test('bodyBytes, an endless body and a broken one', async () => {
  const signed = await sign(post(HELLO))
  for (const form of [(message) => message, asFetch]) {
    await verify(form(signed), { limits: { bodyBytes: 18 } })
    await refuses(verify(form(signed), { limits: { bodyBytes: 17 } }), 'limit_exceeded')
  }
  const state = {}
  await refuses(verify(streamed(signed, streamOf(undefined, state))), 'limit_exceeded')
  assert.ok(state.pulled < 170, `${state.pulled} chunks of 64 KiB were read`)
  await refuses(verify(streamed(signed, streamOf(['{', new Error('reset')]))), 'body_unavailable')
})

test('a response that fetch decoded is not reported as tampered', async () => {
  const key = await secret()
  const encoded = { status: 200, headers: [['content-encoding', 'gzip']], body: await gzip(HELLO) }
  const decoded = (signed, body = HELLO) => asFetch({ ...signed, body })
  const signed = await signResponse(encoded, { key })
  await verifyResponse(signed, { key })
  await refuses(verifyResponse(decoded(signed), { key }), 'body_unavailable', /Content-Encoding.*identity/)
  await refuses(verifyResponse({ ...signed, body: HELLO }, { key }), 'digest_mismatch')

  const components = ['@status', 'content-digest', 'unencoded-digest']
  await refuses(signResponse(encoded, { key, components }), 'body_unavailable')
  const both = await signResponse(
    { ...encoded, headers: [...encoded.headers, ['unencoded-digest', SHA_256]] },
    { key, components },
  )
  await verifyResponse(both, { key })
  const plainOnly = await signResponse(
    { ...encoded, headers: both.headers },
    { key, components: ['@status', 'unencoded-digest'], label: 'u' },
  )
  await refuses(verifyResponse(plainOnly, { key, label: 'u' }), 'body_unavailable', 'cover Content-Digest')
  await verifyResponse(decoded(both), { key })
  await refuses(verifyResponse(decoded(both, 'changed'), { key }), 'digest_mismatch')
  await refuses(verifyResponse({ ...both, body: HELLO }, { key }), 'digest_mismatch')
})

test('a fetched response is signed by its decoded body', async () => {
  const key = await secret()
  const fetched = () =>
    Object.defineProperty(new Response(HELLO, { headers: { 'content-encoding': 'gzip' } }), 'url', {
      value: 'https://a/',
    })
  await refuses(signResponse(fetched(), { key }), 'body_unavailable', 'unencoded-digest')
  assert.is(
    (await signatureHeaders(fetched(), { key, components: ['unencoded-digest'] }))['unencoded-digest'],
    SHA_256,
  )
})

test('the answer to HEAD has no content', async () => {
  const options = { key: await secret(), request: { ...get(), method: 'HEAD' } }
  const signed = await signResponse(
    { status: 200, headers: [['content-digest', SHA_256]], body: HELLO },
    { ...options, components: ['content-digest', 'content-length?'] },
  )
  assert.is(headerOf(signed, 'content-digest'), EMPTY)
  await verifyResponse({ ...signed, body: null }, { ...options, required: [] })
  const byMember = await signResponse(
    { status: 200, headers: [], body: HELLO },
    { ...options, components: ['content-digest;key="sha-512"'] },
  )
  await verifyResponse({ ...byMember, body: null }, { ...options, required: [] })
})

test.run()
