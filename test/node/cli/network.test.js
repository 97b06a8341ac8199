import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { createInterface } from 'node:readline'
import { buffer, text } from 'node:stream/consumers'
import {
  exportPrivatePem,
  exportPublicJwk,
  exportPublicPem,
  generateKey,
  signRequest,
  signResponse,
  thumbprint,
  verifyRequest,
} from 'httpseal'
import { fromIncomingMessage } from 'httpseal/node'
import { directoryHandler } from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { checkDirectory } from '../../../dist/cli/directory-checks.js'
import { findExposureWarning } from '../../../dist/cli/listen.js'
import { execute, folder, httpseal, MAIN, misused, save } from '../../support/command.js'
import { absent, freePort, withHandler, withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('cli on loopback')
const key = await generateKey('ed25519', { extractable: true })
const SEND = `send --key ${save('sender.pem', await exportPrivatePem(key))}`
const PUBLIC = save('sender-public.pem', await exportPublicPem(key))

test('send sends exactly what it signed', async () => {
  const bytes = Buffer.from([0xff, 13, 10, 0])
  let received
  async function listener(request, response) {
    received = await fromIncomingMessage(request)
    response.writeHead(307, { location: '/elsewhere' }).end('moved')
  }
  await withListener(listener, async (origin) => {
    // `URL` and `fetch` would escape these quotes and braces.
    const target = `/a{b}?q="'`
    const headers = '-H X-A:1 -H X-A:é -H Host:api.example -H Accept:'
    const covered = '-c @method,@target-uri,x-a;bs,content-length,content-type,user-agent,content-digest'
    const { stdout, stderr } = await httpseal(
      0,
      `${SEND} -v -X PUT ${headers} ${covered} -d @${save('body.bin', bytes)} ${origin}${target}`,
    )
    const { base } = await verifyRequest(received, { key })
    assert.equal([received.url, received.body, stdout], [`http://api.example${target}`, bytes, 'moved'])
    assert.match(stderr, base.replace(/^/gm, '* '))
    const shown = stderr.match(/(?<=^> )[\w-]+(?=:)/gm)
    assert.equal(
      shown,
      received.headers.map(([name]) => name),
    )
    assert.not.ok(shown.includes('Accept'))
    assert.match(stderr, '< HTTP/1.1 307 Temporary Redirect\n< location: /elsewhere\n')
  })
})

test('send prints the head with -i, fails with --fail, and gives up in time', async () => {
  const listener = ({ url }, response) => url === '/slow' || response.writeHead(404).end('\x1b[2Jnone')
  await withListener(listener, async (origin) => {
    const { status, stdout } = await execute(process.execPath, [MAIN, ...SEND.split(' '), '-i', origin])
    assert.is(status, 0)
    assert.match(stdout, /^HTTP\/1.1 404 Not Found\r\n/)
    assert.ok(stdout.endsWith('\r\n\r\n\x1b[2Jnone'))
    const failed = await httpseal(1, `${SEND} --fail ${origin}`)
    assert.equal([failed.stdout, failed.stderr], ['', 'httpseal: The server answered with status 404\n'])
    await misused(`${SEND} -m 1 ${origin}/slow`, /more than 1 seconds/)
  })
})

test.unless(absent('script'))("on a terminal, a response's body stays text", async () => {
  await withListener(
    (_, response) => response.end('\x1b[2Ja\r\nvalid'),
    async (origin) => {
      const { stdout } = await execute('script', [
        '-qec',
        `"${process.execPath}" "${MAIN}" ${SEND} ${origin}`,
        '/dev/null',
      ])
      assert.is(stdout, '\\u{1b}[2Ja\r\nvalid')
    },
  )
})

test('send refuses what it could not send as it is signed', async () => {
  const url = `http://127.0.0.1:${await freePort()}/`
  await Promise.all([
    misused(`${SEND} -X patch ${url}`, /upper case/),
    misused(`${SEND} -H Content-Length:1 ${url}`, /remove -H Content-Length/),
    misused(`${SEND} ${url.replace('//', '//me:pw@')}`, /credentials/),
    misused(`${SEND} --max-age 5 ${url}`, /goes with --verify-response/),
    misused(`${SEND} ${url}`, /connection was refused/),
  ])
})

test('send prints a response only if it verifies', async () => {
  async function handler(request) {
    const { pathname } = new URL(request.url)
    const { headers } = await signResponse(new Response('answer'), {
      key,
      request: pathname === '/unbound' ? undefined : request,
    })
    return new Response(pathname === '/changed' ? 'change' : 'answer', { headers })
  }
  await withHandler(handler, async (origin) => {
    const send = (status, rest) => httpseal(status, `${SEND} --verify-response ${PUBLIC} ${origin}${rest}`)
    const [good, changed, unbound, allowed] = await Promise.all([
      send(0, '/'),
      send(1, '/changed -i'),
      send(1, '/unbound --json'),
      send(0, '/unbound --required @status --json'),
    ])
    assert.equal([good.stdout, changed.stdout], ['answer', ''])
    assert.match(good.stderr, /^valid: .*@method;req/s)
    assert.match(changed.stderr, /^refused \(digest_mismatch\)/)
    const refusal = JSON.parse(unbound.stdout)
    assert.equal(
      [refusal.ok, refusal.body, refusal.verdict.error.code],
      [false, undefined, 'insufficient_coverage'],
    )
    assert.is(JSON.parse(allowed.stdout).body, 'answer')
  })
})

/** Runs `use(origin)` while `listen` runs, and returns all that it printed. */
async function withListen(flags, use) {
  const child = spawn(process.execPath, [MAIN, 'listen', '--key', PUBLIC, '--port', '0', ...flags], {
    cwd: folder,
  })
  const stderr = text(child.stderr)
  const lines = []
  const reader = createInterface(child.stdout).on('line', (line) => lines.push(line))
  const closed = once(reader, 'close')
  try {
    const [first] = await once(reader, 'line')
    await use(/http:\/\/127\.0\.0\.1:\d+/.exec(first)[0])
  } finally {
    child.kill()
  }
  await closed
  return { lines, stderr: await stderr }
}

async function sendRaw(origin, head) {
  const socket = connect(new URL(origin).port, '127.0.0.1')
  socket.write(head, 'latin1')
  return (await buffer(socket)).toString('latin1')
}

test("listen answers and prints each request's verdict, and a peer's text stays text", async () => {
  const { lines, stderr } = await withListen(['--max-body-bytes', '8'], async (origin) => {
    const sign = (path, body) => signRequest(new Request(origin + path, { method: 'POST', body }), { key })
    const valid = await fetch(await sign('/a', 'body'))
    assert.equal([valid.status, (await valid.json()).ok], [200, true])

    const { headers } = await sign('/api/a', 'body')
    const refused = await fetch(`${origin}/api/a/`, { method: 'POST', headers, body: 'body' })
    const { error, hints } = await refused.json()
    assert.equal([refused.status, error.code, hints[0].code], [401, 'bad_signature', 'trailing_slash'])
    assert.is(refused.headers.get('x-content-type-options'), 'nosniff')

    assert.is((await fetch(await sign('/a', 'nine more'))).status, 413)
    assert.match(
      await sendRaw(
        origin,
        'GET / HTTP/1.1\r\nHost: a\r\nSignature-Input: \x9b2J\r\nSignature: \x9b\r\n\r\n',
      ),
      /^HTTP\/1.1 401[\n\r -~]*$/,
    )
    assert.match(await sendRaw(origin, 'GET / HTTP/1.1\r\n\r\n'), /401.*Host/s)
    assert.match(await sendRaw(origin, '\x1b[2J\r\n\r\n'), /^HTTP\/1.1 400/)
    await misused(`listen --key ${PUBLIC} --port ${new URL(origin).port}`, /in use/)
  })
  const printed = lines.join('\n')
  assert.match(
    printed,
    /POST \/a\nvalid: sig1.*POST \/api\/a\/\nrefused.*hint \(trailing_slash\).*\n {2}"@path": \/api\/a\/\n/s,
  )
  assert.not.match(printed + stderr, /[^\P{C}\n]/u)
  assert.match(stderr, /^httpseal: A request could not be read: .*\n$/)
})

test('listen bounds the requests that are open at once', async () => {
  const { lines } = await withListen(['--json'], async (origin) => {
    const sockets = []
    for (let count = 0; count < 16; count++) {
      const socket = connect(new URL(origin).port, '127.0.0.1')
      socket.write('POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\n')
      await once(socket, 'data')
      sockets.push(socket)
    }
    assert.is((await fetch(origin)).status, 503)
    for (const socket of sockets) {
      socket.write('a')
      await once(socket, 'close')
    }
    assert.is((await fetch(origin)).status, 401)
  })
  assert.equal([lines.length, JSON.parse(lines[1]).error.code], [18, 'missing_signature'])
})

test('listen checks its flags before it binds, and warns of any address but loopback', async () => {
  await Promise.all([
    misused(`listen --key ${PUBLIC} --port 0 --origin api.example`, /--origin must/),
    misused(['listen', '--key', PUBLIC, '--port', '70000', '--host', ''], /--host must/),
  ])
  for (const host of ['0.0.0.0', '[::]', '192.0.2.1']) {
    assert.match(findExposureWarning(new URL(`http://${host}:1`)), /^warning: .* not a loopback address/)
  }
  assert.is(findExposureWarning(new URL('http://[::1]:1')), undefined)
})

const DIRECTORY_TYPE = 'application/http-message-signatures-directory+json'
const faultsOf = (steps) =>
  steps.filter(({ result }) => result !== 'passed').map(({ result, step }) => `${result} ${step}`)

test('directory passes what directoryHandler serves', async () => {
  const keys = [key, await generateKey('ecdsa-p256-sha256')]
  await withHandler(directoryHandler(keys, { origin: 'https://bot.example' }), async (origin) => {
    const { stdout } = await httpseal(0, `directory --origin https://bot.example ${origin}`)
    assert.equal(stdout.match(/^passed: [\w ]+/gm).length, 11)
    assert.match(stdout, `key 1 thumbprint: ${await thumbprint(key)}\n`)
    assert.match(stdout, 'key 2 algorithm: ecdsa-p256-sha256\n')
    const { ok, steps } = JSON.parse((await httpseal(1, `directory --json ${origin}`)).stdout)
    assert.equal([ok, faultsOf(steps)], [false, ['failed signature', 'failed signature']])
  })
  await withHandler(directoryHandler(key), async (origin) => {
    assert.equal(faultsOf(await checkDirectory(origin)), [])
    assert.equal(faultsOf(await checkDirectory(`${origin}/keys.json`)), ['failed path'])
  })
})

test('directory names the step that fails', async () => {
  const kid = await thumbprint(key)
  const jwk = { ...(await exportPublicJwk(key)), kid }
  const other = await generateKey('ed25519')
  let current
  async function handler(request) {
    const {
      status = 200,
      type = DIRECTORY_TYPE,
      member,
      body = JSON.stringify({ keys: [{ ...jwk, ...member }] }),
      sent = body,
      params,
      signing,
      isUnsigned,
    } = current
    const plain = {
      status,
      headers: [
        ['content-type', type],
        ['location', '/next'],
      ],
      body,
    }
    const signed = await signResponse(plain, {
      key,
      request,
      expiresIn: 60,
      components: ['@authority;req', 'content-digest'],
      params: { keyid: kid, tag: 'http-message-signatures-directory', ...params },
      ...signing,
    })
    return new Response(sent, { status, headers: (isUnsigned ? plain : signed).headers })
  }
  await withHandler(handler, async (origin) => {
    for (const [fault, ...expected] of [
      [{ type: `${DIRECTORY_TYPE}; charset=utf-8` }],
      [{ status: 404 }, 'failed response'],
      [{ status: 302 }, 'failed response'],
      [{ body: ' '.repeat(300000) }, 'failed response'],
      [{ type: 'application/json' }, 'failed media type'],
      [{ body: '<html>' }, 'failed key set'],
      [{ body: '{"keys":[]}' }, 'failed key set'],
      [{ member: { d: jwk.x } }, 'failed algorithm'],
      [{ member: { alg: 'ES256' } }, 'failed algorithm'],
      [{ member: { kid: 'short' } }, 'failed thumbprint'],
      [{ member: { kid: 'short' }, params: { keyid: 'short' } }, 'failed thumbprint', 'failed signature'],
      [{ member: { exp: 1 } }, 'failed dates'],
      [{ member: { nbf: 9e10 } }, 'warning dates'],
      [{ isUnsigned: true }, 'failed signature'],
      [{ params: { tag: 'web-bot-auth' } }, 'failed signature'],
      [{ signing: { key: other } }, 'failed signature'],
      [{ signing: { expiresIn: undefined } }, 'failed signature'],
      [{ signing: { now: () => 1000 } }, 'failed signature'],
      [{ signing: { components: ['content-digest'] } }, 'failed signature'],
      [{ sent: JSON.stringify({ keys: [jwk], more: 1 }) }, 'failed signature'],
      [{ signing: { components: ['@authority;req'] } }, 'warning signature'],
    ]) {
      current = fault
      assert.equal(faultsOf(await checkDirectory(origin)), expected, JSON.stringify(fault).slice(0, 80))
    }
  })
  const closed = await checkDirectory(`http://127.0.0.1:${await freePort()}`)
  assert.match(closed.at(-1).message, /could not be reached: the connection was refused/)
})

test('directory does not fetch over plain http beyond loopback', async () => {
  const realFetch = globalThis.fetch
  let calls = 0
  globalThis.fetch = async () => new Response(`${++calls}`)
  try {
    assert.equal([faultsOf(await checkDirectory('http://bot.example')), calls], [['failed scheme'], 0])
  } finally {
    globalThis.fetch = realFetch
  }
})

test.run()
