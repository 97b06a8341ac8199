import * as core from 'httpseal'
import { contentDigest, verifyRequest, verifyResponse } from 'httpseal/stream'
import * as assert from 'uvu/assert'
import rfc9530 from '../../../spec-vectors/rfc9530.json' with { type: 'json' }
import {
  asFetch,
  get,
  misuse,
  post,
  refuses,
  secret,
  streamed,
  streamOf,
  URL_A,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('stream')
const sign = async (message, options) => core.signRequest(message, { key: await secret(), ...options })
const verify = async (request, options) => verifyRequest(request, { key: await secret(), ...options })

// By a reader, since some runtimes' text() puts its own error in place of the stream's.
async function drain({ body }) {
  const reader = body.getReader()
  let size = 0
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) size += chunk.value.length
  return size
}

test("RFC 9530's digests, from each kind of source", async () => {
  for (const { body, digest } of rfc9530.digests) {
    const pieces = body.match(/.{1,5}/gs) ?? []
    const iterable = (async function* () {
      yield* pieces
    })()
    for (const source of [body, streamOf(pieces), new Blob(pieces), iterable])
      assert.is(await contentDigest(source, digest.slice(0, 7)), digest)
  }
  await refuses(contentDigest(streamOf(['a', new Error('reset')])), 'body_unavailable')
  await refuses(
    contentDigest(
      (async function* () {
        yield 1
      })(),
    ),
    'body_unavailable',
  )
  await refuses(
    contentDigest(
      (async function* () {
        yield null
      })(),
    ),
    'body_unavailable',
    'text or bytes',
  )
  await misuse(contentDigest({}))
})

test('a body past bodyBytes is signed and verified without being held', async () => {
  const chunks = Array(176).fill(new Uint8Array(65536).fill(7))
  const headers = [['content-digest', await contentDigest(streamOf(chunks), ['sha-256', 'sha-512'])]]
  const state = {}
  const signed = await sign(streamed(post(null, headers), streamOf(chunks, state)), { digest: false })
  const request = await verify(signed)
  assert.ok(state.pulled < 4, `${state.pulled} chunks were read ahead`)
  assert.equal([request.verified.keyid, request.url, await drain(request)], ['k', URL_A, 176 * 65536])
})

test('a changed, short, broken or oversized body errors instead of ending', async () => {
  const signed = await sign(post('abcdef'))
  const read = async (chunks, options) => drain(await verify(streamed(signed, streamOf(chunks)), options))
  assert.is(await read(['abc', 'def']), 6)
  for (const chunks of [['abc', 'deF'], ['abc'], [], ['abcdef', 'g']])
    await refuses(read(chunks), 'digest_mismatch')
  await refuses(read(['abc', new Error('reset')]), 'body_unavailable')
  await refuses(read(['abc', 'def'], { limits: { bodyBytes: 5 } }), 'limit_exceeded')
  await refuses(verify(asFetch({ ...signed, body: null })), 'digest_mismatch')
})

test('the bytes that complete Content-Length wait for the verdict', async () => {
  const signed = await sign(post('pay 10'))
  const open = async (chunks) => {
    const request = streamed(signed, streamOf(chunks))
    // A browser's Request cannot be given this field, but a received one has it.
    const headers = new Headers([...signed.headers, ['content-length', '6']])
    return verify(Object.defineProperty(request, 'headers', { value: headers }))
  }
  const reader = (await open(['pay ', '99', ''])).body.getReader()
  assert.is((await reader.read()).value.length, 4)
  await refuses(reader.read(), 'digest_mismatch')
  assert.is(await drain(await open(['pay ', '', '10', ''])), 6)
})

test("the signature and the core's policy come first", async () => {
  const signed = await sign(post('abc'))
  await refuses(verify(streamed({ ...signed, method: 'PUT' }, streamOf())), 'bad_signature')
  await refuses(verify(streamed(await sign(post(null)), streamOf())), 'insufficient_coverage')
  assert.is((await verify(asFetch(await sign(get())))).body ?? null, null)
  const used = asFetch(signed)
  await used.text()
  await refuses(verify(used, { nonces: { claim: assert.unreachable } }), 'body_unavailable')
  const taken = asFetch(signed)
  await refuses(verify(taken, { validate: async () => void (await taken.text()) }), 'body_unavailable')
  await misuse(verify(signed))
})

test('cancelling reaches the source', async () => {
  const key = await secret()
  const { status, headers } = await core.signResponse({ status: 200, headers: [], body: 'x' }, { key })
  const state = {}
  await (
    await verifyResponse(new Response(streamOf(undefined, state), { status, headers }), { key })
  ).body.cancel()
  assert.ok(state.cancelled)
})

test('it plugs into guard and createFetch', async () => {
  const key = await secret()
  const handler = async (request, { keyid }) =>
    new Response(`${keyid} ${await drain(request).catch(({ code }) => code)}`)
  const handle = core.guard(handler, {
    verify: (request) => verifyRequest(request, { key }),
    sign: { key },
    stripUncovered: true,
  })
  const fetch = core.createFetch({
    fetch: handle,
    sign: { key },
    verify: (response, request) => verifyResponse(response, { key, request }),
  })
  assert.is(await (await fetch(URL_A, { method: 'POST', body: 'abc' })).text(), 'k 3')
  assert.is(
    await (await handle(asFetch({ ...(await sign(post('abc'))), body: 'abd' }))).text(),
    'k digest_mismatch',
  )
})

test('a required content-digest? is not met by another covered digest', async () => {
  const required = ['@method', 'content-digest?']
  const request = await sign(post('a'), { components: ['@method', 'repr-digest'] })
  await refuses(
    verify(asFetch(request), { required }),
    'insufficient_coverage',
    'the digest field that is required',
  )
})

test.run()
