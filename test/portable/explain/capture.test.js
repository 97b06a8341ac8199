import fc from 'fast-check'
import { guard, signRequest } from 'httpseal'
import * as cavage from 'httpseal/cavage'
import { capture } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { restoreCapture } from '../../../dist/explain/capture-note.js'
import { send } from '../../support/faulty-sender.js'
import { asFetch, get, misuse, post, runs, secret, utf8 } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('capture')
const text = (...lines) => lines.join('\r\n')
const START = 'POST /p HTTP/1.1'
const HOST = 'host: api.example'

/** Splits a capture as a reader of its UTF-8 file would. */
function split(captured) {
  const file = String.fromCharCode(...utf8(captured))
  const end = file.indexOf('\r\n\r\n')
  const [start, ...lines] = file.slice(0, end).split('\r\n')
  const headers = lines.map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 2)])
  return { target: start.split(' ')[1], headers, rest: file.slice(end + 4) }
}

test('an ordinary message is plain raw HTTP, and stays readable', async () => {
  const request = asFetch({ ...post('é\n', [['x-a', '1']]), url: 'https://api.example/p?q=a%20b' })
  assert.is(
    await capture(request),
    text('POST /p?q=a%20b HTTP/1.1', HOST, 'x-a: 1', 'content-length: 3', '', 'é\n'),
  )
  assert.is(await request.text(), 'é\n')
  const response = asFetch({ status: 201, headers: [['content-length', '2']], body: 'ok' })
  assert.is(await capture(response), text('HTTP/1.1 201 ', 'content-length: 2', '', 'ok'))
  assert.is(await response.text(), 'ok')
  assert.is(
    await capture(get({ 'X-A': ['1', '2\r\n 3'] })),
    text('GET /p HTTP/1.1', HOST, 'X-A: 1', 'X-A: 2 3', '', ''),
  )
})

test('a chunked message is written as one chunk, with its trailers', async () => {
  const message = { ...post('0123456789é', [['transfer-encoding', 'chunked']]), trailers: [['x-t', '1']] }
  assert.is(
    await capture(message),
    text(START, HOST, 'transfer-encoding: chunked', '', 'c', '0123456789é', '0', 'x-t: 1', '', ''),
  )
})

test('the note says what raw HTTP cannot', async () => {
  const used = asFetch(post())
  await used.text()
  for (const [message, note, ...rest] of [
    [{ ...post(''), url: 'http://api.example/p' }, 'origin="http://api.example"', HOST, '', ''],
    [post('', [['host', 'inner']]), 'origin="https://api.example"', 'host: inner', '', ''],
    [post(Uint8Array.of(0xff, 0)), 'base64', HOST, '', '/wA=', ''],
    [post('\x1b[2J'), 'base64', HOST, '', 'G1sySg==', ''],
    [post('abc', [['content-length', '2']]), 'length=3', HOST, 'content-length: 2', '', 'abc'],
    [{ ...post('a'), trailers: { 'x-t': '1' } }, 'trailers=1, length=1', HOST, 'x-t: 1', '', 'a'],
    [post('', [['x-a', '\xe9\\']]), 'escaped', HOST, 'x-a: \\u00e9\\u005c', '', ''],
    [{ ...post(''), queryLoss: 'lost' }, 'rebuilt', HOST, '', ''],
    [used, 'missing="unavailable"', HOST, '', ''],
    [post(new Uint8Array(10 * 1024 * 1024 + 1)), 'missing="too-large"', HOST, '', ''],
  ]) {
    assert.is(await capture(message), text(START, `Httpseal-Capture: ${note}`, ...rest))
  }
  const fetched = asFetch({
    status: 200,
    headers: { 'content-encoding': 'gzip', 'content-length': '22' },
    body: 'ok',
  })
  assert.match(await capture(fetched), '\r\nHttpseal-Capture: length=2, decoded\r\n')
})

test('a Content-Length that is covered but absent is not made up', async () => {
  const captured = await capture(await send(post('a'), [['"content-length"', '1']]))
  assert.match(captured, 'Httpseal-Capture: length=1')
  assert.not.match(captured, 'content-length:')
})

test("a peer's text forges neither a line nor the note", async () => {
  const headers = [
    ['Httpseal-Capture', 'base64'],
    ['host', 'api.example'],
    ['a\r\nb', '1'],
  ]
  assert.is(
    await capture(post('', headers)),
    text(START, 'Httpseal-Capture: ', 'Httpseal-Capture: base64', HOST, '', ''),
  )
  const forging = {
    method: 'GET /\r\nx: 1',
    url: 'https://api.example/\r\ny: 1',
    headers: { a: '1\r\nz: 1' },
  }
  assert.equal(
    split(await capture(forging)).headers.map(([name]) => name),
    ['Httpseal-Capture', 'host', 'a'],
  )
})

test('any target, field value and body come back from a UTF-8 file', async () => {
  const word = fc.string({
    unit: fc.constantFrom(...'a\\u0041:"\r\0\x85\xff\u2028\ufeff\ud800'),
    maxLength: 8,
  })
  const body = fc.oneof(
    fc.uint8Array({ maxLength: 200 }),
    word.map(utf8),
    fc.constant(utf8('\ufeff a\r\n\n')),
  )
  const property = fc.asyncProperty(word, word, word, body, async (path, value, trailer, bytes) => {
    const message = {
      method: 'PUT',
      url: `http://h/${path}`,
      headers: [
        ['host', 'h'],
        ['a', value],
      ],
      trailers: [['t', trailer]],
      body: bytes,
    }
    const restored = restoreCapture(split(await capture(message)))
    assert.equal(
      [restored.url, restored.headers, restored.trailers, [...restored.body]],
      [message.url, message.headers, message.trailers, [...bytes]],
    )
  })
  await fc.assert(property, runs())
})

test('a capture that was cut short is not taken for the message', async () => {
  const captured = await capture(post('abc', [['content-length', '2']]))
  assert.throws(() => restoreCapture(split(captured.slice(0, -1))), /states 3 bytes/)
  assert.throws(() => restoreCapture(split(`${captured}d`)), /states 3 bytes/)
  assert.equal(restoreCapture(split(`${captured}\n`)).body, utf8('abc'))
})

test('credentials are hidden, in headers and in trailers', async () => {
  const names =
    'Authorization Proxy-Authorization Cookie Set-Cookie X-API-Key apikey X-Auth-Token X-Amz-Security-Token Ocp-Apim-Subscription-Key X-CSRF DPoP X-Client-Secret'
  const headers = names.split(' ').map((name) => [name, 'swordfish'])
  const shown = ['Signature-Key', 'Idempotency-Key', 'WWW-Authenticate', 'Author'].map((name) => [
    name,
    'shown',
  ])
  const captured = await capture({ status: 200, headers: [...headers, ...shown], trailers: headers })
  assert.not.match(captured, 'swordfish')
  assert.match(captured, '\r\nAuthorization: [hidden]\r\n')
  assert.is(captured.match(/: shown/g).length, shown.length)
})

test('a covered credential stays, in either format, and so does a signature in Authorization', async () => {
  const key = await secret()
  const message = get([
    ['x-api-key', 'covered'],
    ['cookie', 'swordfish'],
  ])
  for (const signed of [
    await signRequest(message, { key, components: ['@method', 'x-api-key'] }),
    await cavage.signRequest(message, { key, components: ['date', 'x-api-key'] }),
    await cavage.signRequest(message, { key, components: ['date', 'x-api-key'], label: 'authorization' }),
    await cavage.signRequest(message, { key, components: ['date', 'x-api-key'], header: 'x-proof' }),
  ]) {
    const captured = await capture(signed)
    assert.match(captured, 'x-api-key: covered')
    assert.equal(captured.match(/.*\[hidden\]/g), ['cookie: [hidden]'])
  }
  const elsewhere = [
    ['"cookie";req', ''],
    ['"cookie";tr', ''],
  ]
  assert.not.match(
    await capture(await send({ status: 200, headers: message.headers }, elsewhere)),
    'swordfish',
  )
})

test("it works in a guard's onError, after the body was checked or refused", async () => {
  const key = await secret()
  const signed = await signRequest(post('abc'), { key })
  for (const [limits, expected] of [
    [{}, 'digest_mismatch'],
    [{ bodyBytes: 1 }, 'limit_exceeded'],
  ]) {
    const logged = []
    const onError = async ({ code }, request) => logged.push(code, split(await capture(request)).rest)
    const handler = guard(() => new Response(), { verify: { key, limits }, onError })
    await handler(asFetch({ ...signed, body: 'xyz' }))
    assert.equal(logged, [expected, 'xyz'])
  }
})

test('anything but a message is a TypeError', async () => {
  await misuse(capture('GET /'), /message/)
  await misuse(capture({ headers: [] }), /message/)
})

test.run()
