import { exportPrivateJwk, generateKey, importKey, importSecret } from 'httpseal'
import { explain } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { explains, get, PARAMS, send } from '../../support/faulty-sender.js'
import { asFetch, fromBase64, NOW, toBase64, utf8 } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'
import { files } from '../../support/vector-files.js'
import { forms, importVectorKey } from '../../support/vectors.js'

const test = suite('explain faults')
const URI = '"@target-uri"'
const METHOD = [['"@method"', 'GET']]
const two = [
  ['x-a', 'one'],
  ['x-a', 'two'],
]

// [hints, what arrived, what the sender signed, what the hints must say]
const VALUES = {
  'another scheme': [
    ['scheme'],
    get('http://api.example/a'),
    { [URI]: 'https://api.example/a' },
    /signed https, this server saw http, in @target-uri: set `origin` to 'https:\/\/api.example'/,
  ],
  'http for https': [['scheme'], get(), { '"@scheme"': 'http' }, /signed http, this server saw https/],
  'a host in X-Forwarded-Host': [
    ['authority'],
    get('https://inner:8080/a', [['x-forwarded-host', 'api.example, edge']]),
    { '"@authority"': 'api.example' },
    /'api.example'.*'inner:8080'.*@authority/,
  ],
  'a host in Forwarded': [
    ['authority'],
    get('https://inner/a', [
      ['host', 'inner'],
      ['forwarded', 'for=a;host="api.example:8443"'],
    ]),
    { '"host"': 'api.example:8443' },
  ],
  'a port that a proxy dropped': [
    ['authority'],
    get(undefined, [['x-forwarded-port', '8443']]),
    { '"@authority"': 'api.example:8443' },
  ],
  'a port that the sender dropped': [
    ['authority'],
    get('https://api.example:8443/a'),
    { '"@authority"': 'api.example' },
  ],
  'a default port': [
    ['default_port'],
    get(),
    { '"@authority"': 'api.example:443' },
    /'api.example:443'.*'api.example'/,
  ],
  'a stated prefix': [
    ['path_prefix'],
    get(undefined, [['x-forwarded-prefix', '/shop/']]),
    { '"@path"': '/shop/a' },
    /@path.*'\/shop\/a'.*'\/a'/,
  ],
  'a stated original URI': [
    ['path_prefix'],
    get(undefined, [['x-original-uri', '/old/b?q']]),
    { '"@path"': '/old/b' },
  ],
  'a usual prefix': [['path_prefix'], get(), { '"@request-target"': '/api/a' }],
  'an added prefix': [['path_prefix'], get('https://api.example/prod/eu/a'), { '"@path"': '/a' }],
  'a trailing slash': [['trailing_slash'], get(), { '"@path"': '/a/' }],
  'no slash for an empty path': [
    ['trailing_slash'],
    get('https://api.example/'),
    { [URI]: 'https://api.example' },
  ],
  'a decoded path': [
    ['decoded_path'],
    get('https://api.example/%C3%A9%2F?q=%20'),
    { '"@path"': '/é/', '"@query"': '?q=%20' },
  ],
  'a decoded escape, shown as text': [
    ['decoded_path'],
    get('https://api.example/%1B%E2%80%AE'),
    { '"@path"': '/\x1b\u202e' },
    /\\u\{1b\}\\u\{202e\}/,
  ],
  'a decoded query': [['decoded_query'], get('https://api.example/?q=a+b%26'), { '"@query"': '?q=a b&' }],
  'a decoded query parameter': [
    ['decoded_query_param'],
    get('https://api.example/?q=a%2Fb&=1&=2'),
    { '"@query-param";name="q"': 'a/b' },
  ],
  'a query parameter as sent': [
    ['decoded_query_param'],
    get('https://api.example/?p&q=a%2fb'),
    { '"@query-param";name="q"': 'a%2fb' },
  ],
  'a query parameter with +': [
    ['decoded_query_param'],
    get('https://api.example/?q=a%20b'),
    { '"@query-param";name="q"': 'a+b' },
  ],
  'a query without ?': [
    ['question_mark'],
    get('https://api.example/?q=1'),
    { '"@query"': 'q=1' },
    /'q=1'.*'\?q=1'/,
  ],
  'a target with ?': [['question_mark'], get(), { '"@request-target"': '/a?' }],
  'a bare ? that the sender dropped': [
    ['question_mark'],
    get('https://api.example/a?'),
    { [URI]: 'https://api.example/a', '"@request-target"': '/a', '"@query"': '?' },
    /dropped a \?.*'https:\/\/api.example\/a\?'; likewise in @request-target/,
  ],
  'a relative target URI': [['partial_target_uri'], get(), { [URI]: '/a' }],
  'the first line': [
    ['repeated_field'],
    get(undefined, two),
    { '"x-a"': 'one' },
    /first line.*x-a.*'one'.*'one, two'/,
  ],
  'the first line, since joined': [
    ['repeated_field'],
    get(undefined, [
      ['x-a', 'a, b, c'],
      ['x-b', 'Mon, 1'],
    ]),
    { '"x-a"': 'a, b', '"x-b"': 'Mon, 1' },
  ],
  'the last line': [['repeated_field'], get(undefined, two), { '"x-a"': 'two' }, /last line/],
  'lines joined by a bare comma': [
    ['repeated_field'],
    get(undefined, two),
    { '"x-a"': 'one,two' },
    /no space/,
  ],
  'absent fields as empty': [['empty_value'], get(), { '"x-a"': '', '"x-b"': '' }, /absent.*x-a.*x-b/],
  'a field set after signing': [
    ['empty_value'],
    get(undefined, [['content-type', 'text/plain']]),
    { '"content-type"': '' },
  ],
  'a length that is not sent': [['unsent_field'], get(), { '"content-length"': '0' }],
  'an ignored ;key': [
    ['ignored_parameter'],
    get(undefined, [['x-a', 'a=1, b=2']]),
    { '"x-a";key="a"': 'a=1, b=2' },
    /;key/,
  ],
  'an ignored ;bs': [['ignored_parameter'], get(undefined, two), { '"x-a";bs': 'one, two' }, /;bs/],
  'an ignored ;sf': [
    ['ignored_parameter'],
    get(undefined, [['priority', 'u=1,   i']]),
    { '"priority";sf': 'u=1,   i' },
    /;sf/,
  ],
  'text that is not ASCII': [['non_ascii'], get(undefined, [['x-a', 'café']]), { '"x-a"': 'café' }, /;bs/],
  'two faults in one component': [
    ['scheme', 'default_port'],
    get('http://api.example/a'),
    { [URI]: 'https://api.example:443/a' },
  ],
  'two faults in two components': [
    ['decoded_path', 'question_mark'],
    get('https://api.example/a%20b?q'),
    { '"@path"': '/a b', '"@query"': 'q' },
  ],
  'all three changes of a proxy': [
    ['scheme', 'authority', 'path_prefix'],
    get('http://inner/a', [
      ['x-forwarded-host', 'api.example'],
      ['x-forwarded-prefix', '/shop'],
    ]),
    { [URI]: 'https://api.example/shop/a' },
    /`origin` to 'https:\/\/api.example'/,
  ],
}

for (const [name, [codes, message, signed, text]] of Object.entries(VALUES)) {
  test(name, async () => {
    const said = await explains(await send(message, Object.entries(signed)), codes)
    if (text) assert.match(said, text)
    // The same fault under another key proves nothing.
    await explains(await send(message, Object.entries(signed)), [], { key: await importSecret('another') })
  })
}

test('a wrong origin option, and a Fetch request', async () => {
  const message = await send(get(undefined, two), [
    ['"@authority"', 'api.example'],
    ['"x-a"', 'one'],
  ])
  await explains(asFetch(message), ['authority', 'repeated_field'], { origin: 'https://www.example' })
})

test("a response: ;req ignored, and its request's scheme", async () => {
  const request = get('http://api.example/a', [['x-a', 'asked']])
  const response = { status: 200, headers: [['x-a', 'answered']] }
  const lines = [
    ['"@status"', '200'],
    ['"x-a";req', 'answered'],
    ['"@scheme";req', 'https'],
  ]
  assert.match(
    await explains(await send(response, lines), ['scheme', 'ignored_parameter'], { request }),
    /;req.*'answered'.*'asked'/,
  )
  await explains(await send(response, lines), [])
})

const many = `${PARAMS};a=1;b=2;c=3;d=4`
const LAYOUTS = {
  'a newline after the base': [['trailing_newline'], { write: (base) => `${base}\n` }],
  CRLF: [['crlf'], { write: (base) => base.replaceAll('\n', '\r\n') }],
  'CRLF, also at the end': [
    ['trailing_newline', 'crlf'],
    { write: (base) => `${base}\n`.replaceAll('\n', '\r\n') },
  ],
  'no space after any colon': [['missing_space'], { write: (base) => base.replaceAll('": ', '":') }],
  "no space after a component's colon": [['missing_space'], { write: (base) => base.replace(': ', ':') }],
  'no space after the last colon': [['missing_space'], { write: (base) => base.replace(': (', ':(') }],
  'parameters in reverse': [['parameter_order'], { input: () => `("@method");keyid="k";created=${NOW}` }],
  'five parameters shuffled': [
    ['parameter_order'],
    {
      params: `;tag="t";created=${NOW};nonce="n";alg="hmac-sha256";keyid="k"`,
      input: () => `("@method")${PARAMS};alg="hmac-sha256";nonce="n";tag="t"`,
    },
  ],
  'one of six parameters moved': [
    ['parameter_order'],
    { params: many, input: (text) => `${text.replace(';b=2', '')};b=2` },
  ],
  'spacing as sent': [['parameter_spacing'], { params: `;  created=${NOW};keyid="k";x="a, b"` }],
  'spacing that was not sent': [
    ['parameter_spacing'],
    { params: PARAMS.replaceAll(';', '; '), input: (text) => text.replaceAll('; ', ';') },
  ],
}
for (const [name, [codes, options]] of Object.entries(LAYOUTS)) {
  test(name, async () => explains(await send(get(), METHOD, options), codes))
}

test('no space before an empty value', async () => {
  const write = (base) => base.replace(' \n', '\n')
  const message = await send(get(undefined, [['x-a', '']]), [['"x-a"', ''], ...METHOD], { write })
  assert.match(await explains(message, ['missing_space']), /value is empty/)
})

test('ECDSA in DER, and with another hash', async () => {
  const key = await generateKey('ecdsa-p256-sha256')
  const integer = (bytes) => {
    const digits = [...bytes.slice(bytes.findIndex(Boolean))]
    if (digits[0] > 127) digits.unshift(0)
    return [2, digits.length, ...digits]
  }
  const der = async (base) => {
    const raw = await key.sign(base)
    const content = [...integer(raw.slice(0, 32)), ...integer(raw.slice(32))]
    return Uint8Array.of(0x30, content.length, ...content)
  }
  await explains(await send(get(), METHOD, { sign: der }), ['ecdsa_der'], { key })
  await explains(await send(get(), [['"@scheme"', 'http']], { sign: der }), ['scheme', 'ecdsa_der'], { key })
  await explains(await send(get(), [['"@method"', 'PUT']], { sign: der }), [], { key })
  const sign = (base) => crypto.subtle.sign({ name: 'ECDSA', hash: 'SHA-512' }, key.cryptoKey, base)
  assert.match(await explains(await send(get(), METHOD, { sign }), ['hash'], { key }), /SHA-512.*SHA-256/)
})

test('RSA with another salt, padding or hash', async () => {
  const { privatePem, publicPem } = files.rfc9421.keys['test-key-rsa']
  const PSS = { alg: 'rsa-pss-sha512' }
  const V15 = { alg: 'rsa-v1_5-sha256' }
  for (const [theirs, ours, code, text, params] of [
    [{ ...PSS, saltLength: 190 }, PSS, 'salt_length', /190 bytes \(the largest.*this side 64/],
    [{ ...PSS, saltLength: 32 }, PSS, 'salt_length', /`saltLength` 32/],
    [PSS, { ...PSS, saltLength: 190 }, 'salt_length', /64 bytes, this side 190/],
    [V15, PSS, 'rsa_padding', /rsa-v1_5-sha256, this side rsa-pss-sha512/],
    [V15, PSS, 'rsa_padding', /`alg` rsa-v1_5-sha256/, `${PARAMS};alg="rsa-v1_5-sha256"`],
    [{ ...PSS, saltLength: 190 }, V15, 'rsa_padding', /`alg` rsa-pss-sha512 and `saltLength` 190/],
    [{ alg: 'PS256' }, PSS, 'hash', /PS256/],
  ]) {
    const message = await send(get(), METHOD, { sign: (await importKey(privatePem, theirs)).sign, params })
    assert.match(await explains(message, [code], { key: await importKey(publicPem, ours) }), text)
  }
})

test('SHA-1 is named with either RSA padding and with HMAC, and stays refused', async () => {
  const { privatePem, publicPem } = files.rfc9421.keys['test-key-rsa']
  const { alg: _, ...jwk } = await exportPrivateJwk(
    await importKey(privatePem, { alg: 'PS256', extractable: true }),
  )
  async function signWithSha1(format, material, params) {
    const key = await crypto.subtle.importKey(format, material, { ...params, hash: 'SHA-1' }, false, ['sign'])
    return send(get(), METHOD, { sign: (base) => crypto.subtle.sign(params, key, base) })
  }
  for (const [params, alg, code, text] of [
    [{ name: 'RSASSA-PKCS1-v1_5' }, 'rsa-v1_5-sha256', 'hash', /SHA-1 and PKCS#1/],
    [{ name: 'RSASSA-PKCS1-v1_5' }, 'rsa-pss-sha512', 'rsa_padding', /SHA-1 and PKCS#1/],
    [{ name: 'RSA-PSS', saltLength: 20 }, 'rsa-v1_5-sha256', 'rsa_padding', /SHA-1 and PSS.* 20 bytes/],
    [{ name: 'RSA-PSS', saltLength: 234 }, 'rsa-pss-sha512', 'hash', /SHA-1 and PSS.* 234 bytes/],
  ]) {
    const key = await importKey(publicPem, { alg })
    assert.match(await explains(await signWithSha1('jwk', jwk, params), [code], { key }), text)
  }
  const message = await signWithSha1('raw', utf8('shared'), { name: 'HMAC' })
  assert.match(await explains(message, ['hash'], { key: await importSecret('shared') }), /HMAC with SHA-1/)
  await explains(message, [], { key: await importSecret('another') })
})

test('a secret in another encoding, unless it is sealed', async () => {
  const base64 = '+/8AAQIDBAUGBwgJCgsMDQ=='
  const hex = 'fbff000102030405060708090a0b0c0d'
  const bytes = fromBase64(base64)
  for (const [theirs, ours, text] of [
    [bytes, base64, /decoded the secret from base64/],
    [bytes, '-_8AAQIDBAUGBwgJCgsMDQ', /decoded the secret from base64/],
    [bytes, hex, /decoded the secret from hex/],
    [base64, bytes, /base64 text/],
    ['-_8AAQIDBAUGBwgJCgsMDQ', bytes, /base64url text/],
    [hex, bytes, /hex text/],
    [hex.toUpperCase(), bytes, /hex text/],
    [`${hex}\n`, hex, /sender's secret ends in a newline/],
    [hex, `${hex}\r\n`, /This side's secret has whitespace/],
  ]) {
    const message = await send(get(), METHOD, { sign: (await importSecret(theirs)).sign })
    const said = await explains(message, ['secret_encoding'], {
      key: await importSecret(ours),
    })
    assert.match(said, text)
    assert.not.match(said, /8AAQID|fbff/i)
    await explains(message, [], { key: await importSecret(ours, { extractable: false }) })
  }
  const message = await send(get(), METHOD, { sign: (await importSecret(hex, { alg: 'HS512' })).sign })
  await explains(message, ['hash'], { key: await importSecret(hex, { extractable: true }) })
})

const sha256 = async (body) => new Uint8Array(await crypto.subtle.digest('SHA-256', utf8(body)))
const toHex = (bytes) => [...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join('')
const strict = (digest) => `sha-256=:${toBase64(digest)}:`
const gzip = async (text) =>
  new Uint8Array(
    await new Response(new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'))).arrayBuffer(),
  )

async function posted(hashed, body, { write = strict, name = 'content-digest', headers = [] } = {}) {
  const value = write(await sha256(hashed))
  return send({ method: 'POST', url: 'https://api.example/', headers: [[name, value], ...headers], body }, [
    [`"${name}"`, value],
  ])
}

const JSON_TEXT = '{"b":["é",1],"a":{}}'
const url64 = (digest) => toBase64(digest).replaceAll('+', '-').replaceAll('/', '_').replace('=', '')
const WIDE_AND_DEEP = JSON.parse(`${'['.repeat(30)}${'1,'.repeat(140000)}1${']'.repeat(30)}`)
const DIGESTS = {
  'compact JSON': [['reserialized_json'], JSON_TEXT, '{ "b": [ "é", 1.0 ], "a": {} }'],
  "Python's JSON": [['reserialized_json'], '{"b": ["\\u00e9", 1], "a": {}}', JSON_TEXT],
  'sorted JSON': [['reserialized_json'], '{"a":{},"b":["é",1],"c":0}', '{"b":["é",1],"a":{},"c":0}'],
  'indented JSON': [['reserialized_json'], '{\n  "a": 1\n}', '{"a":1}'],
  'a newline added': [['body_newline'], 'a', 'a\n'],
  'CRLF added': [['body_newline'], 'a', 'a\r\n'],
  'a newline dropped': [['body_newline'], 'a\n', 'a'],
  'other line ends': [['body_newline'], 'a\r\nb', 'a\nb'],
  'blank space after JSON': [['body_newline'], '{"a":1}', '{"a":1} \t\n\n'],
  'blank space after a final newline': [['body_newline'], '{"a":1}\n', '{"a":1}\n  '],
  'blank space after CRLF': [['body_newline'], '{\n  "a": 1\n}', '{\r\n  "a": 1\r\n}\r\n'],
  'blank space around JSON': [['body_newline'], '{"a":1}', '\n{"a":1}\n'],
  'no body yet': [['empty_body'], '', 'a'],
  base64url: [['digest_encoding'], '{}', '{}', { write: (digest) => `sha-256=:${url64(digest)}:` }],
  hex: [['digest_encoding'], 'a', 'a', { write: (digest) => `sha-256=:${toHex(digest)}:` }],
  'base64 of hex': [['digest_encoding'], 'a', 'a', { write: (digest) => strict(utf8(toHex(digest))) }],
  'the old syntax': [['digest_syntax'], 'a', 'a', { write: (digest) => `SHA-256=${toBase64(digest)}` }],
  'bare base64': [['digest_syntax'], 'a', 'a', { write: toBase64 }],
  'bare base64 in the old field': [['digest_syntax'], 'a', 'a', { name: 'digest', write: toBase64 }],
  'bare hex': [['digest_syntax', 'digest_encoding'], 'a', 'a', { name: 'digest', write: toHex }],
  'bare base64 of another body': [[], 'a', 'b', { name: 'digest', write: toBase64 }],
  'other JSON in the old field': [
    ['reserialized_json'],
    '[1]',
    '[ 1 ]',
    { name: 'digest', write: (digest) => `SHA-256=${toBase64(digest)}` },
  ],
  'hex in the old field': [
    ['digest_encoding'],
    'a',
    'a',
    { name: 'digest', write: (digest) => `SHA-256=${toHex(digest)}` },
  ],
  'other JSON in Repr-Digest': [['reserialized_json'], '[1]', '[ 1 ]', { name: 'repr-digest' }],
  'other JSON in the old syntax': [
    ['reserialized_json', 'digest_syntax'],
    '[1]',
    '[ 1 ]',
    { write: (digest) => `sha-256=${toBase64(digest)}` },
  ],
  'another body': [[], '{"a":1}', '{"a":2}'],
  'another body in the old syntax': [[], 'a', 'b', { write: (digest) => `SHA-256=${toBase64(digest)}` }],
  'JSON too deep to rewrite': [
    [],
    `${'['.repeat(40)}${']'.repeat(40)}`,
    `${'['.repeat(40)} ${']'.repeat(40)}`,
  ],
  'JSON too large to indent': [[], JSON.stringify(WIDE_AND_DEEP, null, 2), JSON.stringify(WIDE_AND_DEEP)],
  'JSON too large to rewrite': [[], '[]', `[${' '.repeat(1048576)}]`],
}
for (const [name, [codes, hashed, body, options]] of Object.entries(DIGESTS)) {
  test(`a digest: ${name}`, async () => explains(await posted(hashed, body, options), codes))
}

test('a digest of the body before compression, within the limit on bodies', async () => {
  const headers = [['content-encoding', 'gzip']]
  const text = 'a'.repeat(5000)
  const message = await posted(text, await gzip(text), { headers })
  assert.match(await explains(message, ['compressed_body']), /before gzip/)
  await explains(message, [], { limits: { bodyBytes: 4999 } })
  await explains(await posted('[1]', await gzip('[ 1 ]'), { headers }), [
    'compressed_body',
    'reserialized_json',
  ])
  await explains(await posted('a', 'not gzip', { headers }), [])
})

// Each rejected vector of another implementation. The two with no hint sign in a way that is their own.
const CAUSES = {
  'common-fate': {
    'defaults-post ecdsa-p256-sha256': ['unsent_field'],
    'defaults-post-sha512-digest ed25519': ['unsent_field'],
    'defaults-get ecdsa-p256-sha256': ['unsent_field'],
    'get hmac-sha256': [],
    'get ecdsa-p384-sha384': [],
  },
  htmsig: {
    'response-req-header ed25519': ['ignored_parameter'],
    'repeated-headers ed25519': ['repeated_field'],
    'encoded-path ed25519': ['decoded_path'],
    'query-param-encoded ed25519': ['decoded_query_param'],
    'bs ed25519': ['ignored_parameter'],
  },
  remitly: {
    'default-fields-http ecdsa-p256-sha256': ['partial_target_uri'],
    'encoded-path ed25519': ['decoded_path'],
    'query-param-encoded ed25519': ['decoded_query_param'],
    'scheme-request-target ed25519': ['empty_value', 'empty_value'],
    'response-req ed25519': ['empty_value'],
  },
  yaronf: { 'post rsa-pss-sha512': ['salt_length'] },
}

for (const [file, { keys, cases = [] }] of Object.entries(files)) {
  if (!cases.length) continue
  test(`the vectors of ${file} keep their verdicts, and a known fault is named`, async () => {
    for (const vector of cases) {
      for (const form of forms(vector)) {
        const key = await importVectorKey(keys[vector.keyid])
        const request = vector.response && form(vector.request)
        const options = { ...vector.options, key, request, now: () => vector.now }
        const { ok, base, hints } = await explain(form(vector.response ?? vector.request), options)
        assert.is(ok, vector.expect === 'accept', vector.name)
        if (ok && vector.base) assert.is(base, vector.base)
        if (ok || CAUSES[file])
          assert.equal(
            hints.map(({ code }) => code),
            ok ? [] : CAUSES[file][vector.name],
            vector.name,
          )
      }
    }
  })
}

test.run()
