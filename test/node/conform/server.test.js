// `httpseal conform URL`, against servers on loopback.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { exportPrivatePem, generateKey, guard, memoryNonceStore } from 'httpseal'
import { middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { folder, httpseal, misused, save } from '../../support/command.js'
import { resultOf } from '../../support/conform.js'
import { freePort, withHandler, withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('conform: a server')

const key = await generateKey('ed25519', { keyid: 'shop-1', extractable: true })
const KEY = `--key ${save('conform.pem', await exportPrivatePem(key))} --keyid shop-1`

const conform = (status, url, flags = '') => httpseal(status, `conform ${url} ${KEY} ${flags}`)
const reportOf = async (status, url, flags = '') =>
  JSON.parse((await conform(status, url, `--json ${flags}`)).stdout)

/** A guarded listener. `intercept` may answer first, by returning true. */
function guarded({ verify, intercept = () => false } = {}) {
  const check = middleware({ verify: { key, ...verify } })
  return (request, response) =>
    intercept(request, response) || check(request, response, () => response.end('ok'))
}

test('the Node guard passes, and by default gets only GET and HEAD at its path, one at a time', async () => {
  const seen = new Set()
  let open = 0
  function intercept({ method, url, headers }, response) {
    const framing = headers['content-length'] ?? headers['transfer-encoding']
    seen.add(
      `${method} ${headers.host.split(':')[0]} ${url.split('?')[0]} body: ${framing}, beside: ${open++}`,
    )
    response.on('finish', () => open--)
  }
  await withListener(guarded({ verify: { nonces: memoryNonceStore() }, intercept }), async (origin) => {
    const { counts, results } = await reportOf(0, `${origin}/orders`, '--expect fresh,replay,coverage')
    assert.ok(counts.passed >= 120, JSON.stringify(counts))
    assert.equal([counts.unsupported, counts.inconclusive], [0, 0])
    assert.is(resultOf({ results }, 'tamper/path-escaped-slash').detail, 'It needs --subpaths')
    assert.is(resultOf({ results }, 'policy/body-changed').detail, 'It needs a body: give -X and -d')
  })
  assert.equal(
    [...seen],
    ['GET', 'HEAD'].map((method) => `${method} 127.0.0.1 /orders body: undefined, beside: 0`),
  )
})

test('the Fetch guard passes, and its handler gets only the given method, body and query', async () => {
  const seen = new Set()
  async function handle(request) {
    const { pathname, searchParams } = new URL(request.url)
    seen.add(
      `${request.method} ${pathname.split('/')[1]} ${searchParams.get('shop')} ${await request.text()}`,
    )
    return new Response('ok')
  }
  await withHandler(guard(handle, { verify: { key } }), async (origin) => {
    const { counts } = await reportOf(0, `${origin}/orders/?shop=1`, '-X PUT -d tea --subpaths --expect body')
    assert.ok(counts.passed >= 120, JSON.stringify(counts))
    assert.is(counts.inconclusive, 0)
  })
  assert.equal([...seen], ['PUT orders 1 tea'])
})

test('a shape comes from the flags, then from Accept-Signature, then from the usual ones', async () => {
  const only = '--only tamper/query-param'
  const verify = {
    required: ['@method', '@scheme', '@query?'],
    tag: 'shop',
    label: 'api',
    requiredParams: ['expires'],
  }
  await withListener(guarded({ verify }), async (origin) => {
    const given = await reportOf(
      0,
      origin,
      `${only} -c @query,@scheme,@method --tag shop --label api --expires-in 60`,
    )
    assert.equal(given.components, ['"@query"', '"@scheme"', '"@method"'])
    assert.equal((await reportOf(0, origin, only)).components, ['"@method"', '"@scheme"', '"@query"'])
  })
  const silent = guard(() => new Response(), {
    verify: { key, required: ['@target-uri'], requiredParams: ['alg'] },
    onError: () => new Response(null, { status: 403 }),
  })
  await withHandler(silent, async (origin) => {
    assert.equal((await reportOf(0, origin, only)).components, ['"@method"', '"@target-uri"'])
  })
})

test("a server's own demand for coverage is no failure", async () => {
  await withListener(guarded(), async (origin) => {
    const report = await reportOf(0, origin, '-c @method,@authority,@path --only verify')
    assert.is(resultOf(report, 'verify/query-param').outcome, 'skip')
  })
})

test('a server that is down, silent, open to all or closed to all stops the run with status 2', async () => {
  const stops = (listener, pattern, flags = '') =>
    withListener(listener, (origin) => misused(`conform ${origin} ${KEY} ${flags}`, pattern))
  await misused(
    `conform http://127.0.0.1:${await freePort()} ${KEY} --junit down.xml`,
    /connection was refused/,
  )
  assert.match(readFileSync(join(folder, 'down.xml'), 'utf8'), '<error message="The run did not finish"/>')
  await stops(() => {}, /gave no answer within 1 seconds/, '-m 1')
  await stops((_, response) => response.end(), /admits an unsigned request/)
  await stops(
    ({ headers }, response) => response.writeHead(headers.signature ? 200 : 401).end(),
    /admits a corrupted/,
  )
  await stops(
    (_, response) => response.writeHead(401).end('Who\x1b?'),
    /first got status 401, 'Who\\u\{1b\}\?'. Check/,
  )
})

test('a 5xx or a reset is an error; a 3xx, 404, 405 or 429 is inconclusive, and no redirect is followed', async () => {
  const answers = { '/?a=1&b=3': 500, '/?b=2&a=1': 0, '/?a=1%26b=2': 302, '/?a=2': 404, '/?a=1&a=2': 429 }
  const seen = []
  function intercept({ method, url, socket }, response) {
    seen.push(url)
    const status = method === 'HEAD' ? 405 : answers[url]
    if (status === undefined) return false
    return status ? response.writeHead(status, { location: '/elsewhere' }).end() : socket.destroy()
  }
  const expected = {
    'verify/method-head': 'inconclusive',
    'tamper/request-target': 'inconclusive',
    'tamper/query': 'error',
    'tamper/query-reordered': 'error',
    'tamper/query-escaped-separator': 'inconclusive',
    'verify/query-param-repeated': 'inconclusive',
  }
  await withListener(guarded({ intercept }), async (origin) => {
    const { results } = await reportOf(1, origin, `--only ${Object.keys(expected)}`)
    assert.equal(Object.fromEntries(results.map(({ id, outcome }) => [id, outcome])), expected)
  })
  assert.not.ok(seen.includes('/elsewhere'))
})

test('a run does not pass if the control fails at the end, or if no refusal can be told', async () => {
  let requests = 0
  const banning = guarded({ intercept: (_, response) => ++requests > 4 && response.writeHead(403).end() })
  await withListener(banning, async (origin) => {
    assert.match((await conform(2, origin, '--only tamper/unsigned')).stderr, 'no longer passes')
  })
  const hiding = guard(() => new Response(), {
    verify: { key },
    onError: () => new Response(null, { status: 404 }),
  })
  await withHandler(hiding, async (origin) => {
    const { stderr } = await conform(2, origin, '--only verify/plain,tamper/unsigned')
    assert.match(stderr, 'No probe of tampering gave a result')
  })
})

test('an endless body holds nothing up', async () => {
  const check = middleware({ verify: { key } })
  const streaming = (request, response) => check(request, response, () => response.write('data: 1\n\n'))
  await withListener(streaming, (origin) => conform(0, origin, '--only tamper/unsigned'))
})

test('no report holds a signature or a credential, even if the server repeats them', async () => {
  const secrets = ['t0ken-of-ours']
  function intercept({ headers }, response) {
    const [, signature] = headers.signature?.split(':') ?? []
    if (signature) secrets.push(signature.slice(0, 20), signature.slice(-20))
    const echo = `${headers.signature} ${encodeURIComponent(signature)} ${headers.authorization.split(' ')[1]}`
    return headers['x-example'] && response.writeHead(500).end(echo)
  }
  await withListener(guarded({ intercept }), async (origin) => {
    const flags = ['-H', 'Authorization: Bearer t0ken-of-ours', '-c', '@method @target-uri authorization']
    const args = [
      'conform',
      origin,
      ...KEY.split(' '),
      ...flags,
      '--only',
      'verify/field',
      '--junit',
      'saved.xml',
    ]
    const outputs = [await httpseal(1, args), await httpseal(1, [...args, '--json'])]
    for (const text of [...outputs.map(({ all }) => all), readFileSync(join(folder, 'saved.xml'), 'utf8')]) {
      assert.match(text, 'Authorization: [removed]')
      assert.equal(
        secrets.filter((secret) => text.includes(secret)),
        [],
      )
    }
  })
})

test('--dry-run prints the requests, and sends none', async () => {
  let requests = 0
  await withListener(
    () => requests++,
    async (origin) => {
      const { stdout } = await conform(0, `${origin}/orders`, '--dry-run')
      assert.match(
        stdout,
        /^# tamper\/query\nGET \/orders\?a=1&b=3 HTTP\/1.1\n(.+\n)+Signature: sig1=:.{88}:\n\n/m,
      )
      assert.not.match(stdout, '/orders/')
      assert.is((await reportOf(0, origin, '--dry-run --only policy/replay')).requests.length, 2)
    },
  )
  assert.is(requests, 0)
})

// With --dry-run, so that nothing is sent even if a check is broken.
test('another host must be named twice, and a body needs its method', async () => {
  const dry = `${KEY} --dry-run --only verify/plain`
  await misused(`conform https://api.example/ ${dry}`, /not loopback.*--allow-host api.example/)
  await misused(`conform https://api.example/ ${dry} --allow-host other.example`, /not loopback/)
  await httpseal(0, `conform https://api.example/ ${dry} --allow-host api.example`)
  await misused(`conform http://127.0.0.1/ ${dry} -d tea`, /name the method with -X/)
  await withListener(guarded(), (origin) => misused(`conform ${origin} ${KEY} --expect body`, /needs a body/))
})

test.run()
