import { importSecret, keyring, memoryNonceStore, signRequest, verifyRequest } from 'httpseal'
import { explain } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { explains, get, PARAMS, send } from '../../support/faulty-sender.js'
import { misuse, NOW, now, refuses, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('explain')
const METHOD = [['"@method"', 'GET']]
const BASE = `"@method": GET\n"@signature-params": ("@method")${PARAMS}`
const post = () => new Request('https://api.example/a?q=1', { method: 'POST', body: 'text' })

test('a valid message has a base and no hints, and its body stays readable', async () => {
  const key = await secret()
  assert.equal(await explain(await send(get(), METHOD), { key, now, required: [] }), {
    ok: true,
    base: BASE,
    hints: [],
  })
  const signed = await signRequest(post(), { key })
  assert.ok((await explain(signed, { key })).ok)
  assert.is(await signed.text(), 'text')
})

test('it claims no nonce, but still asks for one', async () => {
  const key = await secret()
  const options = { key, nonces: memoryNonceStore() }
  const signed = await signRequest(post(), { key })
  assert.ok((await explain(signed, options)).ok)
  await verifyRequest(signed, options)
  await refuses(verifyRequest(signed, options), 'replayed')
  assert.match(await explains(await send(get(), METHOD), ['missing_parameter'], options), /lack nonce/)
})

test('the hooks run once, and never see a guess', async () => {
  const key = await secret()
  const calls = []
  const options = {
    key: ({ label }) => calls.push(label) && key,
    onBase: (base) => calls.push(base.split('\n')[0]),
    validate: () => !calls.push('validate'),
    required: [],
    now,
  }
  const message = await send(await send(get(), [['"@scheme"', 'http']]), METHOD, { label: 'sig2' })
  const { error, base } = await explain(message, options)
  assert.equal([error.code, base], ['rejected', BASE])
  assert.equal(calls, ['"@scheme": https', '"@method": GET', 'sig1', 'sig2', 'validate'])
})

test('what is not covered is listed in full', async () => {
  const message = await send({ ...get('https://api.example/a?q', [['x-a', '1']]), body: 'text' }, [
    ['"@path"', '/a'],
  ])
  const said = await explains(message, ['not_covered', 'not_covered'], { required: undefined })
  assert.match(said, /cover @method, @authority, @query\..*\n.*body.*content-digest.*`allowUnsignedBody`/)
  const required = ['x-a?', 'x-b?', '@path', 'content-digest?']
  assert.match(
    await explains(message, ['not_covered', 'not_covered'], { required, allowUnsignedBody: true }),
    /cover x-a\..*\n.*content-digest. The sender must add it\.$/,
  )
  const response = await send({ status: 200 }, [['"@method";req', 'GET']])
  assert.match(
    await explains(response, ['not_covered'], { required: undefined, request: get() }),
    /cover @status, @authority;req, @path;req\./,
  )
})

test('missing parameters are listed in full', async () => {
  const message = await send(get(), METHOD, { params: '' })
  assert.match(
    await explains(message, ['missing_parameter'], { requiredParams: ['created', 'tag'] }),
    /created, tag/,
  )
})

test('a clock that is off is measured', async () => {
  for (const [params, code, text, options] of [
    [`;created=${NOW + 31}`, 'clock', /31 seconds ahead.*allows 30/],
    [
      `;created=${NOW - 331}`,
      'clock',
      /331 seconds \(about 6 minutes\) behind.*allows 300.*`now` to 1799999669/,
    ],
    [`;created=${NOW + 7200}`, 'clock', /7200 seconds \(about 2 hours\) ahead/],
    [`;created=${NOW - 100};expires=${NOW - 40}`, 'clock', /expires is 40 seconds behind/],
    [`;expires=${NOW - 864000}`, 'clock', /about 10 days/, { requiredParams: [] }],
    [`;created=${NOW}123`, 'milliseconds', /created in milliseconds/],
    [`;created=${NOW}`, 'milliseconds', /`now` gives milliseconds/, { now: () => NOW * 1000 }],
  ]) {
    assert.match(await explains(await send(get(), METHOD, { params }), [code], options), text)
  }
})

test('a refusal by the policy does not hide a mismatch', async () => {
  await explains(await send(get(), [['"@scheme"', 'http']], { params: `;created=${NOW - 999}` }), [
    'clock',
    'scheme',
  ])
})

test('a cavage signature, none at all, or none with the wanted label', async () => {
  const cavage = 'keyId="k",algorithm="hs2019",headers="date",signature="AAAA"'
  await explains(get(undefined, [['signature', cavage]]), ['cavage_format'])
  await explains(get(undefined, [['authorization', `Signature ${cavage}`]]), ['cavage_format'])
  await explains(get(undefined, [['signature', 'sig1=:AAAA:']]), ['no_signature'])
  await explains(get(undefined, [['authorization', 'Bearer signature="a"']]), ['no_signature'])
  await explains(get(undefined, [['authorization', 'a'.repeat(70000)]]), [])
  const message = await send(get(), METHOD, { params: `${PARAMS};tag="a"` })
  assert.match(
    await explains(message, ['no_signature'], { tag: 'b' }),
    /ask for tag 'b'.*has label 'sig1' and tag 'a'/,
  )
})

test('a wrong keyid or alg is named only if the key made the signature', async () => {
  for (const [params, code] of [
    [`;created=${NOW};keyid="old"`, 'keyid'],
    [`${PARAMS};alg="hs2019"`, 'alg_parameter'],
  ]) {
    await explains(await send(get(), METHOD, { params }), [code])
    await explains(await send(get(), [['"@method"', 'PUT']], { params }), [])
  }
  const key = await importSecret('secret', { alg: 'HS512' })
  await explains(
    await send(get(), METHOD, { params: `${PARAMS};alg="HS512"`, sign: key.sign }),
    ['alg_parameter'],
    { key },
  )
})

test("of several signatures, it explains ours and leaves a stranger's alone", async () => {
  const first = await send(get(), METHOD, {
    params: ';created=1;keyid="cdn"',
    label: 'cdn',
    sign: (await secret('cdn')).sign,
  })
  const both = await send(first, [['"@scheme"', 'http']])
  for (const key of [await secret(), keyring([await secret()])]) {
    assert.match(await explains(both, ['scheme'], { key }), /^sig1: The sender/)
    assert.match((await explain(both, { key, now, required: [] })).base, /^"@scheme": https\n/)
  }
})

test('their base: the first line that differs, with nothing invisible', async () => {
  const changed = (base) => send(get(), METHOD, { write: () => base })
  for (const [theirBase, text] of [
    [
      BASE.replace('GET', 'GET '),
      /line 1, column 15: theirs has '"@method": GET \\n', ours has '"@method": GET\\n'/,
    ],
    [BASE.replace(' GET', '\u00a0GET'), /:\\u\{a0\}GET/],
    [`\ufeff${BASE}`, /line 1, column 1: theirs has '\\u\{feff\}"/],
    [BASE.replace('"k"', '"k"\t\x9b'), /line 2, .*\\t\\u\{9b\}.*signature verifies over theirs/],
    [BASE.replace('\n', '\\n'), /GET\\\\n"@sig/],
    ['', /theirs has ''/],
  ]) {
    assert.match(await explains(await changed(theirBase), ['base_differs'], { theirBase }), text)
  }
  assert.match(
    await explains(await changed('a'), ['base_differs'], { theirBase: 'b' }),
    /does not verify over theirs/,
  )
  assert.not.match(
    await explains(await changed('a'), ['base_differs'], { theirBase: 'b', key: keyring() }),
    /verif/,
  )
  await explains(await changed('a'), ['same_base'], { theirBase: BASE })
  assert.equal(
    (await explain(await changed(BASE), { key: await secret(), now, required: [], theirBase: BASE })).hints,
    [],
  )
})

test('their base: what copying added is left out, unless it was signed', async () => {
  const signed = BASE.replace('GET', 'PUT')
  const message = await send(get(), METHOD, { write: () => signed })
  const marked = signed.replace(/^/gm, '* ')
  for (const [theirBase, removed] of [
    [`${signed}\n`, 'the final newline'],
    [`\n${signed}\n\n`, 'the final newline and the empty first line'],
    [`${signed}\n`.replaceAll('\n', '\r\n'), 'the final newline and the carriage returns'],
    [marked, "the '* ' marks of send -v"],
    [`$ httpseal send -v\n* The signature base:\n${marked}\n> PUT /a\n* more`, "the '* ' marks of send -v"],
  ]) {
    const said = await explains(message, ['base_differs'], { theirBase })
    assert.match(said, /line 1, column 12.*signature verifies over theirs/)
    assert.ok(said.includes(`tried without ${removed}, which`), said)
  }
  assert.match(await explains(message, ['same_base'], { theirBase: `${BASE}\n` }), 'the final newline')
  await explains(message, [], { theirBase: `${BASE}\n`, key: keyring() })

  const withNewline = await send(get(), METHOD, { write: (base) => `${base}\n` })
  await explains(withNewline, ['trailing_newline', 'base_differs'], { theirBase: `${BASE}\n` })
})

test('their base: a long line is cut down to the difference, and an absent value is marked', async () => {
  const long = (middle) => `${'a'.repeat(500)}${middle}${'z'.repeat(500)}`
  const message = await send(get(undefined, [['x-a', long('1')]]), [['"x-a"', long('2')]])
  assert.match(
    await explains(message, ['base_differs'], { theirBase: `"x-a": ${long('2')}` }),
    /'\.\.\.a{60}2z{59}\.\.\.'/,
  )
  const absent = await send(get(), [['"x-a"', 'b']])
  assert.match(await explains(absent, ['base_differs'], { theirBase: '"x-a": b' }), /\(absent\)/)
  assert.not.ok('base' in (await explain(absent, { key: await secret() })))
})

test('the work is bounded, however many signatures, components and bytes', async () => {
  for (const [count, size] of [
    [200, 10],
    [20, 60000],
  ]) {
    const headers = Array.from({ length: count }, (_, index) => [`x-${index}`, `a, b, ${'c'.repeat(size)}`])
    let message = get('https://api.example/a/b/c/d%20?q=%20', headers)
    const lines = [['"@target-uri"', ''], ...headers.map(([name]) => [`"${name}"`, ''])]
    for (let index = 0; index < 16; index++)
      message = await send(message, lines, { label: `s${index}`, params: `${PARAMS};a;b;c;d;e;f;g;h;i` })
    const checked = []
    const key = { alg: 'custom', verify: (base) => !checked.push(base.length) }
    assert.equal((await explain(message, { key, now, required: [] })).hints, [])
    // Each signature is also checked as it stands, at most three times.
    assert.ok(checked.length > 32 && checked.length <= 1048, `${checked.length} checks`)
    assert.ok(checked.reduce((sum, bytes) => sum + bytes) < 17e6 + 49 * checked[0])
  }
})

test('a bad message or a failing key is a result, and a bad option a TypeError', async () => {
  const key = await secret()
  const message = await send(get(), [['"@scheme"', 'http']])
  const broken = () => Promise.reject(new Error('down'))
  await explains({ ...message, url: '/a' }, [])
  await explains(message, [], { limits: { components: 0 } })
  await explains(message, [], { key: broken })
  await explains(message, [], { key: () => ({}) })
  await explains(message, [], { key: { alg: 'ed25519', verify: broken } })
  await explains(
    get(undefined, [
      ['signature-input', 'a=('],
      ['signature', 'a=::'],
    ]),
    [],
  )
  await explains(await send({ ...get(), body: {} }, [['"x-a"', '']]), ['empty_value'])
  await explains(await send(get(), [['"@unknown"', '']]), [])
  await misuse(explain(message), /options/)
  await misuse(explain(message, { key, theirBase: 1 }), /theirBase/)
  await misuse(explain(message, { key, maxage: 1 }), /maxage/)
  await misuse(explain('GET /', { key }), /message/)
})

test.run()
