// `allowUnsigned` and `reportOnly` on `guard`.
import { guard, signRequest, verifyRequest, verifyResponse } from 'httpseal'
import * as signatureKey from 'httpseal/signature-key'
import * as stream from 'httpseal/stream'
import * as webBotAuth from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { PAIRS } from '../../support/format-pairs.js'
import {
  asFetch,
  caught,
  get,
  misuse,
  post,
  secret,
  streamed,
  streamOf,
  withHeader,
  withLog,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('guard, lenient')
const sign = async (message, options) => signRequest(message, { key: await secret(), ...options })
const show = async (request, verified) =>
  new Response(`${verified?.keyid} ${await request.text().catch(() => 'threw')}`)

/** What the handler saw, or else the status of the refusal. */
async function seen(message, options, handler = show) {
  const given = await message
  const handle = guard(handler, { verify: { key: await secret() }, ...options })
  const response = await handle(given instanceof Request ? given : asFetch(given))
  return response.ok ? response.text() : response.status
}

test('allowUnsigned admits a request with no signature, and does not report it', async () => {
  const options = { allowUnsigned: true, onError: assert.unreachable }
  assert.is(await seen(post('a'), options), 'undefined a')
  assert.is(await seen(post('a', [['authorization', 'Bearer signature']]), options), 'undefined a')
  assert.is(await seen(sign(post('a')), options), 'k a')
  assert.is(await seen(post('a'), { allowUnsigned: false }), 401)
  await misuse(seen(get(), { allowUnsigned: 'false' }))
  await misuse(seen(get(), { reportOnly: 'false' }))
})

test('allowUnsigned refuses a bad signature, half of one, and one of another label, tag or format', async () => {
  const key = await secret()
  const signed = await sign(post('a'))
  const refused = (message, verify) => seen(message, { verify: { key, ...verify }, allowUnsigned: true })
  assert.is(await refused({ ...signed, body: 'b' }), 401)
  assert.is(await refused(withHeader(signed, 'signature-input')), 401)
  assert.is(await refused(withHeader(signed, 'signature')), 400)
  assert.is(await refused(get([['signature-input', '']])), 401)
  assert.is(await refused(signed, { label: 'other' }), 401)
  assert.is(await refused(signed, { tag: 'other' }), 401)
  assert.is(await refused(get([['x-signature', 'AAAA']])), 401)
  assert.is(await refused(get([['authorization', 'signature keyId="k"']])), 401)
})

test('allowUnsigned works with the verify function of each format and protocol', async () => {
  const key = await secret()
  for (const [name, [format, signing, verifying]] of Object.entries(PAIRS)) {
    const verify = (request) => format.verifyRequest(request, { key, ...verifying })
    const options = { verify, allowUnsigned: true }
    const message = () => asFetch(post('a', [['x-user', 'ann']]))
    const forger = { ...key, sign: (await secret('other')).sign }
    assert.is(await seen(post('a'), options), 'undefined a', name)
    assert.is(await seen(format.signRequest(message(), { key, ...signing }), options), 'k a', name)
    assert.is(await seen(format.signRequest(message(), { key: forger, ...signing }), options), 401, name)
  }
  for (const verify of [
    (request) => stream.verifyRequest(request, { key }),
    (request) => signatureKey.verifyRequest(request, { schemes: ['hwk'] }),
    (request) => webBotAuth.verifyRequest(request, { allow: () => true, fetch: assert.unreachable }),
  ]) {
    assert.is(await seen(post('a'), { verify, allowUnsigned: true }), 'undefined a')
  }
  assert.is(await seen(post('a'), { verify: () => false, allowUnsigned: true }), 401)
})

test('reportOnly tells onError, and ignores what it returns or throws', async () => {
  const tampered = { ...(await sign(post('a'))), body: 'b' }
  const codes = []
  function onError({ code }) {
    codes.push(code)
    return new Response(null, { status: 418 })
  }
  assert.is(await seen(tampered, { reportOnly: true, onError }), 'undefined b')
  assert.is(await seen(post('a'), { reportOnly: true, onError }), 'undefined a')
  assert.is(await seen(post('a'), { reportOnly: true, allowUnsigned: true, onError }), 'undefined a')
  assert.is(await seen(sign(post('a')), { reportOnly: true, onError }), 'k a')
  assert.equal(codes, ['digest_mismatch', 'missing_signature'])

  const bug = new Error('bug')
  await withLog(async (logged) => {
    assert.is(await seen(tampered, { reportOnly: true }), 'undefined b')
    assert.is(await seen(tampered, { reportOnly: true, onError: () => Promise.reject(bug) }), 'undefined b')
    assert.is(await seen(tampered, { reportOnly: true, verify: () => Promise.reject(bug) }), 'undefined b')
    assert.equal([logged.length, logged[0], logged[1].cause], [2, bug, bug])
  })
  assert.is(await caught(seen(get(), { allowUnsigned: true, verify: () => Promise.reject(bug) })), bug)
})

test('a body that was read, in part or whole, reaches the handler whole', async () => {
  const key = await secret()
  const chunks = ['ab', 'cd', 'ef', 'gh']
  const [good, other] = [await sign(post('abcdefgh')), await sign(post('other'))]
  const limits = { bodyBytes: 3 }
  const readsItself = async (request) =>
    verifyRequest({ ...post(await request.text()), headers: request.headers }, { key })
  for (const [head, verify, keyid, code] of [
    [good, { key, limits }, undefined, 'limit_exceeded'],
    [await sign(post(null)), { key }, undefined, 'insufficient_coverage'],
    [other, readsItself, undefined, 'digest_mismatch'],
    [good, readsItself, 'k'],
    [other, (request) => stream.verifyRequest(request, { key }), undefined, 'digest_mismatch'],
    [good, (request) => stream.verifyRequest(request, { key, limits }), undefined, 'limit_exceeded'],
    [good, (request) => stream.verifyRequest(request, { key }), 'k'],
  ]) {
    let told
    const onError = (error) => {
      told = error.code
    }
    const request = streamed(head, streamOf(chunks))
    assert.equal(
      [await seen(request, { verify, reportOnly: true, onError }), told],
      [`${keyid} abcdefgh`, code],
    )
  }
  assert.is(await seen(post('a'), { verify: readsItself, allowUnsigned: true }), 'undefined a')
  assert.is(
    await seen(post('a'), { reportOnly: true, onError: (_, request) => request.text() }),
    'undefined a',
  )
})

test("under reportOnly, the stream verifier's endless body is not held without bound", async () => {
  const key = await secret()
  const codes = []
  const options = {
    verify: (request) => stream.verifyRequest(request, { key }),
    reportOnly: true,
    onError: ({ code }) => codes.push(code),
  }
  const request = streamed(await sign(post('a')), streamOf())
  assert.is(await seen(request, options, (_, verified) => new Response(`${verified}`)), 'undefined')
  assert.equal(codes, ['limit_exceeded'])
})

test('the handler gets the very request, without a stale `verified`', async () => {
  const key = await secret()
  const request = asFetch(await sign(get()))
  assert.is(await stream.verifyRequest(request, { key }), request)
  assert.is(request.verified.keyid, 'k')
  const options = { verify: { key: await secret('other') }, reportOnly: true }
  for (const given of [request, asFetch(post('a'))]) {
    const handler = (handed, verified) => Response.json([handed === given, 'verified' in handed, verified])
    assert.is(await seen(given, options, handler), '[true,false,null]')
  }
})

test('with stripUncovered, nothing of an unverified request looks covered', async () => {
  const message = post('a', [['role', 'admin']])
  const handler = async (request) =>
    Response.json([[...request.headers], await request.text().catch(() => 'threw')])
  assert.is(await seen(message, { stripUncovered: true, allowUnsigned: true }, handler), '[[],"threw"]')
  assert.is(await seen(message, { stripUncovered: true, reportOnly: true }, handler), '[[],"a"]')
})

test("an unverified request's response is signed, but not as it asks", async () => {
  const key = await secret()
  const request = get([['accept-signature', 'mine=("@status");created;tag="chosen"']])
  for (const lenient of [{ allowUnsigned: true }, { reportOnly: true }]) {
    const answer = (sign) => guard(show, { verify: { key }, sign, ...lenient })(asFetch(request))
    const { label, params } = await verifyResponse(await answer({ key }), { key, request })
    assert.equal([label, params.tag], ['sig1', undefined])

    const unbound = await answer({ key, components: ['@status', 'signature;req'] })
    assert.equal([await unbound.text(), unbound.headers.has('signature')], ['undefined ', false])
    const down = { alg: key.alg, sign: () => Promise.reject(new Error('down')) }
    assert.is((await caught(answer({ key: down }))).code, 'unavailable')
  }
})

test.run()
