import { componentValue, parseSignatures, signatureBase } from 'httpseal'
import * as assert from 'uvu/assert'
import { get, misuse, refuses, runtime } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('base')
const at = (url, component) => componentValue(get([], url), component)
const response = { status: 200, headers: [] }

test('the authority and scheme are normalized, and nothing else', () => {
  const url = 'HTTPS://user:pw@API.Example:443/A/%2e./b?Q=%7e#f'
  assert.is(at(url, '@authority'), 'api.example')
  assert.is(at(url, '@scheme'), 'https')
  assert.is(at(url, '@path'), '/A/%2e./b')
  assert.is(at(url, '@target-uri'), 'HTTPS://API.Example:443/A/%2e./b?Q=%7e')
  assert.is(at('http://[::1]:80', '@authority'), '[::1]')
  assert.is(at('http://a:8080', '@authority'), 'a:8080')
  assert.is(at('ws://a:', '@authority'), 'a')
  assert.is(at('https://a?x', '@request-target'), '/?x')
  assert.is(at('https://a', '@target-uri'), 'https://a/')
  assert.is(at('https://a/p?', '@request-target'), '/p?')
  assert.is(at('https://a/p#?x', '@query'), '?')
  assert.is(componentValue({ ...get([], 'https://a'), target: '*' }, '@target-uri'), 'https://a')
})

test('a URL that cannot be on the wire is refused', async () => {
  for (const url of ['/p', 'https:///p', 'https://a\\@b/', undefined]) {
    await refuses(
      () => componentValue({ method: 'GET', url, headers: [] }, '@method'),
      'invalid_component',
      'absolute',
    )
  }
  for (const url of ['https://a/é', 'https://a/x y', 'https://a/x\n"y": z'])
    await refuses(() => at(url, '@path'), 'invalid_component')
})

test('query parameters', async () => {
  assert.is(at('https://a/??a=1', '@query-param;name="%3Fa"'), '1')
  assert.is(at('https://a/?a=%zz&b', '@query-param;name="a"'), '%25zz')
  assert.is(at('https://a/?a=%EF%BF%BD&b=%', '@query-param;name="a"'), '%EF%BF%BD')
  assert.is(at('https://a/?a=1&b=%FF', '@query-param;name="a"'), '1')
  await refuses(() => at('https://a/?a=%FF', '@query-param;name="a"'), 'invalid_component', 'UTF-8')
  await refuses(() => at('https://a/?a=1&%61=2', '@query-param;name="a"'), 'invalid_component', 'repeats')
  await refuses(() => at('https://a/?A=1', '@query-param;name="a"'), 'missing_component')
})

test('headers as a record, a list, a Map or a Headers', async () => {
  const pairs = [
    ['X-A', '1'],
    ['x-a', '2'],
  ]
  for (const headers of [{ 'X-A': [1, '2'], none: undefined }, pairs, new Map(pairs), new Headers(pairs)]) {
    assert.is(componentValue(get(headers), 'X-a'), '1, 2')
    await refuses(() => componentValue(get(headers), 'constructor'), 'missing_component')
  }
  for (const headers of ['x-a: 1', ['x-a', '1'], { 'x-a': {} }]) {
    await refuses(() => componentValue(get(headers), 'x-a'), 'invalid_component')
  }
})

test('only HTTP whitespace is stripped, and no control character is covered', async () => {
  assert.is(componentValue(get({ a: '\t x \r\n\t y\tz ' }), 'a'), 'x y\tz')
  for (const a of ['x\n', 'x\ry', '\xa0x', 'x\0', 'x\x7f'])
    await refuses(() => componentValue(get({ a }), 'a'), 'invalid_component')
})

test('bs takes one byte for each character', async () => {
  assert.is(componentValue(get({ a: 'é' }), 'a;bs'), ':6Q==:')
  assert.is(
    componentValue(new Request('https://a/', { headers: { a: 'é' } }), 'a;bs'),
    runtime === 'workerd' ? ':w6k=:' : ':6Q==:',
  )
  await refuses(() => componentValue(get({ a: 'ǩ' }), 'a;bs'), 'invalid_component')
  const headers = new Headers([
    ['set-cookie', 'a'],
    ['set-cookie', 'b'],
  ])
  assert.is(componentValue({ status: 200, headers }, 'set-cookie;bs'), ':YQ==:, :Yg==:')
})

test('sf knows registered fields, and needs a type for others', async () => {
  const message = get({ priority: 'u=1,i', 'accept-ch': 'a,b', deprecation: '@1; a', x: 'a,  b', bad: '(' })
  assert.is(componentValue(message, 'priority;sf'), 'u=1, i')
  assert.is(componentValue(message, 'accept-ch;sf'), 'a, b')
  assert.is(componentValue(message, 'deprecation;sf'), '@1;a')
  assert.is(componentValue(message, 'x;sf', { fieldTypes: { X: 'list' } }), 'a, b')
  await refuses(() => componentValue(message, 'x;sf'), 'invalid_component', 'fieldTypes')
  await refuses(() => componentValue(message, 'accept-ch;key="a"'), 'invalid_component')
  await refuses(
    () => componentValue(message, 'x;sf', { fieldTypes: { x: 'item' } }),
    'invalid_component',
    'valid item',
  )
  await refuses(() => componentValue(message, 'bad;key="a"'), 'invalid_component', 'valid dictionary')
  await refuses(() => componentValue(message, 'gone;sf'), 'missing_component')
  await misuse(() => componentValue(message, 'x;sf', { fieldTypes: { x: 'dict' } }))
})

test('malformed identifiers', async () => {
  const message = get({ a: 'k=1' })
  for (const component of [
    '',
    '@signature-params',
    '@nope',
    'a b',
    '"a',
    'a;',
    'a;sf=?0',
    'a;key=k',
    'a;key',
    'a;name="k"',
    'a;bs;key="k"',
    '@path;sf',
    '@path;tr',
    '@path;key="k"',
    '@query-param',
    '@status',
    '@path;req',
  ]) {
    await refuses(() => componentValue(message, component), 'invalid_component')
  }
  await refuses(() => componentValue(response, '@path'), 'invalid_component')
  await refuses(() => componentValue(response, '@status;req', { request: message }), 'invalid_component')
  await refuses(() => componentValue(response, '@path;req'), 'missing_component', 'request option')
  await refuses(() => componentValue({ ...response, status: 20 }, '@status'), 'missing_component')
  await refuses(
    () => signatureBase({ ...message, trailers: { a: 'k' } }, { components: ['a;tr;bs', 'a;bs;tr'] }),
    'invalid_component',
    'twice',
  )
})

test('signatureBase adds nothing, and keeps every order', () => {
  const params = {
    z: { type: 'token', value: 't' },
    created: 1,
    gone: null,
    d: 1.5,
    on: true,
    off: false,
    b: Uint8Array.of(97),
  }
  const components = ['"@METHOD"', 'a;tr;bs', 'absent?', '@query?']
  assert.is(
    signatureBase({ ...get(), trailers: { a: 'a' } }, { components, params }),
    '"@method": GET\n"a";tr;bs: :YQ==:\n"@signature-params": ("@method" "a";tr;bs);z=t;created=1;d=1.5;on;off=?0;b=:YQ==:',
  )
})

test('mistakes in the arguments are TypeErrors', async () => {
  for (const params of [
    { created: -1 },
    { created: '1' },
    { expires: Number.NaN },
    { keyid: 1 },
    { keyid: 'é' },
    { Up: 1 },
  ]) {
    await misuse(() => signatureBase(get(), { components: [], params }))
  }
  await misuse(() => signatureBase(get(), {}))
  await misuse(() => componentValue(get(), 1))
  await misuse(() => componentValue(null, 'a'))
  await misuse(() => componentValue({ headers: [] }, 'a'))
})

test('parseSignatures', async () => {
  assert.equal(parseSignatures(new Headers()), [])
  const headers = {
    'signature-input': 'b=("@path" "x";key="k");keyid="i";e=1.0, a=()',
    signature: 'a=:AQ==:, b=:Ag==:',
  }
  assert.equal(parseSignatures(headers), [
    {
      label: 'b',
      keyid: 'i',
      components: ['@path', 'x;key="k"'],
      params: { keyid: 'i', e: { type: 'decimal', value: 1 } },
      signature: Uint8Array.of(2),
    },
    { label: 'a', keyid: undefined, components: [], params: {}, signature: Uint8Array.of(1) },
  ])
  await refuses(() => parseSignatures(headers, { limits: { signatures: 1 } }), 'limit_exceeded')
  for (const [input, signature] of [
    ['a=()', 'b=:AQ==:'],
    ['a=()', 'a=:AQ==:, b=:AQ==:'],
    ['a=()', 'a=:AQ==:, a=:AQ==:'],
    ['a=()', 'a="x"'],
    ['a="x"', 'a=:AQ==:'],
    ['a=(', 'a=:AQ==:'],
    ['a=()', 'a=:A:'],
    ['a=();created=1.0', 'a=:AQ==:'],
    ['a=();expires=1.5', 'a=:AQ==:'],
    ['a=();keyid=1', 'a=:AQ==:'],
    ['a=();nonce', 'a=:AQ==:'],
    ['a=();alg=x', 'a=:AQ==:'],
    ['a=();tag=1', 'a=:AQ==:'],
  ]) {
    await refuses(() => parseSignatures({ 'signature-input': input, signature }), 'malformed_signature')
  }
  for (const input of ['a=("Date")', 'a=(date)']) {
    await refuses(
      () => parseSignatures({ 'signature-input': input, signature: 'a=:AQ==:' }),
      'invalid_component',
    )
  }
})

test.run()
