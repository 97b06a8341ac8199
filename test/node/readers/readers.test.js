import { createHash, generateKeyPairSync } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createServer as createHttp2Server } from 'node:http2'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import {
  exportPublicJwk,
  exportPublicPem,
  generateKey,
  signRequest,
  signResponse,
  thumbprint,
} from 'httpseal'
import { capture } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { LIBRARY_HINT_NAMES } from '../../../dist/explain/names.js'
import { parseKey, parseVerifyingKey } from '../../../dist/readers/key.js'
import { parseMessage } from '../../../dist/readers/message.js'
import { toVerdict } from '../../../dist/readers/verdict.js'
import { execute, folder, save } from '../../support/command.js'
import { absent, withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('readers')
const key = await generateKey('ed25519')
const URL = 'https://api.example/a?q=1'

const toFile = (value) => Buffer.from(typeof value === 'string' ? value : JSON.stringify(value, null, 1))
const parse = (value, options) => parseMessage(toFile(value), options)
const textOf = ({ body }) => Buffer.from(body).toString()
const fieldOf = ({ headers }, wanted) => headers.find(([name]) => name.toLowerCase() === wanted)?.[1].trim()

async function judge(value, options, verifying) {
  const { message, request, notes } = await parse(value, options)
  return { ...(await toVerdict(message, { key, request, ...verifying }, LIBRARY_HINT_NAMES)), notes }
}

/** `valid`, `incomplete`, or the code of the refusal. */
async function outcomeOf(...args) {
  const { outcome, error } = await judge(...args)
  return outcome === 'refused' ? error.code : outcome
}

async function unreadable(parsing, pattern) {
  const error = await parsing.then(
    () => assert.unreachable(`It was read: ${pattern}`),
    (caught) => caught,
  )
  assert.is(error.name, 'UnreadableError', error.stack)
  assert.match(error.message, pattern)
}

const signed = (body, options, headers = []) =>
  signRequest({ method: body ? 'POST' : 'GET', url: URL, headers, body }, { key, ...options })
const answer = (body, options, headers = []) =>
  signResponse({ status: 200, headers, body }, { key, ...options })
const asFlags = ({ headers }) => headers.map(([name, value]) => `-H '${name}: ${value}'`).join(' ')
const asHarFields = (lines) => lines.map(([name, value]) => ({ name, value }))
const har = (...entries) => ({ log: { version: '1.2', entries } })

function harEntry(request, { postData, response, content, bodySize } = {}) {
  return {
    startedDateTime: '2026-01-01T00:00:00Z',
    request: {
      ...request,
      httpVersion: 'h2',
      body: undefined,
      headers: asHarFields(request.headers),
      postData,
      bodySize,
    },
    response: { status: response?.status ?? 0, headers: asHarFields(response?.headers ?? []), content },
  }
}

test("Chrome's and Firefox's commands give back the request that they were made of", async () => {
  const { cases } = JSON.parse(readFileSync('test/fixtures/copied-commands.json', 'utf8'))
  for (const { request, commands } of cases) {
    for (const [producer, command] of Object.entries(commands)) {
      for (const saved of [command, command.replaceAll('\n', '\r\n'), `\ufeff\n$ ${command}\n\n`]) {
        const { message, form } = await parse(saved)
        assert.equal(
          [form, message.method, message.url, textOf(message), fieldOf(message, 'content-length')],
          ['curl-command', request.method, request.url, request.body, `${Buffer.byteLength(request.body)}`],
          producer,
        )
        for (const [name, value] of request.headers) {
          assert.is(fieldOf(message, name.toLowerCase()), value, producer)
        }
      }
    }
  }
})

test("Safari's layout, and the plain quotes of cmd", async () => {
  const request = await signed('é\r\n!', {}, [['Content-Type', 'text/plain']])
  const lines = request.headers.map(([name, value]) => `${name}: ${value}`)
  const safari = [
    `curl '${URL}'`,
    "-X 'POST'",
    ...lines.map((line) => `-H '${line}'`),
    "--data-binary $'\\xe9\\r\\n\\041'",
  ]
  const { outcome, notes } = await judge(safari.join(' \\\n'))
  assert.equal([outcome, notes.length], ['valid', 1])

  const { headers } = await signed()
  for (const [quote, between] of [
    ['""', ' '],
    ['\\"', ' ^\r\n '],
  ]) {
    const flags = headers.map(([name, value]) => `-H "${name}: ${value.replaceAll('"', quote)}"`)
    assert.is(await outcomeOf(`C:\\work> curl.exe "${URL}"${between}${flags.join(between)} 2>&1`), 'valid')
  }
  assert.is(textOf((await parse('curl ^\n a.example -d "a\\\\b\\\\"')).message), 'a\\\\b\\')
  const spaced = `curl ^"${URL}^" ${lines.map((line) => `-H ^"${line.replaceAll('"', '^\\^"')}^"`).join(' ')} --data-raw ^"^ ^!^"`
  assert.match((await judge(spaced)).notes.join(), /copy for bash/)
})

test("older Chrome's copy for cmd, whose carets stand inside plain quotes", async () => {
  const headers = String.raw`-H "X-A: sig=(^\^"^@path^\^" ^\^"b^\^");c=^^ & d^\^\"`
  for (const between of [' ', ' ^\n  ', ' ^\r\n  ']) {
    for (const [data, body] of [
      [String.raw`"^{^\^"a^\^":^[1^]^}"`, '{"a":[1]}'],
      ['^"a&b^\n\n^\\^"c^\\^"^"', 'a&b\n"c"'],
    ]) {
      const words = [String.raw`curl "https://a.example/?q=a^%^20b&r=^\[1^\]"`, headers, `--data-raw ${data}`]
      const { message } = await parse(`${words.join(between)} &\r\ncurl "https://b.example/"`)
      assert.equal(
        [message.url, fieldOf(message, 'x-a'), textOf(message)],
        ['https://a.example/?q=a%20b&r=[1]', 'sig=("@path" "b");c=^ & d\\', body],
      )
    }
  }
  assert.is((await parse('curl "https://a.example/a^%^20b"')).message.url, 'https://a.example/a%20b')
  // A person's caret inside quotes is still a caret.
  assert.is(textOf((await parse('curl ^\n a.example -d "^[a]^b"')).message), '^[a]^b')
})

test('a command is never run, opens no file and expands no variable', async () => {
  const request = await signed('from the file')
  const path = join(folder, save('body.txt', 'from the file'))
  const witness = join(folder, 'witness')
  process.env.READERS_BODY = 'from the file'
  for (const data of [
    `-d @${path}`,
    `--data-binary @${path}`,
    `--json @${path} -H Content-Type:`,
    `--data-urlencode a@${path}`,
    `-X POST -T ${path}`,
    `-F a=@${path}`,
    '-d "$READERS_BODY"',
    `-d $(touch ${witness}; (cat ${path}))`,
    `-d "\`touch ${witness}\`"`,
    "-d @- <<END\nit's\nEND",
    '-X POST',
    `--data-raw $'--b\\r\\nContent-Disposition: form-data; name="a"; filename="a"\\r\\n\\r\\n'`,
  ]) {
    assert.is(await outcomeOf(`curl '${URL}' ${asFlags(request)} ${data}`), 'incomplete', data)
  }
  const { message, notes } = await parse(`curl ${URL} -H "X-A: $HOME $" > ${witness} | touch ${witness}`)
  assert.equal([fieldOf(message, 'x-a'), notes.length], ['$HOME $', 1])
  assert.not.ok(existsSync(witness))
})

test('what a command leaves open is named', async () => {
  for (const [command, pattern] of [
    ["curl 'https://a.example", /not closed/],
    ['curl ^"https://a.example', /not closed/],
    ['curl -s', /has none/],
    ['curl a.example b.example', /several/],
    ['curl "$URL"', /never expanded/],
    ['curl a.example -H @headers.txt', /never opened/],
    ['curl a.example -K options.txt', /'-K' is not known/],
    ['curl a.example --aws-sigv4 a', /'--aws-sigv4' is not known/],
    ['curl a.example -H', /no value/],
    ['curl a.example -X "A B"', /not a method/],
    ['curl a.example -G -d @query.txt', /query is not known/],
    ['curl a.example --url-query n@query.txt', /query is not known.*never opened/],
    ['curl a.example --url-query "n=$N"', /query is not known.*never expanded/],
    ['curl a.example -r 0-1 -d ab', /Content-Range/],
    ['curl a.example -H "X-A: ^\\^"b', /not closed/],
    ['curl a.example/a/../b', /segments/],
    ['curl file:///etc/hosts', /not an http or https URL/],
  ]) {
    await unreadable(parse(command), pattern)
  }
})

test.unless(absent('curl') || absent('bash'))(
  'a command is read as what bash and curl really send',
  async () => {
    const compared = ['content-type', 'content-length', 'cookie', 'authorization', 'referer', 'range', 'x-a']
    let received
    const server = createServer(async (request, response) => {
      const { method, url, headers } = request
      const body = (await buffer(request)).toString('hex')
      received = [method, `http://${headers.host}${url}`, body, compared.map((name) => headers[name])]
      response.end()
    })
    await withServer(server, async (origin) => {
      for (const rest of [
        String.raw`/a -sSXPUT -H"X-A: \"b\" \$c \d" -d a\ b -d 'c'"d"$'\x80\101\u00e9\U0001F600\t\'\q' # note`,
        `/a?b=1#c -G -d n=1 -d m=2 -u me:secret -b 'a=1; b=2'`,
        // The versions of curl differ in the letter case of an escape, so these have only digits.
        `/a?b=1#c --url-query 'n=a b&c' --url-query '+m=%20@' --url-query =d --url-query e -r 0-9`,
        `'/a?' --url-query n=1 --range 5`,
        `'/a?b&' --url-query n=1 -d body`,
        `/a -G -d m=2 --url-query n=1 -r-5`,
        `/a --url-query '' -r 0-1 -H 'Range: items=3'`,
        `/a --data-urlencode 'n=a b&é~' --data-urlencode =x/y`,
        `/a --json '{"a":' --json '1}' --oauth2-bearer t -e https://r.example/ -H 'X-A;' -H 'Host: api.example'`,
        String.raw`/a/../'\[b\]' --path-as-is -I -o out.txt`,
        ` --request-target '/x?y' --data-raw @a -H Content-Type: \\\n -m 60`,
      ]) {
        const command = `curl -q ${origin}${rest}`
        await execute('bash', ['-c', command], { env: { LC_ALL: 'C.UTF-8' } })
        const { message } = await parse(command)
        const body = Buffer.from(message.body).toString('hex')
        assert.equal(
          [message.method, message.url, body, compared.map((name) => fieldOf(message, name))],
          received,
        )
      }
    })
  },
)

test.unless(absent('curl'))('the real output of curl -v, for HTTP/1.1 and HTTP/2', async () => {
  const content = 'one\ntwo'
  async function respond(request, response) {
    await buffer(request)
    if (request.url === '/moved') {
      response.writeHead(307, { location: '/a' }).end()
      return
    }
    const bound = {
      method: request.method,
      url: `http://${request.authority ?? request.headers.host}/a`,
      headers: [],
    }
    const { headers } = await answer(content, { request: bound })
    response.writeHead(200, Object.fromEntries(headers)).end(content)
  }
  for (const [server, version] of [
    [createServer(respond), '--http1.1'],
    [createHttp2Server(respond), '--http2-prior-knowledge'],
  ]) {
    await withServer(server, async (origin) => {
      async function run(flags, body) {
        const request = { method: body ? 'POST' : 'GET', url: `${origin}/a`, headers: [], body }
        const headers = asFlags(
          await signRequest(request, { key, components: ['@method', '@target-uri', 'content-digest?'] }),
        )
        return (await execute('sh', ['-c', `curl -q -v ${version} ${headers} ${flags}`])).stdout
      }
      const whole = await run(`${origin}/a 2>&1`)
      assert.is(await outcomeOf(whole), 'valid', whole)
      assert.is(await outcomeOf(`$ curl -v ${origin}/a\n${whole}`, { side: 'response' }), 'valid', whole)
      assert.is(await outcomeOf(whole.replace('GET /a', 'GET /b')), 'bad_signature')
      assert.is(await outcomeOf(whole.replace('two', 'too'), { side: 'response' }), 'incomplete')

      const heads = await run(
        `-s --trace-time -H 'Expect: 100-continue' -d a ${origin}/a 2>&1 >/dev/null`,
        'a',
      )
      assert.match((await judge(heads)).error.message, /not checked: curl -v does not print/)
      assert.is(await outcomeOf(heads, { side: 'response' }), 'incomplete', heads)
      if (version === '--http1.1') {
        assert.is(await outcomeOf(await run(`-L ${origin}/moved 2>&1`), { entry: 2 }), 'valid')
      }
    })
  }
})

test("curl -v's scheme, and a body that curl's last line follows", async () => {
  const request = '> GET /a HTTP/2\n> Host: api.example\n>\n'
  for (const [remarks, url] of [
    ['', 'https://api.example/a'],
    ['* Connected to api.example (192.0.2.1) port 80\n', 'http://api.example/a'],
    [
      '* Connected to api.example (192.0.2.1) port 8443\n* ALPN: server accepted h2\n',
      'https://api.example/a',
    ],
  ]) {
    assert.is((await parse(remarks + request)).message.url, url)
  }
  const { headers } = await answer('ok', {}, [['content-length', '2']])
  const head = `< HTTP/2 200\n${headers.map((line) => `< ${line.join(': ')}\n`).join('')}<\n`
  const closing = '* Connection #0 to host api.example left intact\n'
  assert.is(await outcomeOf(`${head}ok${closing}`), 'valid')
  assert.is(await outcomeOf(`${head}no${closing}`), 'digest_mismatch')
})

test('a HAR file gives its first signed entry, or the one that is asked for', async () => {
  const request = await signed('é', { components: ['@method', '@target-uri', 'cookie', 'content-digest'] }, [
    ['cookie', 'a=1; b=2'],
  ])
  const asHttp2 = [
    [':authority', 'api.example'],
    [':path', '/a?q=1'],
    ['cookie', 'a=1'],
    ['cookie', 'b=2'],
    ...request.headers.slice(1),
  ]
  const file = har(
    harEntry({ method: 'GET', url: 'data:,a', headers: [] }),
    harEntry({ ...request, url: 'https://192.0.2.1/a', headers: asHttp2 }, { postData: { text: 'é' } }),
    harEntry(request, { postData: { text: 'e' } }),
  )
  const { outcome, uncovered, notes } = await judge(file)
  assert.equal([outcome, uncovered], ['valid', []])
  assert.match(notes.join(' '), /entry 2, of 3.*signed too \(3\)/)
  assert.is(await outcomeOf(file, { entry: 3 }), 'digest_mismatch')
  assert.is(await outcomeOf(file.log.entries[1]), 'valid')
  await unreadable(parse(file, { entry: 4 }), /from 1 to 3/)
  await unreadable(parse(har()), /no message/)
  await unreadable(parse(JSON.stringify(file).slice(0, -1)), /not one valid JSON/)
})

test("a HAR file's response comes with its request, and its body as the file encodes it", async () => {
  const request = await signed()
  const bytes = Buffer.from([0xff, 0, 0x80])
  const content = { size: 3, encoding: 'base64', text: bytes.toString('base64') }
  const response = await answer(bytes, { request })
  const both = har(harEntry(request, { response, content }))
  assert.match((await judge(both)).notes.join(), /response is signed too/)
  const { outcome, verified } = await judge(both, { side: 'response' })
  assert.equal([outcome, verified.components.includes('@method;req')], ['valid', true])

  const unsigned = { method: 'GET', url: URL, headers: [] }
  const outcomeFor = (given, asked = unsigned) => outcomeOf(har(harEntry(asked, given)))
  assert.is(await outcomeFor({ response, content }, { ...unsigned, method: 'PUT' }), 'bad_signature')
  const unbound = await answer('text')
  assert.equal(
    (await judge(har(harEntry(unsigned, { response: unbound, content: { text: 'text' } })))).uncovered,
    ['the request'],
  )
  for (const lossy of [{ size: 3 }, { size: 3, text: bytes.toString() }, { size: 9, text: 'cut' }]) {
    assert.is(await outcomeFor({ response, content: lossy }), 'incomplete')
  }
  await unreadable(parse(har(harEntry(unsigned, { response, content: { ...content, text: '*' } }))), /base64/)

  const coding = ['content-encoding', 'gzip']
  const compressed = await answer(gzipSync('text'), {}, [coding])
  assert.is(await outcomeFor({ response: compressed, content: { text: 'text' } }), 'incomplete')
  const unencoded = ['unencoded-digest', `sha-256=:${createHash('sha256').update('text').digest('base64')}:`]
  const plain = await answer(undefined, { components: ['@status', 'unencoded-digest'], digest: false }, [
    coding,
    unencoded,
  ])
  assert.is(await outcomeFor({ response: plain, content: { text: 'text' } }), 'valid')
})

test('a lost body never passes for an empty one, and the signature is still checked', async () => {
  const request = await signed('body')
  const verdict = await judge(har(harEntry(request)))
  assert.equal(
    [verdict.outcome, verdict.error.code, verdict.verified.label],
    ['incomplete', 'body_unavailable', 'sig1'],
  )
  assert.is(await outcomeOf(har(harEntry({ ...request, method: 'PUT' }))), 'bad_signature')
  assert.is(await outcomeOf(har(harEntry(request)), {}, { now: () => 2e9 + Date.now() / 1000 }), 'expired')

  const bodiless = await signed()
  const withLength = har(harEntry({ ...bodiless, headers: [...bodiless.headers, ['content-length', '4']] }))
  assert.is(await outcomeOf(har(harEntry(bodiless))), 'valid')
  assert.is(await outcomeOf(har(harEntry(bodiless, { bodySize: 4 }))), 'incomplete')
  assert.is(await outcomeOf(withLength), 'insufficient_coverage')
  assert.ok((await judge(withLength, {}, { allowUnsignedBody: true })).uncovered.includes('the body'))
})

test('a plain message as JSON', async () => {
  const request = await signed('{"a":"é"}')
  const headers = Object.fromEntries(request.headers)
  for (const [change, expected] of [
    [{}, 'valid'],
    [{ headers }, 'valid'],
    [{ url: '/a?q=1', headers: { ...headers, host: ['api.example'], absent: null } }, 'valid'],
    [{ body: Buffer.from(request.body) }, 'valid'],
    [{ body: new TextEncoder().encode(request.body) }, 'valid'],
    [{ body: { a: 'é' } }, 'valid'],
    [{ body: { a: 'e' } }, 'incomplete'],
    [{ body: undefined }, 'incomplete'],
    [{ body: 'cut', headers: { ...headers, 'content-length': 10 } }, 'incomplete'],
    [{ body: 'other' }, 'digest_mismatch'],
  ]) {
    assert.is(await outcomeOf({ ...request, ...change }), expected, JSON.stringify(change))
  }
  assert.is(await outcomeOf(await answer('ok')), 'valid')
  assert.is(
    await outcomeOf({ request, response: await answer('ok', { request }) }, { side: 'response' }),
    'valid',
  )
  for (const [json, pattern] of [
    [{ kty: 'OKP' }, /not a HAR file/],
    [{ ...request, headers: 'a' }, /not an object or a list/],
    [{ ...request, headers: { a: {} } }, /text value/],
    [{ ...request, url: undefined }, /no url/],
    [{ status: '200', headers: [] }, /not a number/],
  ]) {
    await unreadable(parse(json), pattern)
  }
})

test('a capture is read back, also from a line of a JSON log', async () => {
  const components = ['@method', '@target-uri', 'x-a;bs', 'content-digest', 'x-t;tr']
  for (const body of ['é\r\n\n', Uint8Array.of(0xff, 0, 13)]) {
    const plain = {
      method: 'PUT',
      url: 'http://a.example:81/a',
      headers: [['x-a', '\xe9\\']],
      body,
      trailers: [['x-t', '1']],
    }
    const text = await capture(await signRequest(plain, { key, components }))
    for (const saved of [text, JSON.stringify(text), { code: 'expired', message: text }]) {
      assert.is(await outcomeOf(saved), 'valid', text)
    }
    await unreadable(parse(`${text}more!`), /capture is damaged/)
  }
  assert.is(await outcomeOf(await capture(await signed('plain\n'))), 'valid')

  const used = await signRequest(new Request(URL, { method: 'POST', body: 'a' }), { key })
  await used.text()
  assert.is(await outcomeOf(await capture(used)), 'incomplete')
  const { headers } = await answer(gzipSync('text'), {}, [['content-encoding', 'gzip']])
  assert.is(await outcomeOf(await capture(new Response('text', { headers }))), 'incomplete')
})

test('a Markdown fence, and a command that was saved in Latin-1', async () => {
  const request = await signed('é')
  assert.is(await outcomeOf(`\n\`\`\`json\n${JSON.stringify(request)}\n\`\`\`\n`), 'valid')
  assert.is(await outcomeOf(`\`\`\`\r\n${await capture(request)}\r\n\`\`\``), 'valid')
  const { message } = await parseMessage(Buffer.from(`curl ${URL} ${asFlags(request)} -d é`, 'latin1'))
  assert.is(textOf(message), 'é')
})

test('long runs of what each form treats specially are read in one pass', async () => {
  const many = (text) => text.repeat(200000)
  assert.is(
    (await parse(`curl a.example -d $'${many('\\n')}'${many("''")}${many(' \\\n')}`)).message.body.length,
    200000,
  )
  assert.is(
    (await parse(`curl ^"a.example^" -d ^"${many('^\\^\\')}^"${many(' ^\n')}`)).message.body.length,
    200000,
  )
  assert.is(
    (await parse(`${many('* a\n')}${many(' ')}\n${many('< HTTP/1.1 100 Continue\n')}< HTTP/2 204`)).message
      .status,
    204,
  )
  await unreadable(parse(`curl ${many('${')}`), /never expanded/)
})

test('a copy with too many pieces is refused before it fills the memory', async () => {
  await unreadable(parse(`curl a.example -d ${'"'.repeat(2_000_002)}`), /more than 2000000 words/)
  await unreadable(parse(`< HTTP/2 200${'\n'.repeat(1_000_002)}`), /more than 1000000 lines/)
  await unreadable(parse({ log: { entries: Array(100_001).fill(0) } }), /more than 100000 entries/)
})

test('one form inside the body of another is only a body', async () => {
  const log = '\n> GET /inner HTTP/1.1\n> Host: b.example\n>\ncurl c.example'
  for (const saved of [`curl https://a.example/ -d '${log}'`, `POST / HTTP/1.1\nHost: a.example\n\n${log}`]) {
    const { message } = await parse(saved)
    assert.equal([message.url, textOf(message)], ['https://a.example/', log])
  }
  assert.is((await parse(log)).message.url, 'https://b.example/inner')
})

test('a key set gives each signature its key, by kid or by thumbprint', async () => {
  const other = await generateKey('ecdsa-p256-sha256', { keyid: 'other' })
  const rsa = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({ format: 'jwk' })
  const own = { ...(await exportPublicJwk(key)), kid: 'own' }
  const set = toFile({ keys: [{ ...rsa, kid: 'weak', alg: 'RS256' }, await exportPublicJwk(other), own] })
  const verifying = { key: await parseVerifyingKey(set) }
  for (const [keyid, expected] of [
    ['own', 'valid'],
    [await thumbprint(key), 'valid'],
    ['other', 'bad_signature'],
    ['weak', 'invalid_key'],
    ['none', 'unknown_key'],
    [undefined, 'unknown_key'],
  ]) {
    assert.is(await outcomeOf(await signed(undefined, { params: { keyid } }), {}, verifying), expected, keyid)
  }
  const single = { key: await parseVerifyingKey(toFile({ keys: [own] })) }
  assert.is(
    await outcomeOf(await signed(undefined, { params: { keyid: 'none' } }), {}, single),
    'unknown_key',
  )
  assert.is((await parseVerifyingKey(set, { keyid: 'other' })).alg, 'ecdsa-p256-sha256')
  await unreadable(parseKey(set), /several keys/)
  await unreadable(parseKey(set, { keyid: 'none' }), /no key 'none'/)
  await unreadable(parseKey(toFile({ keys: [] })), /from 1 to/)
})

test("an actor's document gives each signature its key, by id", async () => {
  const actor = 'https://social.example/ann'
  const rsa = await generateKey('rsa-v1_5-sha256')
  const [rsaPem, ownPem] = await Promise.all([rsa, key].map(exportPublicPem))
  const documents = [
    {
      id: actor,
      publicKey: [
        actor,
        { id: `${actor}#damaged`, publicKeyPem: 'x' },
        { id: `${actor}#rsa`, publicKeyPem: rsaPem },
      ],
      assertionMethod: [{ id: '#own', publicKeyPem: ownPem }],
    },
    { id: actor, additionalPublicKeys: [{ id: `${actor}#rsa`, publicKeyPem: rsaPem }] },
    { id: `${actor}#rsa`, owner: actor, publicKeyPem: rsaPem },
  ]
  async function outcomeWith(document, name, signer) {
    const request = await signed(undefined, { key: signer, params: { keyid: `${actor}#${name}` } })
    return outcomeOf(request, {}, { key: await parseVerifyingKey(toFile(document)) })
  }
  for (const document of documents) {
    assert.is(await outcomeWith(document, 'rsa', rsa), 'valid')
  }
  assert.is(await outcomeWith(documents[0], 'own', key), 'valid')
  assert.is(await outcomeWith(documents[0], 'rsa', key), 'bad_signature')
  assert.is(await outcomeWith(documents[0], 'damaged', key), 'invalid_key')
  assert.is(await outcomeWith(documents[0], 'none', key), 'unknown_key')
})

test("a HAR file's refused entry is taken only if that is asked for", async () => {
  const request = await signed()
  const file = har(...[200, 400, 401, 0].map((status) => harEntry(request, { response: { status } })))
  const chosenOf = async (options) => (await parse(file, options)).entries.find(({ isChosen }) => isChosen)
  assert.equal(await chosenOf(), { entry: 1, method: 'GET', url: URL, status: 200, isChosen: true })
  assert.is((await chosenOf({ prefersRefused: true })).status, 401)
  assert.is((await chosenOf({ prefersRefused: true, entry: 4 })).status, undefined)
})

test('a capture keeps the loss of its raw query', async () => {
  for (const url of [URL, 'http://api.example:8080/a?q=1']) {
    const request = { method: 'GET', url, headers: [['host', 'api.example']] }
    const { message } = await parse(await capture({ ...request, queryLoss: 'It was lost' }))
    assert.match(message.queryLoss, 'The raw query was lost')
    assert.not('queryLoss' in (await parse(await capture(request))).message)
  }
})

test.run()
