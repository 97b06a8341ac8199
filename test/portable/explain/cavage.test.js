import { generateKey, importSecret, signRequest } from 'httpseal'
import * as cavage from 'httpseal/cavage'
import { explain } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { ecdsaRawToDer } from '../../../dist/algorithms/ecdsa.js'
import { caught, get, misuse, NOW, now, post, secret, toBase64, utf8 } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('explain in the cavage format')
const DATE = new Date(NOW * 1000).toUTCString()
const LINES = { '(request-target)': 'get /p', host: 'api.example', date: DATE }

/** Signs a signature string that is written out by hand, as the draft's section 2.3 has it. */
async function send(message, changes = {}, { write = (base) => base, sign, algorithm = 'hs2019' } = {}) {
  const lines = Object.entries({ ...LINES, ...changes }).filter(([, value]) => value !== undefined)
  const base = write(lines.map((line) => line.join(': ')).join('\n'))
  const signature = toBase64(await (sign ?? (await secret()).sign)(utf8(base)))
  const field = `keyId="k",algorithm="${algorithm}",headers="${lines.map(([name]) => name).join(' ')}",signature="${signature}"`
  return { ...message, headers: [...message.headers, ['date', DATE], ['signature', field]] }
}

/** Asserts the refusal that httpseal/cavage gives, with exactly these hints, and returns their text. */
async function explains(message, codes, options = {}) {
  const verifying = { key: await secret(), now, ...options }
  const { error, hints } = await explain(message, { ...verifying, format: 'cavage' })
  const refusal = await caught(cavage.verifyRequest(message, verifying))
  assert.equal([error.code, error.message], [refusal.code, refusal.message])
  assert.equal(
    hints.map(({ code }) => code),
    codes,
  )
  return hints.map((hint) => hint.message).join('\n')
}

test('a valid request has its signature string as the base, and the default format stays', async () => {
  const options = { key: await secret(), now }
  const message = await send(get())
  assert.equal(await explain(message, { ...options, format: 'cavage' }), {
    ok: true,
    base: `(request-target): get /p\nhost: api.example\ndate: ${DATE}`,
    hints: [],
  })
  assert.is((await explain(message, options)).hints[0].code, 'cavage_format')
})

const at = (query) => get([], `https://api.example/p?${query}`)
const target = (value) => ({ '(request-target)': value })

test('the faults of a signature string, each without a word of RFC 9421', async () => {
  for (const [codes, message, changes, how] of [
    [['authority'], get([['x-forwarded-host', 'public.example']]), { host: 'public.example' }],
    [['default_port'], get(), { host: 'api.example:443' }],
    [['path_prefix'], get(), target('get /api/p')],
    [['method_case'], get(), target('GET /p')],
    [['unsigned_query'], at('a=1'), {}],
    [['reencoded_query'], at('a=b+c'), target('get /p?a=b%20c')],
    [['regrouped_query'], at('a=1&a=2&b=3'), target('get /p?a=1&b=3&a=2')],
    [['decoded_path'], get([], 'https://api.example/a%20b'), target('get /a b')],
    [['question_mark'], get(), target('get /p?')],
    [['question_mark'], at(''), {}],
    [['missing_space'], get(), {}, { write: (base) => base.replaceAll(': ', ':') }],
    [
      ['repeated_field'],
      get([
        ['x-a', '1'],
        ['x-a', '2'],
      ]),
      { 'x-a': '1,2' },
    ],
    [['empty_value'], get(), { 'x-a': '' }],
    [['trailing_newline'], get(), {}, { write: (base) => `${base}\n` }],
    [['method_case', 'crlf'], get(), target('GET /p'), { write: (base) => base.replaceAll('\n', '\r\n') }],
    [['alg_parameter'], get(), {}, { algorithm: 'rsa-sha256' }],
    [[], get(), target('get /other')],
  ]) {
    assert.not.match(await explains(await send(message, changes, how), codes), /9421|@/)
  }
})

test('a key that is used in another way, and ECDSA in DER, which is no fault here', async () => {
  const { sign } = await importSecret('secret\n')
  await explains(await send(get(), {}, { sign }), ['secret_encoding'], { key: await importSecret('secret') })
  const key = await generateKey('ecdsa-p256-sha256')
  const inDer = async (base) => ecdsaRawToDer(await key.sign(base))
  await explains(await send(get(), target('GET /p'), { sign: inDer }), ['method_case'], { key })
})

test("the policy's hints use the format's own names", async () => {
  const bare = await send(post(), { '(request-target)': undefined, date: undefined })
  const said = await explains(bare, ['not_covered', 'not_covered', 'missing_parameter'])
  assert.match(said, /cover \(request-target\)\..*\n.*cover digest\..*\n.*cover date or \(created\)/)
  assert.match(await explains(await send(get()), ['clock'], { now: () => NOW + 400 }), /^Date is 400 seconds/)
  const options = { allowUnsignedQuery: true, now: () => NOW + 400 }
  await explains(await send(at('a=1')), ['clock'], options)
})

test('a Digest of other bytes, in the syntax that is right for it', async () => {
  const digest = `SHA-256=${toBase64(await crypto.subtle.digest('SHA-256', utf8('[1]')))}`
  const message = await send(post('[ 1 ]', [['digest', digest]]), { ...target('post /p'), digest })
  await explains(message, ['reserialized_json'])
})

test('a Digest that is bare base64, whether it was signed so or with its name', async () => {
  for (const name of ['SHA-256', 'SHA-512']) {
    const bare = toBase64(await crypto.subtle.digest(name, utf8('[1]')))
    const sendSigned = (digest) => send(post('[1]', [['digest', bare]]), { ...target('post /p'), digest })
    const said = await explains(await sendSigned(bare), ['digest_syntax'])
    assert.ok(said.includes(`It must send Digest: ${name}=${bare}`), said)
    const named = await explains(await sendSigned(`${name}=${bare}`), ['digest_syntax', 'digest_syntax'])
    assert.match(named, `signed Digest with ${name}= in front`)
  }
})

test('no signature, one in another header, or one in RFC 9421', async () => {
  await explains(get(), ['no_signature'])
  assert.match(
    await explains(await send(get()), ['no_signature'], { label: 'authorization' }),
    /is in signature/,
  )
  await explains(await signRequest(get(), { key: await secret() }), ['rfc9421_format'])
})

test('their base is compared, and a mistake in the options is a TypeError', async () => {
  const options = { key: await secret(), now, format: 'cavage' }
  const { hints } = await explain(await send(get()), { ...options, theirBase: '(request-target): get /q' })
  assert.match(hints[0].message, /line 1, column 24/)
  await misuse(explain(get(), { ...options, format: 'other' }), /format/)
  await misuse(explain(get(), { ...options, label: 'sig1' }), /label/)
  await misuse(explain(get(), { ...options, key: undefined }), /key/)
  await misuse(explain({ status: 200, headers: [] }, options), /request/)
  await misuse(explain(get(), { key: options.key, allowUnsignedQuery: true }), /allowUnsignedQuery/)
})

test.run()
