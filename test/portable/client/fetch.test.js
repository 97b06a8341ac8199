import {
  acceptSignature,
  createFetch,
  guard,
  memoryNonceStore,
  parseAcceptSignature,
  parseSignatures,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as assert from 'uvu/assert'
import {
  caught,
  inBrowser,
  misuse,
  NOW,
  now,
  refuses,
  runtime,
  secret,
  sleep,
  streamOf,
  toBase64,
  URL_A,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('client')
const redirect = (status, location) => new Response(null, { status, headers: location ? { location } : {} })
const challenge = (value, status = 401) =>
  new Response('who?', { status, headers: { 'accept-signature': value } })

/** A client whose fetch gives these answers in turn, and what it sent. */
async function client(answers, options = {}) {
  const key = await secret()
  const sent = []
  const fetch = async (request, init) => {
    const verified = await verifyRequest(request, { key, now }).catch(({ code }) => code)
    const { url, method, headers } = request
    sent.push({ url, method, headers, init, verified, body: await request.text() })
    return answers[sent.length - 1] ?? new Response('done')
  }
  return { sent, fetch: createFetch({ fetch, ...options, sign: { key, now, ...options.sign } }) }
}

test('Accept-Signature, as in RFC 9421 section 5.1', async () => {
  const value =
    'sig1=("@method" "@target-uri" "@authority" "content-digest" "cache-control");keyid="test-key-rsa-pss";created;tag="app-123"'
  const asked = {
    label: 'sig1',
    components: ['@method', '@target-uri', '@authority', 'content-digest', 'cache-control'],
    params: { keyid: 'test-key-rsa-pss', created: true, tag: 'app-123' },
  }
  assert.equal(parseAcceptSignature(value), [asked])
  assert.is(acceptSignature(asked), value)
  assert.is(
    acceptSignature([
      { label: 'a', components: [] },
      { label: 'b', components: ['X'] },
    ]),
    'a=(), b=("x")',
  )
  assert.equal(parseAcceptSignature(null), [])
  for (const bad of ['a', 'a=(', 'a=(), a=()', 'a=();nonce=1'])
    await refuses(() => parseAcceptSignature(bad), 'malformed_signature')
  for (const bad of [[asked, asked], { ...asked, label: 'A' }, { ...asked, params: { tag: '\r\n' } }])
    await misuse(() => acceptSignature(bad))
})

test("each hop is signed afresh, by Fetch's rules", async () => {
  for (const [status, method, after] of [
    [301, 'POST', 'GET'],
    [302, 'POST', 'GET'],
    [302, 'PUT', 'PUT'],
    [303, 'PUT', 'GET'],
    [307, 'POST', 'POST'],
    [308, 'POST', 'POST'],
  ]) {
    const { fetch, sent } = await client([redirect(status, '/next?a')])
    const response = await fetch(URL_A, {
      method,
      body: 'text',
      headers: { authorization: 'x', 'content-type': 'text/plain' },
    })
    const [first, second] = sent
    const keeps = after !== 'GET'
    assert.equal(
      [response.url, response.redirected, await response.text()],
      ['https://api.example/next?a', true, 'done'],
    )
    assert.equal(
      [second.method, second.body, second.headers.has('content-type'), second.headers.get('authorization')],
      [after, keeps ? 'text' : '', keeps, 'x'],
    )
    assert.equal([second.verified.label, parseSignatures(second.headers).length], ['sig1', 1])
    assert.is.not(second.verified.params.nonce, first.verified.params.nonce)
  }
})

test('another origin gets no signature or credentials, unless approved', async () => {
  const headers = { authorization: 'x', cookie: 'y', other: 'z' }
  const trip = async (location, trustedOrigins) => {
    const { fetch, sent } = await client([redirect(307, location), redirect(307, URL_A)], { trustedOrigins })
    await fetch(URL_A, { headers })
    return sent
      .slice(1)
      .map((hop) =>
        ['signature', 'authorization', 'cookie', 'other'].filter((name) => hop.headers.has(name)).join(),
      )
  }
  const all = inBrowser ? 'signature,authorization,other' : 'signature,authorization,cookie,other'
  for (const location of ['https://b.example/', 'http://api.example/', 'https://api.example:8443/'])
    assert.equal(await trip(location), ['other', 'other'])
  assert.equal(await trip('https://b.example/', ['https://b.example']), [all, all])
  assert.equal(await trip('https://b.example/', (url) => url.host === 'b.example'), [all, all])
  assert.equal(await trip('https://b.example/', async () => false), ['other', 'other'])
})

test("a Location's raw UTF-8 keeps its bytes", async () => {
  const { fetch } = await client([redirect(302, runtime === 'workerd' ? '/caf\xe9' : '/caf\xc3\xa9')])
  assert.is((await fetch(URL_A)).url, 'https://api.example/caf%C3%A9')
})

test('redirect modes and limits', async () => {
  const run = async (answers, init) => (await client(answers)).fetch(URL_A, init)
  const many = (count) => Array.from({ length: count }, () => redirect(302, '/again'))
  assert.is((await run(many(20))).status, 200)
  await misuse(run(many(21)), 'more than 20')
  assert.is((await run(many(1), { redirect: 'manual' })).status, 302)
  await misuse(run(many(1), { redirect: 'error' }), 'redirect')
  assert.is((await run([], { redirect: 'error' })).status, 200)
  assert.is((await run([redirect(302)])).status, 302)
  for (const location of ['data:,x', 'https://u:p@api.example/', 'https://'])
    await misuse(run([redirect(302, location)]), 'HTTP URL')
  await misuse(run([{ type: 'opaqueredirect', status: 0, headers: new Headers() }]), 'browser')
  const { fetch } = await client([redirect(307, '/b')], { sign: { digest: false, components: [] } })
  await misuse(fetch(URL_A, { method: 'POST', body: streamOf(['x']), duplex: 'half' }), 'streamed')
})

test("the runtime's own options are passed on at every hop", async () => {
  const own = {
    dispatcher: { dispatch() {} },
    cf: { cacheTtl: 1 },
    proxy: 'p',
    tls: {},
    referrerPolicy: 'origin',
  }
  const { fetch, sent } = await client([redirect(302, '/b')])
  await fetch(URL_A, own)
  assert.is(sent.length, 2)
  for (const { init } of sent)
    for (const [name, value] of Object.entries({ ...own, redirect: 'manual' })) assert.is(init[name], value)
})

test('a signal aborts before, during signing, and in flight', async () => {
  const reason = new Error('stop')
  const never = () => new Promise(() => {})
  const inFlight = (_, { signal }) =>
    new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))
  assert.is(
    await caught(createFetch({ fetch: assert.unreachable })(URL_A, { signal: AbortSignal.abort(reason) })),
    reason,
  )
  for (const options of [
    { sign: never, fetch: assert.unreachable },
    { fetch: inFlight },
    { fetch: () => new Response(), verify: never },
  ]) {
    const controller = new AbortController()
    const pending = caught(createFetch(options)(new Request(URL_A, { signal: controller.signal })))
    await sleep(20)
    controller.abort(reason)
    assert.is(await pending, reason)
  }
})

test('a challenge is met once, and never with less than our own coverage', async () => {
  const value = 'asked=("x-a");nonce="n";tag="t";created=5;expires;keyid="k";alg'
  const { fetch, sent } = await client([challenge(value), challenge(value)])
  assert.is(
    (
      await fetch(URL_A, {
        method: 'POST',
        body: 'text',
        headers: { 'x-a': '1', 'content-type': 'text/plain' },
      })
    ).status,
    401,
  )
  const { label, components, params } = sent[1].verified
  assert.equal([sent.length, sent[1].body, label], [2, 'text', 'asked'])
  assert.equal(components, [
    'x-a',
    '@method',
    '@authority',
    '@path',
    '@query',
    'content-type',
    'content-digest',
  ])
  assert.equal(params, {
    nonce: 'n',
    tag: 't',
    created: NOW,
    expires: NOW + 300,
    keyid: 'k',
    alg: 'hmac-sha256',
  })
})

test('a challenge that cannot be met is handed back', async () => {
  const values = [
    's=();keyid="other"',
    's=();alg="ed25519"',
    's=();tag="theirs"',
    's=();nonce="n"',
    's=();unknown',
    's=("absent")',
    's=("@status")',
    '((',
  ]
  for (const answer of [...values.map((value) => challenge(value)), challenge('s=()', 200)]) {
    const { fetch, sent } = await client([answer], { sign: { params: { tag: 'ours', nonce: null } } })
    assert.equal([await (await fetch(URL_A)).text(), sent.length], ['who?', 1])
  }
  const { fetch, sent } = await client([redirect(302, 'https://b.example/'), challenge('s=()')])
  assert.equal([(await fetch(URL_A)).status, sent.length], [401, 2])
})

test('client and guard agree on a policy, and on the response', async () => {
  const [key, server] = [await secret(), await secret('server')]
  const verify = { key, tag: 'app', required: ['@target-uri', 'x-a'], nonces: memoryNonceStore() }
  const fetch = guard(async (request) => new Response(request.headers.get('accept-encoding')), {
    verify,
    sign: { key: server },
  })
  const response = await createFetch({ fetch, sign: { key }, verify: { key: server } })(URL_A, {
    method: 'PUT',
    body: 'x',
    headers: { 'x-a': '1' },
  })
  assert.equal([response.status, await response.text()], [200, inBrowser ? '' : 'identity'])
  const byFunctions = createFetch({
    fetch,
    sign: (request) =>
      signRequest(request, { key, components: ['@target-uri', 'x-a'], params: { tag: 'app' } }),
    verify: (answer, request) => verifyResponse(answer, { key: server, request }),
  })
  assert.is((await byFunctions(URL_A, { headers: { 'x-a': '1' } })).status, 200)
})

test('a refused response is cancelled, and an unsigned redirect is not followed', async () => {
  const verify = { key: await secret() }
  const state = {}
  await refuses(
    (await client([new Response(streamOf(undefined, state))], { verify })).fetch(URL_A),
    'missing_signature',
  )
  await sleep(5)
  assert.ok(state.cancelled)
  const { fetch, sent } = await client([redirect(302, '/b')], { verify })
  await refuses(fetch(URL_A), 'missing_signature')
  assert.is(sent.length, 1)
})

test('only a Response takes the place of the response, whatever else a verify function returns', async () => {
  const key = await secret()
  const fetch = guard(() => new Response('text'), { verify: { key }, sign: { key } })
  for (const more of [{}, { status: 200, headers: new Headers() }]) {
    const verify = async (answer, request) => ({
      ...more,
      verified: await verifyResponse(answer, { key, request }),
    })
    const response = await createFetch({ fetch, sign: { key }, verify })(URL_A)
    assert.instance(response, Response)
    assert.is(await response.text(), 'text')
  }
})

test('a met challenge holds for its origin across a redirect, with a new nonce', async () => {
  const trustedOrigins = ['https://b.example']
  const answers = [
    challenge('asked=("@target-uri");nonce="n";tag="t"'),
    redirect(307, '/b'),
    redirect(307, 'https://b.example/'),
  ]
  const { fetch, sent } = await client(answers, { trustedOrigins })
  await fetch(URL_A, { method: 'POST', body: 'text' })
  assert.equal(
    sent.map(({ verified: { label, components, params } }) => [
      label,
      components[0],
      params.tag,
      params.nonce === 'n',
    ]),
    [
      ['sig1', '@method', undefined, false],
      ['asked', '@target-uri', 't', true],
      ['asked', '@target-uri', 't', false],
      ['sig1', '@method', undefined, false],
    ],
  )
})

test('a hop that cannot meet the earlier challenge is signed as usual, and may meet its own', async () => {
  const { fetch, sent } = await client([
    challenge('a=("content-type")'),
    redirect(303, '/b'),
    challenge('b=()'),
  ])
  const response = await fetch(URL_A, {
    method: 'POST',
    body: 'text',
    headers: { 'content-type': 'text/plain' },
  })
  assert.equal(
    [response.status, sent.map(({ verified }) => verified.label)],
    [200, ['sig1', 'a', 'sig1', 'b']],
  )
})

test('a data: URL is fetched unsigned, and never passes for verified', async () => {
  const key = await secret()
  const { fetch, sent } = await client([])
  await fetch('data:,hi')
  assert.not.ok(sent[0].headers.has('signature'))
  assert.is(await (await createFetch({ sign: { key } })('data:,hi')).text(), 'hi')
  assert.is((await caught(createFetch({ verify: { key } })('data:,hi'))).name, 'SignatureError')
})

test('a verifying client keeps out of the cache, unless the caller chose a mode', async () => {
  const key = await secret()
  const modes = []
  async function fetch(request, init) {
    modes.push(init.cache)
    return signResponse(new Response(), { key, request })
  }
  const verifying = createFetch({ fetch, verify: { key } })
  await verifying(URL_A)
  await verifying(URL_A, { cache: 'no-cache' })
  await verifying(new Request(URL_A, { cache: 'no-cache' }))
  await createFetch({ fetch })(URL_A)
  // A runtime whose Request has no cache mode is not given one.
  const bypass = 'cache' in new Request(URL_A) ? 'no-store' : undefined
  assert.equal(modes, [bypass, 'no-cache', undefined, undefined])
})

test('a stream is sent as its bytes', async () => {
  const { fetch, sent } = await client([])
  await fetch(URL_A, { method: 'POST', body: streamOf(['a', 'b']), duplex: 'half' })
  assert.equal([sent[0].body, sent[0].verified.label], ['ab', 'sig1'])
})

test('text is sent and hashed as UTF-8, with U+FFFD for half a surrogate pair', async () => {
  const { fetch, sent } = await client([redirect(307, '/b')])
  await fetch(URL_A, { method: 'POST', body: 'thé \ud83c' })
  const eAcute = [0xc3, 0xa9]
  const replacementCharacter = [0xef, 0xbf, 0xbd]
  const utf8 = Uint8Array.of(0x74, 0x68, ...eAcute, 0x20, ...replacementCharacter)
  const digest = `sha-256=:${toBase64(await crypto.subtle.digest('SHA-256', utf8))}:`
  assert.is(sent.length, 2)
  for (const { body, headers, verified } of sent)
    assert.equal([body, headers.get('content-digest'), verified.label], ['thé \ufffd', digest, 'sig1'])
})

test("signing leaves the caller's request and headers as they were", async () => {
  const { fetch, sent } = await client([])
  const request = new Request(URL_A)
  const headers = new Headers()
  await fetch(request)
  await fetch(URL_A, { headers })
  assert.equal([...request.headers, ...headers], [])
  assert.ok(sent.every(({ verified }) => verified.label === 'sig1'))
})

test('mistakes in the options', async () => {
  for (const options of [
    { key: await secret() },
    { sign: {} },
    { verify: {} },
    { trustedOrigins: 'https://a' },
    { trustedOrigins: ['a'] },
  ])
    await misuse(() => createFetch(options))
  await misuse(createFetch({ sign: () => {}, fetch: assert.unreachable })(URL_A))
  await misuse(createFetch({ verify: () => {}, fetch: () => new Response() })(URL_A))
})

test.run()
