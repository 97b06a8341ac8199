import { createHmac, createPrivateKey, createPublicKey, generateKeyPairSync } from 'node:crypto'
import { cpSync, existsSync, mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { guard, importKey, memoryNonceStore, signResponse, verifyRequest } from 'httpseal'
import * as assert from 'uvu/assert'
import { execute, folder, httpseal, MAIN, misused, save } from '../../support/command.js'
import { blocksOf } from '../../support/docs.js'
import { absent, withHandler } from '../../support/servers.js'
import { suite } from '../../support/suite.js'
import { files } from '../../support/vector-files.js'

const test = suite('cli')
const { keys } = files.rfc9421
const { privatePem, publicPem } = keys['test-key-ed25519']
const KEY = `--key ${save('rfc.pem', privatePem)}`
const URL = 'https://api.example/a'
const read = (name) => readFileSync(join(folder, name), 'utf8')
const headersOf = (lines) =>
  lines
    .trim()
    .split('\n')
    .map((line) => line.split(/: (.*)/, 2))
const asRequest = (lines, head = 'GET /a HTTP/1.1\nHost: api.example') => `${head}\n${lines}\n`
const shell = (script, options) =>
  execute('sh', ['-ec', `httpseal() { "${process.execPath}" "${MAIN}" "$@"; }\n${script}`], options)

/** Signs with some flags and verifies with others. */
async function roundTrip(signing, verifying, status = 0, options = {}) {
  const { stdout } = await httpseal(0, `sign ${signing} ${URL}`, options)
  return (await httpseal(status, `verify ${verifying} -`, { ...options, input: asRequest(stdout) })).stdout
}

test('help has examples, and every misuse is one line', async () => {
  for (const args of [
    '--help',
    'help',
    'help sign',
    'keygen --help',
    'verify -h',
    'base --help',
    'conform -h',
  ])
    assert.match((await httpseal(0, args)).stdout, /Usage:.*Examples:\n {2}httpseal /s)
  assert.is((await httpseal(0, '--version')).stdout.trim(), JSON.parse(readFileSync('package.json')).version)
  assert.match((await httpseal(2, '')).stderr, /Usage:/)
  await misused('constructor', /not a command/)
  await misused('verify --nope', /Unknown option '--nope'. See httpseal verify --help/)
  await misused('base', /takes one MESSAGE/)
  await misused('keygen extra', /only flags/)
  await misused('base none.http', /'none.http': no such file/)
  await misused('base .', /folder/)
  await misused('verify --key - -', /Only one file/, { input: publicPem })
  const { stdout } = await httpseal(2, 'verify --json -')
  assert.equal(JSON.parse(stdout).error.code, 'misuse')
})

test('keygen writes a private key for its owner alone, and never over a file or a link', async () => {
  const { stdout } = await httpseal(0, 'keygen --out new.pem')
  const written = read('new.pem')
  assert.is(statSync(join(folder, 'new.pem')).mode & 0o777, 0o600)
  assert.is(createPrivateKey(written).asymmetricKeyType, 'ed25519')
  assert.is(stdout, createPublicKey(written).export({ type: 'spki', format: 'pem' }))
  await misused('keygen --out new.pem', /exists already/)
  assert.is(read('new.pem'), written)
  symlinkSync('elsewhere.pem', join(folder, 'link.pem'))
  await misused('keygen --out link.pem', /exists already/)
  await misused('keygen --out -', /needs --out/)
  await misused('keygen --keyid a --out elsewhere.pem', /--jwk/)
  await misused('keygen --alg md5 --out elsewhere.pem', /md5/)
  assert.not.ok(existsSync(join(folder, 'elsewhere.pem')))
})

test("keygen's files sign and verify with no further flag", async () => {
  for (const [alg, out] of [
    ['rsa-pss-sha512', 'rsa.pem'],
    ['ecdsa-p384-sha384', 'ec.jwk --keyid shop-1'],
  ]) {
    const { stdout } = await httpseal(0, `keygen --alg ${alg} --out ${out}`)
    assert.not.match(stdout, /PRIVATE|"d"/)
    assert.match(
      await roundTrip(`--key ${out.split(' ')[0]}`, `--key ${save('public', stdout)}`),
      `valid: sig1, ${alg}`,
    )
  }
  assert.is(createPrivateKey(read('rsa.pem')).asymmetricKeyType, 'rsa')
  assert.is(JSON.parse(read('ec.jwk')).kid, 'shop-1')
  assert.is((await httpseal(0, 'keygen --alg hmac-sha256 --out shared')).stdout, '')
  assert.match(await roundTrip('--key shared', '--key shared'), /hmac-sha256/)
  assert.equal(JSON.parse((await httpseal(0, 'keygen --alg HS512 --json --out shared2')).stdout), {
    alg: 'HS512',
  })
  assert.equal(Object.keys(JSON.parse((await httpseal(0, 'keygen --json --out json.pem')).stdout)), [
    'alg',
    'pem',
    'jwk',
    'thumbprint',
  ])
})

test("keygen's hex is the bare seed, which is read only with its format", async () => {
  const { stdout } = await httpseal(0, 'keygen --hex --out seed.hex')
  assert.match(read('seed.hex'), /^[0-9a-f]{64}\n$/)
  // PKCS#8 for an Ed25519 key is this prefix and the seed (RFC 8410 section 10.3).
  const der = Buffer.from(`302e020100300506032b657004220420${read('seed.hex').trim()}`, 'hex')
  const publicKey = createPublicKey(createPrivateKey({ key: der, format: 'der', type: 'pkcs8' }))
  assert.is(stdout, publicKey.export({ type: 'spki', format: 'pem' }))
  const set = save('set.json', JSON.stringify({ keys: [publicKey.export({ format: 'jwk' })] }))
  await roundTrip('--key seed.hex --key-format ed25519-seed', `--key ${set}`)
  await misused(`sign --key seed.hex ${URL}`, /pass --key-format 'ed25519-public' or 'ed25519-seed'/)
  await misused(`sign --secret-file seed.hex --key-format ed25519-public ${URL}`, /goes with --key/)
  await misused('keygen --hex --alg ES256 --out ec.hex', /--hex is for/)
})

test("sign makes the RFC's signature B.2.6", async () => {
  const { request } = files.rfc9421.cases.find(({ name }) => name.startsWith('B.2.6'))
  const headers = request.headers
    .filter(([name]) => !/^signature/i.test(name))
    .flatMap((line) => ['-H', line.join(': ')])
  const flags =
    `${KEY} --keyid test-key-ed25519 --label sig-b26 --no-nonce --now 2021-04-20T02:07:53Z --show-base`.split(
      ' ',
    )
  const components = ['-c', 'date @method, @path', '-c', '@authority content-type content-length']
  const { stdout, stderr } = await httpseal(0, [
    'sign',
    ...flags,
    ...headers,
    ...components,
    '-d',
    request.body,
    request.url,
  ])
  assert.equal(
    headersOf(stdout),
    request.headers.filter(([name]) => /^signature/i.test(name)),
  )
  assert.match(stderr, /^"date": Tue.*\n"@method": POST\n/)
})

test("sign's other flags reach the signature", async () => {
  const flags =
    '--json --now 1000 --expires-in 5 --tag t --nonce n --with-alg --param x=a=b --digest sha-512 --field-type x-a=list'
  const args = `sign ${KEY} ${flags} -X PUT -H X-A:a,b -H X-B; -H X-C: -c x-a;sf,x-b,x-c?,content-digest --data-binary @- ${URL}`
  const headers = JSON.parse((await httpseal(0, args, { input: 'body' })).stdout)
  assert.is(
    headers['signature-input'],
    'sig1=("x-a";sf "x-b" "content-digest");created=1000;expires=1005;nonce="n";alg="ed25519";tag="t";x="a=b"',
  )
  assert.match(headers['content-digest'], /^sha-512=/)
  const options = {
    key: await importKey(publicPem),
    now: () => 1000,
    required: [],
    fieldTypes: { 'x-a': 'list' },
  }
  await verifyRequest(
    { method: 'PUT', url: URL, headers: { ...headers, 'x-a': 'a, b', 'x-b': '' }, body: 'body' },
    options,
  )
})

test('sign refuses what curl would send otherwise', async () => {
  for (const [args, pattern] of [
    [['api.example'], /not an http or https URL/],
    [['https://api.example:port/'], /no valid host/],
    [[`${URL}/é`], /Percent-encode/],
    [[`${URL}/../b`], /segments/],
    [['-H', 'X-A: a\r\nX-B: b', URL], /one line/],
    [['-H', 'Host: a/b', URL], /Host/],
    [['-X', 'GET /', URL], /-X/],
    [['-d', 'a', '-d', 'b', URL], /once/],
    [['-c', 'x-a', URL], /"x-a" is covered but absent/],
    [['--expires-in', '1h', URL], /whole number/],
    [['--param', 'x', URL], /NAME=VALUE/],
    [['--label', 'A', URL], /--label must/],
    [['--now', '2021-04-20 02:07:53', URL], /zone/],
    [['--now', '1618884473000', URL], /Unix seconds/],
  ]) {
    await misused(['sign', ...KEY.split(' '), ...args], pattern)
  }
})

test.unless(absent('curl'))('real curl gets through a guard with the headers that sign prints', async () => {
  const verify = { key: await importKey(publicPem), nonces: memoryNonceStore() }
  const handler = guard(
    async (request, { label }) => new Response(`${label} ${request.method} ${await request.text()}`),
    { verify },
  )
  save('order.json', '{\r\n "a": "é"\n}\n')
  await withHandler(handler, async (origin) => {
    const send = async (both, signing = '', sending = '', path = '/a%2Fb?q=%20+') =>
      (
        await shell(
          `httpseal sign ${KEY} ${both} ${signing} "$URL" | curl -q -sS -H @- ${both} ${sending} "$URL"`,
          { env: { URL: origin + path } },
        )
      ).stdout
    assert.is(await send(''), 'sig1 GET ')
    assert.is(await send('', '-c "@method @target-uri"', '', '#fragment'), 'sig1 GET ')
    assert.is(await send("-H 'Host: api.example' -d é=1"), 'sig1 POST é=1')
    assert.is(
      await send("-X PUT -H 'Content-Type: application/json'", '-d @order.json', '--data-binary @order.json'),
      `sig1 PUT ${read('order.json')}`,
    )
    assert.is(await send("-H 'Signature-Input: sig1=()' -H 'Signature: sig1=:AAAA:'"), 'sig2 GET ')
    assert.match(await send('', '-d a', '-d b'), /digest_mismatch/)
  })
})

test.unless(absent('curl'))(
  'verify reads what curl -i saves of a chunked response, decoded or raw',
  async () => {
    const key = await importKey(privatePem)
    const handler = async () => {
      const { headers } = await signResponse(new Response('one\ntwo\n'), { key })
      return new Response(new Blob(['one\n', 'two\n']).stream(), {
        headers: [...headers, ['transfer-encoding', 'chunked']],
      })
    }
    await withHandler(handler, async (origin) => {
      for (const flag of ['', '--raw'])
        assert.match(
          (await shell(`curl -q -si ${flag} ${origin} | httpseal verify ${KEY} -`)).stdout,
          /^valid.*not covered: .*transfer-encoding.*the request/s,
        )
    })
  },
)

test('a key comes from a file in any form, or from the environment', async () => {
  const env = { KEY: privatePem.replaceAll('\n', '\\n') }
  const der = createPublicKey(publicPem).export({ type: 'spki', format: 'der' })
  await roundTrip('--key-env KEY', `--key ${save('key.der', der)}`, 0, { env })
  await roundTrip(`--key ${save('wide.pem', Buffer.from(`\ufeff${privatePem}`, 'utf16le'))}`, KEY)
  const rsa = `--key ${save('bare-rsa.pem', keys['test-key-rsa'].privatePem)}`
  await misused(`sign ${rsa} ${URL}`, /pass --alg/)
  assert.match(
    await roundTrip(`${rsa} --alg PS512 --salt-length 190`, `${rsa} --alg PS512`, 1),
    /hint \(salt_length\).*--salt-length 190/,
  )
  const small = generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey.export({
    type: 'pkcs8',
    format: 'pem',
  })
  await misused(`sign --key ${save('small.pem', small)} --alg RS256 ${URL}`, /--insecure-allow-small-rsa/)
  await httpseal(0, `sign --key small.pem --alg RS256 --insecure-allow-small-rsa ${URL}`)
  await misused(`sign --key ${save('public.pem', publicPem)} ${URL}`, /cannot sign/)
  await misused(`sign ${KEY} --key-env KEY ${URL}`, /Give one of/)
  await misused(`sign ${KEY} --secret-encoding hex ${URL}`, /goes with/)
})

test('a secret comes from a file or the environment, in a stated encoding', async () => {
  const bytes = Buffer.from('00ff10e0a1b2c3d40a', 'hex')
  const mac = async (flags, env) =>
    (await httpseal(0, `sign ${flags} -c @method --no-nonce --now 1 ${URL}`, { env })).stdout
  const expected = (secret) =>
    createHmac('sha256', secret)
      .update('"@method": GET\n"@signature-params": ("@method");created=1')
      .digest('base64')
  assert.match(await mac('--secret-env S', { S: 'sécret' }), expected('sécret'))
  for (const saved of [
    'sécret\n',
    '\nsécret\r \n\n',
    '\ufeffsécret\r\n',
    Buffer.from('\ufeffsécret\r\n', 'utf16le'),
  ])
    assert.match(await mac(`--secret-file ${save('secret', saved)}`), expected('sécret'))
  for (const [encoding, saved] of [
    ['raw', bytes],
    ['hex', `${bytes.toString('hex')}\n`],
    ['base64', bytes.toString('base64url')],
  ])
    assert.match(
      await mac(`--secret-file ${save('secret', saved)} --secret-encoding ${encoding}`),
      expected(bytes),
    )
  const hint = await roundTrip('--secret-file secret --secret-encoding base64', '--secret-file secret', 1)
  assert.match(hint, /hint \(secret_encoding\).*base64.*--secret-encoding/)

  await misused(`sign --secret-file secret --secret-encoding hex ${URL}`, /not hex/)
  await misused(`sign --secret-file secret --secret-encoding rot13 ${URL}`, /must be text/)
  for (const saved of [bytes.subarray(0, 8), bytes.subarray(1), 'a\nb'])
    await misused(`sign --secret-file ${save('secret', saved)} ${URL}`, /--secret-encoding raw/)
  await misused(`sign --secret-file ${save('secret', 'sécret \n')} ${URL}`, /space at one end/)
  await misused(`sign --secret-file rfc.pem ${URL}`, /use --key/)
  await misused(`sign --secret-env S ${URL}`, /use --key/, { env: { S: '{"kty":"OKP"}' } })
  await misused(`sign --key ${save('secret', 'sécret')} ${URL}`, /--secret-file/)
})

test('a secret given as an argument is refused, and not repeated', async () => {
  for (const flag of ['--secret ', '--secret=', '--secret-env ', '--secret-file ', '--key ', `${KEY} `])
    assert.not.match(
      await misused(`sign ${flag}hunter2 ${URL}`, /--secret-env|--secret-file|--key|one URL/),
      'hunter2',
    )
})

test('verify says what was covered and what was not', async () => {
  const head = 'POST /a?p=1&q=2 HTTP/1.1\nHost: api.example\nX-A: a=1, b=2\nX-B: b'
  const covered = '@method,host,@query-param;name="p",x-a;key="a"'
  const { stdout } = await httpseal(0, `sign ${KEY} --keyid k -X POST -H X-A:a=1 -c ${covered} ${URL}?p=1`)
  const flags = ['verify', ...KEY.split(' '), '--required', '', '--allow-unsigned-body', '-']
  const input = `${asRequest(stdout, head)}body`
  assert.is(
    (await httpseal(0, flags, { input })).stdout,
    `valid: sig1, ed25519, keyid "k"\ncovered: ${covered.replaceAll(',', ', ')}\nnot covered: @scheme, @path, the rest of @query, the rest of x-a, x-b, the body\n`,
  )
  const json = JSON.parse(
    (await httpseal(0, [...flags, '--json'], { input: input.replace('/a', 'https://other.example/a') }))
      .stdout,
  )
  assert.equal([json.ok, json.keyid, json.uncovered.slice(0, 2)], [true, 'k', ['@scheme', '@authority']])
  assert.match(await roundTrip(`${KEY} -c @method,@target-uri`, KEY), /not covered: nothing/)
})

test("verify's flags reach the policy", async () => {
  const { stdout } = await httpseal(0, `sign ${KEY} --now 1000 --tag t -d body ${URL}`)
  const input = `${asRequest(stdout, 'POST /a HTTP/1.1\nHost: api.example')}body`
  await httpseal(0, `verify ${KEY} --now 2000 --max-age 1000 --tag t --label sig1 --unique -`, { input })
  for (const [flags, said] of [
    ['--now 2000', /expired.*hint \(clock\).*1000 seconds.*--max-age.*set --now to 1000/s],
    ['--now 999 --clock-skew 0', /not_yet_valid/],
    ['--required x-a', /hint \(not_covered\).*x-a.*--required/],
    ['--required-params expires', /missing_parameter/],
    ['--algorithms ES256', /algorithm_mismatch/],
    ['--tag u', /missing_signature/],
    ['--max-body-bytes 3', /--max-body-bytes \(3\)/],
    ['--origin http://www.example', /set --origin to 'http:\/\/api.example'/],
  ]) {
    assert.match((await httpseal(1, `verify ${KEY} --now 1000 ${flags} -`, { input })).stdout, said)
  }
  await misused(`verify ${KEY} --origin api.example -`, /--origin must/, { input })
})

test("verify compares the other side's base, and refuses in JSON too", async () => {
  const { stdout, stderr } = await httpseal(0, `sign ${KEY} --show-base ${URL}/b`)
  const input = asRequest(stdout)
  for (const saved of [
    stderr.trimEnd(),
    `NOTE: '\\' line wrapping per RFC 8792\n\n${stderr.replace('GET', 'G\\\n  ET')}`,
  ]) {
    const json = JSON.parse(
      (await httpseal(1, `verify ${KEY} --json --their-base ${save('theirs', saved)} -`, { input })).stdout,
    )
    assert.equal([json.ok, json.error.code, json.hints.length], [false, 'bad_signature', 1])
    assert.match(json.hints[0].message, /line 3.*"@path": \/a\/b.*signature verifies over theirs/)
    assert.match(json.base, '"@path": /a\n')
  }
})

test.unless(absent('script'))('colour is for a terminal alone', async () => {
  save('signed.http', asRequest((await httpseal(0, `sign ${KEY} ${URL}`)).stdout))
  const onTerminal = async (args, env) =>
    (
      await execute('script', ['-qec', `"${process.execPath}" "${MAIN}" ${args}`, '/dev/null'], {
        env: { TERM: 'xterm', NO_COLOR: '', ...env },
      })
    ).stdout
  assert.match(await onTerminal(`verify ${KEY} signed.http`), '\x1b[1;32mvalid\x1b[0m')
  assert.match(await onTerminal(`verify ${KEY} signed.http`, { NO_COLOR: '1' }), /^valid: /)
  assert.match(await onTerminal('base signed.http'), /nonce="[\w-]+"\r\n$/)
})

test.unless(absent('curl'))("the manual's commands run, and print what it shows", async () => {
  const cwd = join(folder, 'manual')
  mkdirSync(cwd)
  cpSync('examples/cli', join(cwd, 'examples/cli'), { recursive: true })
  const key = () => importKey(readFileSync(join(cwd, 'public.pem')))
  let admitted = 0
  const handler = guard(() => new Response(`${++admitted}`), { verify: { key } })
  const blocks = blocksOf('docs/cli.md')
  await withHandler(handler, async (origin) => {
    for (const [index, { language, code }] of blocks.entries()) {
      if (language !== 'sh') continue
      const { status, stdout, stderr } = await shell(code, {
        cwd,
        env: { URL: `${origin}/orders`, WEBHOOK_SECRET: 'c2VjcmV0' },
      })
      const shown = blocks[index + 1]?.language === 'text' ? blocks[index + 1].code : undefined
      assert.is(status, /^(refused|incomplete)/.test(shown) ? 1 : 0, code + stdout + stderr)
      if (shown) assert.is(stdout.trimEnd(), shown.trimEnd())
    }
  })
  assert.is(admitted, 3)
})

test.run()
