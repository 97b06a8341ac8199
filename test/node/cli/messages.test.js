import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { importKey, signRequest, signResponse } from 'httpseal'
import { signRequest as signCavage } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { httpseal, misused, save } from '../../support/command.js'
import { withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'
import { files } from '../../support/vector-files.js'

const test = suite('cli messages')
const { keys, cases } = files.rfc9421
const { privatePem, publicPem } = keys['test-key-ed25519']
const VERIFY = `verify --key ${save('ed25519.pem', publicPem)}`
const valid = (input, flags = '') => httpseal(0, `${VERIFY} ${flags} -`, { input })
const unreadable = (input, pattern, flags = '') => misused(`${VERIFY} ${flags} -`, pattern, { input })
const linesOf = (fields) => fields.map((line) => `${line.join(': ')}\n`).join('')
const crlf = (text) => text.replace(/\r?\n/g, '\r\n')

/** The head of a signed request, through its empty line. */
async function head(
  body,
  headers = [['Content-Length', Buffer.byteLength(body)]],
  { line = 'POST /a?q HTTP/1.1', message, ...options } = {},
) {
  const request = {
    method: line.split(' ')[0],
    url: 'https://api.example/a?q',
    headers: [['Host', 'api.example'], ...headers],
    body,
    ...message,
  }
  return `${line}\n${linesOf((await signRequest(request, { key: await importKey(privatePem), ...options })).headers)}\n`
}

async function responseHead(line, body, headers, options) {
  const response = { status: Number(line.split(' ')[1]), headers, body }
  return `${line}\n${linesOf((await signResponse(response, { key: await importKey(privatePem), ...options })).headers)}\n`
}

test('line ends, marks, encodings and blank lines', async () => {
  const body = '{\n  "a": "é"\n}'
  const text = (await head(body)) + body
  const wide = (saved) => Buffer.from(saved, 'utf16le')
  for (const saved of [
    text,
    crlf(text),
    text.replaceAll('\n', '\r'),
    `\ufeff${text}`,
    wide(`\ufeff${crlf(text)}\r\n`),
    wide(`\ufeff${text}`).swap16(),
    wide(text),
    `\n \r\n ${text}`,
    `${text}\n\n`,
    text.replace(/^(?=.)/gm, '   '),
    text.replace(' HTTP/1.1', ''),
    text.replace('"@path" ', '"@path"\n\t'),
    text.replace('"@path" ', '"@pa\\\n  th" '),
  ]) {
    await valid(saved)
  }
  await valid(`${await head('a\r\nb')}a\nb\n`)
  await valid((await head('', [], { line: 'GET /a?q HTTP/2' })).trimEnd())
  await valid(`${await head('', [])}\n\n`)
})

test('a body keeps its bytes, and its digest settles what a length cannot', async () => {
  const binary = Buffer.from([0xff, 0xfe, 0, 13, 10, 92, 10, 32, 0x80, 10])
  await valid(Buffer.concat([Buffer.from(crlf(await head(binary))), binary]))
  await valid(crlf(`${await head('a\nb\n')}a\nb\n`))
  await valid(`${await head('\n', [])}\n`)
  const { stdout } = await httpseal(1, `${VERIFY} -`, { input: `${await head('text', [])}text\n` })
  assert.match(stdout, /digest_mismatch.*hint \(body_newline\).*without its final newline/s)
  await httpseal(1, `${VERIFY} -`, { input: `${await head('text')}test\n` })
})

test('chunks and trailers', async () => {
  const chunked = [['Transfer-Encoding', 'chunked']]
  const digest = `sha-256=:${createHash('sha256').update('one\r\n0123456789').digest('base64')}:`
  const trailers = [
    ['Content-Digest', digest],
    ['X-T', '1'],
  ]
  const components = ['@method', '@target-uri', 'content-digest;tr']
  const start = await head('one\r\n0123456789', chunked, { message: { trailers }, components })
  const { stdout } = await valid(
    `${crlf(start)}5;a=b\r\none\r\n\r\nA\r\n0123456789\r\n0\r\n${crlf(linesOf(trailers))}\r\n`,
  )
  assert.match(stdout, /not covered: transfer-encoding, x-t;tr\n/)
  const plain = await head('abc', chunked)
  await valid(`${plain}3\nabc\n0\n`)
  await valid(`${plain}abc`)
  await unreadable(`${plain}3\nabc\n`, /last chunk.*already decoded/)
  await unreadable(`${plain}2\nabc\n0\n\n`, /not the 2 bytes/)
  await unreadable(`${plain}ff\nabc\n0\n\n`, /not the 255 bytes/)
  await unreadable(`${plain}3\nabc\n0\n\nmore`, /followed by more/)
  await unreadable(plain.replace('chunked', 'gzip, chunked'), /only Transfer-Encoding/)
})

test('status lines, interim responses, and lengths without a body', async () => {
  const text = `${await responseHead('HTTP/2 200 ', 'ok', [['content-length', 2]])}ok`
  await valid(text)
  await valid(`HTTP/1.1 200 Connection established\r\n\r\nHTTP/1.1 100 Continue\r\n\r\n${text}`)
  await valid(await responseHead('HTTP/1.1 304 Not Modified', '', [['Content-Length', 9]]))
  const request = { method: 'HEAD', url: 'https://api.example/', headers: [] }
  const asked = `--request ${save('head.http', 'HEAD / HTTP/1.1\nHost: api.example\n')}`
  await valid(await responseHead('HTTP/3 200', '', [['Content-Length', 9]], { request }), asked)
  await unreadable(text, /must be a request/, `--request ${save('response.http', text)}`)
  await unreadable(await head(''), /goes with a response/, asked)
})

test('the other forms of a request target', async () => {
  const components = ['@method', '@target-uri', '@request-target']
  for (const [method, target, url] of [
    ['GET', 'http://api.example/a', 'http://api.example/a'],
    ['OPTIONS', '*', 'https://api.example'],
    ['CONNECT', 'api.example:8443', 'https://api.example:8443'],
  ]) {
    await valid(
      await head('', [], { line: `${method} ${target} HTTP/1.1`, message: { target, url }, components }),
    )
  }
  await valid((await head('')).replace(/Host.*\n/, ''), '--origin https://api.example/')
})

test('what is ambiguous or broken is named', async () => {
  const text = `${await head('text')}text`
  for (const [saved, pattern] of [
    [' \n', /no message/],
    [`\n\nhello there\n${text}`, /line 3, 'hello there', is not a request or status line/],
    [text.replace(/^/gm, '> '), /curl -v/],
    [text.replace('\n\n', '\n'), /line 7 is not 'Name: value'/],
    [text.replace('Host:', 'Host :'), /line 2/],
    [`${text}more`, /Content-Length is 4, but 8 bytes/],
    [text.slice(0, -1).replace('Host', 'Content-Encoding: gzip\nHost'), /3 bytes.*decompressed/],
    [text.replace('Host', 'Content-Length: 5\nHost'), /not one number/],
    [text.replace(/Host.*\n/, ''), /no Host line.*--origin/],
    [text.replace('Host', 'Host: other.example\nHost'), /several Host/],
    [text.replace('/a?q', '/b').replace('api.example', 'api.example/a?q#'), /not a host and port/],
    [text.replace('/a?q', '/a?q#b'), /fragment/],
    [text.replace('/a?q', 'a'), /not a path or a URL/],
  ]) {
    await unreadable(saved, pattern)
  }
})

test("a message's control characters stay text", async () => {
  const hostile = '\x1b]0;title\x07\x9b2J\u202e'
  assert.match(await unreadable(`${hostile}\n`, /status line/), '\\u{1b}]0;title\\u{7}')
  const text = await head('', [])
  await unreadable(text.replace('api.example', hostile), /not a host/)
  const params = { note: { type: 'displaystring', value: hostile } }
  assert.is(
    JSON.parse((await valid(await head('', [], { params }), '--json')).stdout).params.note.value,
    hostile,
  )
  const theirs = `--their-base ${save('escape.txt', hostile)}`
  assert.match(
    (await httpseal(1, `${VERIFY} ${theirs} -`, { input: text.replace('?q', '?r') })).stdout,
    '\\u{9b}2J\\u{202e}',
  )
  await httpseal(1, 'base -', { input: text.replace('?q', '?\x1b') })
})

test("the sender's base may be all that send -v printed, with an empty value in it", async () => {
  const listener = (request, response) => response.end(request.rawHeaders.join('\n'))
  await withListener(listener, async (origin) => {
    const signing = `--key ${save('private.pem', privatePem)} --components @method,@target-uri,x-a -H X-A;`
    const { stdout, stderr } = await httpseal(0, `send -v ${signing} ${origin}/shop/a`)
    const input = `GET ${origin}/a HTTP/1.1\n${stdout.replace(/(.*)\n(.*)\n?/g, '$1: $2\n')}\n`
    const refused = await httpseal(1, `${VERIFY} --their-base ${save('verbose.txt', stderr)} -`, { input })
    assert.match(refused.stdout, /base_differs\): .* line 2, .*marks of send -v.*verifies over theirs/)
  })
})

test("the RFC's examples, wrapped as it prints them", async () => {
  const vector = (start) => cases.find(({ name }) => name.startsWith(start))
  const example = readFileSync('test/fixtures/rfc9421-b3.http', 'utf8')
  const key = save('p256.pem', keys['test-key-ecc-p256'].publicPem)
  for (const input of [example, crlf(example.replace(/^(?=.)/gm, '   '))]) {
    const { stdout } = await httpseal(0, `verify --key ${key} --now 1618884473 --allow-unsigned-body -`, {
      input,
    })
    assert.match(stdout, /^valid: ttrp, ecdsa-p256-sha256/)
    assert.is((await httpseal(0, 'base -', { input })).stdout, vector('B.3').base)
  }

  const { request, response, base } = vector('2.4 a response bound to its')
  const asked = save('asked.http', `POST /foo?param=Value&Pet=dog HTTP/1.1\n${linesOf(request.headers)}`)
  const input = `HTTP/1.1 503 Service Unavailable\n${linesOf(response.headers)}\n${response.body}\n`
  await httpseal(0, `verify --key ${key} --now 1618884479 --required @status --request ${asked} -`, { input })
  assert.equal(JSON.parse((await httpseal(0, `base --json --request ${asked} -`, { input })).stdout), {
    label: 'reqres',
    base,
  })
  assert.match((await httpseal(1, 'base -', { input })).stderr, /missing_component.*pass --request/)
})

test('a long indent and many wrapped interim responses are read in one pass', async () => {
  const signed = 'Signature-Input: a=("@status")\nSignature: a=::\n'
  const indent = ' '.repeat(200000)
  for (const input of [
    `HTTP/1.1 200 OK\n${signed}`.replace(/^/gm, indent) + `\n${indent.slice(1)}`.repeat(50),
    `${'HT\\\n TP/1.1 100 Continue\n\n'.repeat(200000)}HTTP/1.1 200 OK\n${signed}`,
  ])
    assert.match((await httpseal(0, 'base -', { input })).stdout, '"@status": 200\n')
})

test('base chooses among signatures, needs no body, and refuses an unsigned message', async () => {
  const input =
    'GET /a HTTP/1.1\nHost: inner\nContent-Length: 5\nSignature-Input: a=("@method"), b=("@target-uri");tag="t"\nSignature: a=::, b=::\n'
  const first = await httpseal(0, 'base -', { input })
  assert.equal(
    [first.stdout, first.stderr],
    ['"@method": GET\n"@signature-params": ("@method")', 'This is the base of a. For b, pass --label.\n'],
  )
  for (const choice of ['--label b', '--tag t'])
    assert.match(
      (await httpseal(0, `base ${choice} --origin http://api.example -`, { input })).stdout,
      '"@target-uri": http://api.example/a\n',
    )
  const { stdout } = await httpseal(1, 'base --json -', { input: 'HTTP/2 204' })
  assert.is(JSON.parse(stdout).error.code, 'missing_signature')
})

test('a copy that has lost its body is incomplete, and flags choose among its messages', async () => {
  const key = await importKey(privatePem)
  const request = await signRequest(
    { method: 'POST', url: 'https://api.example/api/a', headers: [], body: 'a' },
    { key },
  )
  const response = await signResponse({ status: 204, headers: [] }, { key, request })
  const entries = [
    { request: { ...request, url: 'https://api.example/a' }, response },
    { request, response },
  ]
  const input = JSON.stringify({ log: { entries } })
  const { stdout } = await httpseal(1, `${VERIFY} --path-prefix /api -`, { input })
  assert.match(stdout, /^incomplete \(body_unavailable\): .*\nsignature matches: sig1, ed25519\n/)
  assert.match(stdout, /note: .*--entry.*note: .*--response/s)
  const json = JSON.parse((await httpseal(1, `${VERIFY} --json --entry 2 -`, { input })).stdout)
  assert.equal([json.ok, json.error.code, json.signature.label], [false, 'body_unavailable', 'sig1'])
  await valid(input, '--entry 2 --response')
  assert.match((await httpseal(0, 'base --path-prefix /v1 -', { input })).stdout, '"@path": /v1/a\n')
  await unreadable(await head(''), /--response goes with a response/, '--response')
})

test('verify and base take the cavage format', async () => {
  const key = await importKey(privatePem, { keyid: 'k' })
  const date = 'Thu, 01 Jan 2026 00:00:00 GMT'
  const request = {
    method: 'POST',
    url: 'https://api.example/a',
    headers: [
      ['Date', date],
      ['X-A', '1'],
    ],
    body: 'a',
  }
  const signed = await signCavage(request, {
    key,
    components: ['(request-target)', 'host', 'date', 'digest'],
  })
  const input = JSON.stringify(signed)
  const withQuery = JSON.stringify({ ...signed, url: `${signed.url}?q` })
  const flags = '--format cavage --now 2026-01-01T00:00:00Z'
  const [whole, unsignedQuery, refused, base, otherFormat] = await Promise.all([
    valid(input, flags),
    valid(withQuery, `${flags} --allow-unsigned-query`),
    httpseal(1, `${VERIFY} ${flags} -`, { input: withQuery }),
    httpseal(0, 'base --format cavage -', { input }),
    httpseal(1, `${VERIFY} -`, { input }),
    unreadable(input, /goes with --format cavage/, '--allow-unsigned-query'),
    unreadable('HTTP/2 204', /must be a request/, flags),
  ])
  assert.match(whole.stdout, 'not covered: @scheme, x-a\n')
  assert.match(unsignedQuery.stdout, 'not covered: @scheme, @query, x-a\n')
  assert.match(refused.stdout, /hint .*--allow-unsigned-query/)
  const digest = createHash('sha256').update('a').digest('base64')
  assert.is(
    base.stdout,
    `(request-target): post /a\nhost: api.example\ndate: ${date}\ndigest: SHA-256=${digest}`,
  )
  assert.match(otherFormat.stdout, 'pass --format cavage')
})

test.run()
