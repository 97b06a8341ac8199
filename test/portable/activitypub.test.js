import * as core from 'httpseal'
import { createActivityPubFetch, signRequest, verifyActivityPub } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { edit, rsaKey, withReader } from '../support/format-helpers.js'
import { misuse, refuses, secret } from '../support/helpers.js'
import { suite } from '../support/suite.js'

const test = suite('ActivityPub')

const POST = { method: 'POST', url: 'https://a.example/inbox', headers: [], body: '{}' }
const formatOf = ({ headers }) =>
  headers.has('signature-input') ? 'rfc9421' : headers.has('signature') ? 'cavage' : 'none'
const status = (code, location) => new Response(null, { status: code, headers: location ? { location } : {} })
const only =
  (format, refusal = 401) =>
  (request) =>
    status(formatOf(request) === format ? 202 : refusal)

/** A client whose requests go to `answer`. Each signed one must verify. `sent()` empties the log. */
async function client(answer, options) {
  const key = await secret()
  const log = []
  const fetch = async (request) => {
    if (formatOf(request) !== 'none') await verifyActivityPub(request, { key })
    log.push(`${formatOf(request)} ${request.method} ${request.url.slice(8)} ${await request.text()}`.trim())
    return answer(request)
  }
  const send = createActivityPubFetch({ key, fetch, ...options })
  return {
    send,
    post: (host) => send(`https://${host}/in`, { method: 'POST', body: 'hi' }),
    sent: () => log.splice(0),
  }
}

test('the verifier takes either format, under one policy', async () => {
  const key = await secret()
  for (const [format, sign] of [
    ['cavage', signRequest],
    ['rfc9421', core.signRequest],
  ]) {
    const signed = await sign(POST, { key })
    const validate = (verified) => verified.format === format
    assert.is((await verifyActivityPub(withReader(signed)[0], { key, validate })).format, format)
    await refuses(verifyActivityPub(signed, { key, validate: () => false }), 'rejected')
    await refuses(verifyActivityPub({ ...signed, body: '[]' }, { key }), 'digest_mismatch')
    await refuses(verifyActivityPub(signed, { key, now: () => 2e9 }), 'expired')
    for (const required of [['x-a'], { [format]: ['x-a'] }])
      await refuses(verifyActivityPub(signed, { key, required }), 'insufficient_coverage')
    for (const required of [{ cavage: ['@path'] }, { rfc9421: ['(created)'] }, { other: [] }, 'host'])
      await misuse(verifyActivityPub(signed, { key, required }))
  }
  await refuses(verifyActivityPub(POST, { key }), 'missing_signature')
})

test('with Signature-Input, the verifier never falls back', async () => {
  const key = await secret()
  const signed = await signRequest(POST, { key, label: 'authorization' })
  const mixed = edit(signed, { 'signature-input': 'a=()', signature: 'a=:AAAA:' })
  await refuses(verifyActivityPub(mixed, { key }), 'insufficient_coverage')
})

test('the client falls back on a refusal, and remembers by origin', async () => {
  for (const refusal of [400, 401, 403]) {
    const { post, sent } = await client(only('rfc9421', refusal))
    assert.is((await post('a')).status, 202)
    assert.equal(sent(), ['cavage POST a/in hi', 'rfc9421 POST a/in hi'])
    await post('a')
    assert.equal(sent(), ['rfc9421 POST a/in hi'])
    await post('a:8443')
    assert.is(sent().length, 2)
  }
})

test('it follows a server that changes its mind', async () => {
  let format = 'cavage'
  const { post, sent } = await client((request) => only(format)(request), { prefer: 'rfc9421' })
  await post('a')
  assert.equal(sent(), ['rfc9421 POST a/in hi', 'cavage POST a/in hi'])
  format = 'rfc9421'
  await post('a')
  await post('a')
  assert.equal(sent(), ['cavage POST a/in hi', 'rfc9421 POST a/in hi', 'rfc9421 POST a/in hi'])
})

test('it tries twice at most, and learns nothing from a failure', async () => {
  const refusing = await client(() => new Response('no', { status: 401 }))
  assert.is(await (await refusing.post('a')).text(), 'no')
  await refusing.post('a')
  assert.equal(
    refusing.sent().map((line) => line[0]),
    ['c', 'r', 'c', 'r'],
  )
  for (const code of [404, 429, 500]) {
    const { post, sent } = await client(() => status(code))
    assert.is((await post('a')).status, code)
    assert.is(sent().length, 1)
  }
})

test('its memory is bounded, and forgets the origin that was used longest ago', async () => {
  const { post, sent } = await client(only('rfc9421'), { capacity: 2 })
  const tries = []
  for (const host of 'abacab') tries.push((await post(host)) && sent().length)
  assert.equal(tries, [2, 2, 1, 2, 1, 2])
})

test('a redirect is signed afresh, and a fallback repeats only its own hop', async () => {
  const { post, sent } = await client((request) =>
    request.method === 'POST' ? status(303, '/done') : only('rfc9421')(request),
  )
  assert.ok((await post('a')).redirected)
  assert.equal(sent(), ['cavage POST a/in hi', 'cavage GET a/done', 'rfc9421 GET a/done'])
})

test('another origin gets no signature unless it is trusted, nor does the way back', async () => {
  const next = { 'https://a/in': 'https://b/in', 'https://b/in': 'https://a/back' }
  const answer = ({ url }) => (next[url] ? status(307, next[url]) : status(401))
  const wary = await client(answer)
  assert.is((await wary.post('a')).status, 401)
  assert.equal(wary.sent(), ['cavage POST a/in hi', 'none POST b/in hi', 'none POST a/back hi'])
  const trusting = await client(answer, { trustedOrigins: ['https://b'] })
  await trusting.post('a')
  assert.is(trusting.sent()[1], 'cavage POST b/in hi')
})

test('it covers what Mastodon requires, with a digest even for an empty POST', async () => {
  const key = await rsaKey('rsa-v1_5-sha256', 'https://me.example/actor#main-key')
  const seen = []
  const fetch = async (request) => seen.push(await verifyActivityPub(request, { key })) && status(401)
  await createActivityPubFetch({ key, fetch })(POST.url, { method: 'POST' })
  const [older, newer] = seen
  assert.ok(older.components.includes('digest'))
  assert.equal(newer.components, ['@method', '@target-uri', 'content-digest'])
  assert.equal(
    [newer.params.keyid, newer.params.alg, typeof newer.params.created],
    [key.keyid, key.alg, 'number'],
  )
})

test('mistakes in the client’s options show at once', async () => {
  const key = await secret()
  for (const options of [
    { key: await core.importSecret('no keyid') },
    { prefer: 'both' },
    { capacity: 0 },
    { fetch: 1 },
    { components: [] },
  ])
    await misuse(() => createActivityPubFetch({ key, ...options }))
  assert.type(createActivityPubFetch({ key }), 'function')
})

test.run()
