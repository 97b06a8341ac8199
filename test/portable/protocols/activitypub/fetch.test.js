import * as core from 'httpseal'
import { createActivityPubFetch, signRequest, verifyActivityPub } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { edit, rsaKey, withReader } from '../../../support/format-helpers.js'
import { misuse, refuses, runtime, secret, streamOf } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('ActivityPub')

const POST = { method: 'POST', url: 'https://a.example/inbox', headers: [], body: '{}' }
const DELIVERY = { method: 'POST', headers: { 'content-type': 'application/activity+json' }, body: '{}' }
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
    deliver: (init) => send('https://a/in', { ...DELIVERY, ...init }),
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
  for (const code of [404, 410, 429]) {
    const { post, sent } = await client(() => status(code))
    assert.is((await post('a')).status, code)
    assert.is(sent().length, 1)
  }
})

test('it tries the other format after a 5xx', async () => {
  for (const code of [500, 502, 503]) {
    const { post, sent } = await client(only('rfc9421', code))
    assert.is((await post('a')).status, 202)
    await post('a')
    assert.equal(sent(), ['cavage POST a/in hi', 'rfc9421 POST a/in hi', 'rfc9421 POST a/in hi'])
  }
})

test('a 5xx is not hidden by a refusal of the other format', async () => {
  const { post, sent } = await client((request) =>
    formatOf(request) === 'cavage' ? new Response('busy', { status: 503 }) : status(401),
  )
  const response = await post('a')
  assert.equal([response.status, await response.text(), sent().length], [503, 'busy', 2])
})

test('the answer that does not count is cancelled, also if the second try throws', async () => {
  for (const second of [() => status(202), () => Promise.reject(new Error('down'))]) {
    const state = {}
    const { post } = await client((request) =>
      formatOf(request) === 'cavage' ? new Response(streamOf(['x'], state), { status: 500 }) : second(),
    )
    await post('a').catch(() => {})
    assert.ok(state.cancelled)
  }
})

test('a redirected delivery is signed afresh, and arrives with its body', async () => {
  for (const code of [301, 302, 307, 308]) {
    const { deliver, sent } = await client(({ url }) =>
      url.endsWith('/in') ? status(code, '/in/') : status(202),
    )
    assert.is((await deliver()).status, 202)
    assert.equal(sent(), ['cavage POST a/in {}', 'cavage POST a/in/ {}'])
  }
})

test('a delivery that gets a 303 fails, unless the caller follows redirects itself', async () => {
  const { deliver, sent } = await client(({ method }) =>
    method === 'POST' ? status(303, '/login') : status(200),
  )
  await misuse(deliver(), /303/)
  assert.equal(sent(), ['cavage POST a/in {}'])
  assert.is((await deliver({ redirect: 'manual' })).status, 303)
})

test('a delivery goes to another origin signed, or not at all', async () => {
  for (const code of [301, 302, 307, 308]) {
    const answer = ({ url }) => (url === 'https://a/in' ? status(code, 'https://b/in') : status(200))
    const wary = await client(answer)
    await misuse(wary.deliver(), /trustedOrigins/)
    assert.equal(wary.sent(), ['cavage POST a/in {}'])
    const trusting = await client(answer, { trustedOrigins: ['https://b'] })
    assert.ok((await trusting.deliver()).ok)
    assert.equal(trusting.sent(), ['cavage POST a/in {}', 'cavage POST b/in {}'])
  }
})

test('cavage names Ed25519 hs2019, and RSA rsa-sha256', async () => {
  const keys = {
    hs2019: await core.generateKey('ed25519', { keyid: 'k' }),
    'rsa-sha256': await rsaKey('rsa-v1_5-sha256', 'k'),
  }
  for (const [name, key] of Object.entries(keys)) {
    const fetch = (request) => new Response(request.headers.get('signature'))
    const signature = await (await createActivityPubFetch({ key, fetch })(POST.url)).text()
    // A browser covers (created) in place of Date, and the draft allows that only with hs2019.
    assert.match(signature, `algorithm="${signature.includes('(created)') ? 'hs2019' : name}"`)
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

test('every POST but one of plain text is a delivery, which arrives signed or fails', async () => {
  for (const init of [
    { headers: {}, body: ' {"type":"Create"}' },
    { headers: {}, body: new TextEncoder().encode('{}') },
    { headers: {}, body: null },
    { headers: { 'content-type': 'application/x-www-form-urlencoded' }, body: 'secret=1' },
  ]) {
    for (const [code, location, text] of [
      [301, 'https://b/in', /trustedOrigins/],
      [302, 'https://b/in', /trustedOrigins/],
      [303, '/home', /303/],
    ]) {
      const { deliver, sent } = await client(() => status(code, location))
      await misuse(deliver(init), text)
      assert.is(sent().length, 1)
    }
  }
})

test('a POST of plain text leaves its body behind after a 301 or 302', async () => {
  for (const code of [301, 302]) {
    const { post, sent } = await client(({ method }) =>
      method === 'POST' ? status(code, 'https://b/in') : status(200),
    )
    await post('a')
    assert.equal(sent(), ['cavage POST a/in hi', 'none GET b/in'])
  }
})

/** A client whose server answers by the way in which a request was signed. `tried` gives the status, and the ways. */
async function clientByWay(statuses, options) {
  const key = await secret()
  const ways = []
  async function fetch(request) {
    const { format, base } = await verifyActivityPub(request, { key, allowUnsignedQuery: true })
    const way = request.url.includes('?') && !base.includes('?') ? 'path' : format
    ways.push(way)
    return status(statuses[way] ?? 401)
  }
  const send = createActivityPubFetch({ key, fetch, ...options })
  return async (path, init) =>
    [(await send(`https://a.example${path}`, init)).status, ...ways.splice(0)].join(' ')
}

test('a refused GET is tried without its query, and that is remembered for such requests alone', async () => {
  const statuses = { path: 200 }
  const tried = await clientByWay(statuses)
  assert.is(await tried('/outbox?page=1'), '200 cavage rfc9421 path')
  assert.is(await tried('/inbox?a=1', DELIVERY), '401 cavage rfc9421')
  assert.is(await tried('/outbox?page=1', { method: 'HEAD' }), '401 cavage rfc9421')
  statuses.cavage = 200
  assert.is(await tried('/outbox'), '200 cavage')
  assert.is(await tried('/outbox?page=2'), '200 path')
  statuses.path = 401
  assert.is(await tried('/outbox?page=3'), '200 path cavage')
  assert.is(await tried('/outbox?page=4'), '200 cavage')
})

test('the query is left out only after a refusal, whatever RFC 9421 gets', async () => {
  for (const [statuses, prefer, expected] of [
    [{ rfc9421: 500, path: 200 }, 'cavage', '200 cavage rfc9421 path'],
    [{ rfc9421: 500, path: 200 }, 'rfc9421', '200 rfc9421 cavage path'],
    [{ rfc9421: 500 }, 'cavage', '500 cavage rfc9421 path'],
    [{ cavage: 503, rfc9421: 503, path: 200 }, 'cavage', '503 cavage rfc9421'],
    [{ cavage: 404, path: 200 }, 'cavage', '404 cavage'],
  ]) {
    assert.is(await (await clientByWay(statuses, { prefer }))('/outbox?page=1'), expected)
  }
})

test('Collection-Synchronization is covered in both formats, and a User-Agent is added only where none is sent', async () => {
  const key = await secret()
  const seen = []
  async function fetch(request) {
    const { components } = await verifyActivityPub(request, { key })
    seen.push([components.includes('collection-synchronization'), request.headers.get('user-agent')])
    return status(401)
  }
  const send = createActivityPubFetch({ key, fetch })
  const headers = { 'collection-synchronization': 'digest="00"', 'user-agent': 'mine' }
  await send('https://a.example/in', { ...DELIVERY, headers })
  await send('https://a.example/in', DELIVERY)
  const given = [true, new Request('https://a.example/', { headers }).headers.get('user-agent')]
  const plain = [false, runtime === 'workerd' ? 'httpseal' : null]
  assert.equal(seen, [given, given, plain, plain])
})

test.run()
