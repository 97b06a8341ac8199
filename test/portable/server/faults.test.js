// Whom `guard` blames, and what an abort stops.
import {
  contentDigest,
  createVerifier,
  guard,
  importKey,
  importSecret,
  refusalResponse,
  SignatureError,
  signRequest,
  signResponse,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as signatureKey from 'httpseal/signature-key'
import * as assert from 'uvu/assert'
import {
  asFetch,
  caught,
  get,
  post,
  secret,
  sleep,
  streamed,
  URL_A,
  utf8,
  withLog,
} from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('guard, faults')
const sign = async (message, options) => signRequest(message, { key: await secret(), ...options })
const DAMAGED_PEM = '-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----'

/** The status of the refusal, and the codes that were logged. */
const blame = (options, request) =>
  withLog(async (logged) => {
    const response = await guard(assert.unreachable, options)(request ?? asFetch(await sign(get())))
    return [response.status, ...logged.map(({ code }) => code)]
  })

test("a key that the server cannot load is the server's fault", async () => {
  const loaders = [() => importKey(undefined), () => importKey(''), () => importSecret('')]
  for (const load of [...loaders, () => importKey(DAMAGED_PEM)]) {
    const verify = async (request) => verifyRequest(request, { key: await load() })
    assert.equal(await blame({ verify }), [500, 'invalid_key'])
    assert.equal(await blame({ verify, allowUnsigned: true }, asFetch(get())), [500, 'invalid_key'])
  }
  for (const load of loaders) {
    const verify = async () => createVerifier({ key: await load() })
    assert.equal(await blame({ verify }), [500, 'invalid_key'])
  }
  const response = refusalResponse(await caught(importKey(DAMAGED_PEM)))
  assert.equal(
    [response.status, response.headers.has('accept-signature'), (await response.json()).detail],
    [500, false, 'The server cannot load its own key'],
  )
})

test("a peer's bad key, and the application's own refusal, are not", async () => {
  assert.equal(await blame({ verify: { key: () => importKey(DAMAGED_PEM) } }), [401])
  for (const code of [
    'unknown_key',
    'rejected',
    'invalid_key',
    'algorithm_mismatch',
    'unsupported_algorithm',
  ]) {
    assert.equal(await blame({ verify: () => Promise.reject(new SignatureError(code, 'No')) }), [401])
  }
  const components = ['@method', '@authority', '@path', '@query', 'signature-key']
  const request = await sign(get([['signature-key', 'sig1=hwk;kty="OKP";crv="Ed25519";x=""']]), {
    components,
  })
  const verify = (given) => signatureKey.verifyRequest(given, { schemes: ['hwk'] })
  assert.equal(await blame({ verify }, asFetch(request)), [401])
})

test('a resolver that imports nothing refuses as for any unknown key, and is logged once a minute', async () => {
  const keys = {}
  const byKeyid = ({ keyid }) => importKey(keys[keyid])
  const secretByKeyid = ({ keyid }) => importSecret(keys[keyid])
  const request = await sign(get())
  const { now } = Date
  let minutes = 0
  const start = now()
  // It is in the past, so that no other test has logged within a minute of it.
  Date.now = () => start - (100 - minutes) * 60_000
  try {
    for (const key of [byKeyid, secretByKeyid, () => importKey(undefined), (...args) => byKeyid(...args)]) {
      const verify = { key, now: () => start / 1000 }
      minutes++
      assert.equal(await blame({ verify }, asFetch(request)), [401, 'invalid_key'])
      assert.equal(await blame({ verify }, asFetch(request)), [401])
      const answers = [key, () => undefined].map(async (resolver) =>
        (await guard(assert.unreachable, { verify: { ...verify, key: resolver } })(asFetch(request))).text(),
      )
      assert.is(await answers[0], await answers[1])
    }
  } finally {
    Date.now = now
  }
})

test("an encoded body with only Unencoded-Digest is the sender's fault", async () => {
  const headers = [
    ['content-encoding', 'gzip'],
    ['unencoded-digest', await contentDigest('plain')],
  ]
  const components = ['@method', '@authority', '@path', '@query', 'content-encoding', 'unencoded-digest']
  const request = await sign({ method: 'POST', url: URL_A, headers, body: 'encoded' }, { components })
  const verify = { key: await secret() }
  assert.equal(await blame({ verify }, asFetch(request)), [401])
  const response = refusalResponse(await caught(verifyRequest(request, verify)))
  assert.is((await response.json()).code, 'body_unavailable')
  assert.match(response.headers.get('accept-signature'), '"content-digest"')
})

test('every 5xx goes to onError, or else to the log', async () => {
  const down = { key: () => Promise.reject(new Error('down')) }
  assert.equal(await blame({ verify: down }), [503, 'unavailable'])
  const read = asFetch(await sign(post()))
  await read.text()
  assert.equal(await blame({ verify: { key: await secret() } }, read), [500, 'body_unavailable'])
  const told = []
  assert.equal(await blame({ verify: down, onError: ({ code }) => told.push(code) }), [503])
  assert.equal(told, ['unavailable'])
})

test('a refusal that the signer fails on is still sent, and the failure is logged', async () => {
  const key = await secret()
  const down = { alg: key.alg, sign: () => Promise.reject(new Error('down')) }
  assert.equal(await blame({ verify: { key }, sign: { key: down } }, asFetch(get())), [401, 'unavailable'])
})

test('a 204 or 304 is signed without the fields that it lacks', async () => {
  const key = await secret()
  const request = await sign(get())
  const options = {
    verify: { key },
    sign: { key, components: ['@status', 'content-type', 'content-digest'] },
  }
  for (const status of [204, 304]) {
    const response = await guard(() => new Response(null, { status }), options)(asFetch(request))
    assert.equal((await verifyResponse(response, { key })).components, ['@status', 'content-digest'])
  }
  assert.is((await caught(guard(() => new Response(), options)(asFetch(request)))).code, 'missing_component')
})

/** A stream without end that aborts the controller when it has been read for a while. */
function abortingStream(controller) {
  let pulls = 0
  let onCancel
  const cancelled = new Promise((resolve) => {
    onCancel = resolve
  })
  async function pull(source) {
    await sleep(1)
    source.enqueue(utf8('a'))
    if (++pulls === 20) {
      controller.abort(new Error('The client left'))
    }
  }
  return { body: new ReadableStream({ pull, cancel: () => onCancel() }), cancelled }
}

test("an abort cancels the response's stream, and rejects with its reason", async () => {
  const key = await secret()
  const { headers } = await sign(get())
  for (const sign of [{ key }, (response, request) => signResponse(response, { key, request })]) {
    const controller = new AbortController()
    const { body, cancelled } = abortingStream(controller)
    const handle = guard(() => new Response(body), { verify: { key }, sign })
    const error = await caught(handle(new Request(URL_A, { headers, signal: controller.signal })))
    assert.is(error.message, 'The client left')
    await cancelled
  }
})

test('an abort does not wait for a signer that hangs', async () => {
  const key = await secret()
  const controller = new AbortController()
  const hanging = {
    alg: key.alg,
    sign: () => new Promise(() => controller.abort(new Error('The client left'))),
  }
  const handle = guard(() => new Response('a'), { verify: { key }, sign: { key: hanging } })
  const request = new Request(URL_A, { headers: (await sign(get())).headers, signal: controller.signal })
  assert.is((await caught(handle(request))).message, 'The client left')
})

test("an abort cancels the request's stream, and is no refusal", async () => {
  const key = await secret()
  const signed = await sign(post())
  const once = (request) => verifyRequest(request, { key })
  async function afterAnotherClone(request) {
    void request
      .clone()
      .arrayBuffer()
      .catch(() => {})
    return once(request)
  }
  const cases = [{ key }, once, afterAnotherClone].flatMap((verify) => [
    { verify },
    { verify, reportOnly: true },
  ])
  for (const options of cases) {
    const controller = new AbortController()
    const { body, cancelled } = abortingStream(controller)
    const request = Object.defineProperty(streamed(signed, body), 'signal', { value: controller.signal })
    const handle = guard(assert.unreachable, { ...options, onError: assert.unreachable })
    assert.is((await caught(handle(request))).message, 'The client left')
    await cancelled
  }
})

test('a verify function takes a request whose members cannot be replaced', async () => {
  const key = await secret()
  const { url, ...init } = await sign(post())
  const request = Object.defineProperty(new Request(url, init), 'clone', { value: Request.prototype.clone })
  const verify = (request) => verifyRequest(request, { key })
  const response = await guard(async (given) => new Response(await given.text()), { verify })(request)
  assert.is(await response.text(), init.body)
})

test('a verify function leaves the request as it was, with its body', async () => {
  const key = await secret()
  const { url, ...init } = await sign(post())
  const verify = (request) => verifyRequest(request, { key })
  for (const keepalive of [false, true]) {
    const request = new Request(url, { ...init, keepalive })
    const response = await guard(async (given) => new Response(await given.text()), { verify })(request)
    assert.is(await response.text(), init.body)
    assert.not(Object.hasOwn(request, 'clone'))
  }
})

test.run()
