// The example that signs a browser's requests, with Chromium and two sites on loopback.
import * as assert from 'uvu/assert'
import { generateKey, memoryNonceStore } from '../../dist/index.js'
import { createVerifier, directoryHandler } from '../../dist/protocols/web-bot-auth/index.js'
import { signEveryRequest } from '../../examples/browser-bot.js'
import { withHandler } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { withPage } from './hosts.js'

const test = suite('browser bot')
const agent = 'https://bot.example'

const redirect = (status, location) => new Response(null, { status, headers: { location } })
const content = (type, body, headers) => new Response(body, { headers: { 'content-type': type, ...headers } })
const html = (body, headers) => content('text/html', `<link rel="icon" href="data:,">${body}`, headers)

async function withSigningPage(options, use) {
  return withPage(async (page) => {
    await signEveryRequest(await page.context().browser().newBrowserCDPSession(), options)
    return use(page)
  })
}

test('every request and every redirect hop has a signature of its own', async () => {
  const key = await generateKey('ed25519')
  const directory = directoryHandler(key)
  // A signature that was carried over from an earlier hop would fail by its nonce, its path or its authority.
  const verifier = createVerifier({
    allow: [agent],
    fetch: (url) => directory(new Request(url)),
    required: ['@method', '@path'],
    nonces: memoryNonceStore(),
  })
  const seen = []
  let routes
  async function site(request) {
    const { pathname } = new URL(request.url)
    const outcome = await verifier.verify(request).then(
      ({ identity }) => identity.origin,
      ({ code }) => code,
    )
    seen.push(`${request.method} ${pathname} ${outcome}`)
    return routes[pathname](request)
  }

  const answers = await withHandler(site, (first) =>
    withHandler(site, (other) => {
      // Under another name, it is another site, whose frames get a process of their own.
      const second = other.replace('127.0.0.1', 'localhost')
      routes = {
        '/start': () => redirect(302, '/hop'),
        '/hop': () => redirect(301, `${second}/page`),
        '/page': () =>
          html(`<script src="/old.js"></script><iframe src="${first}/frame"></iframe>`, {
            'set-cookie': 'a=1',
          }),
        '/old.js': () => redirect(302, `${first}/new.js`),
        '/new.js': () => content('text/javascript', ''),
        '/frame': () => html('<script src="/framed.js"></script>'),
        '/framed.js': () => content('text/javascript', ''),
        '/form': () => redirect(307, '/echo'),
        '/echo': async (request) =>
          content('text/plain', `${await request.text()} ${request.headers.get('cookie')}`),
        '/worker.js': () =>
          content('text/javascript', "fetch('/data').then((r) => r.text()).then(postMessage)"),
        '/data': () => content('text/plain', 'data'),
        '/open': () => content('text/plain', 'open', { 'access-control-allow-origin': '*' }),
      }
      return withSigningPage({ key, agent }, async (page) => {
        await page.goto(`${first}/start`)
        return page.evaluate(`Promise.all([
          fetch('/form', { method: 'POST', body: 'tea', headers: { 'Signature-Agent': 'sig1="https://a.example"' } })
            .then((r) => r.text()),
          new Promise((resolve) => { new Worker('/worker.js').onmessage = ({ data }) => resolve(data) }),
          fetch('${first}/open').then((r) => r.text()),
        ])`)
      })
    }),
  )

  assert.equal(answers, ['tea a=1', 'data', 'open'])
  const expected = Object.keys(routes).map((path) => {
    const method = path === '/form' || path === '/echo' ? 'POST' : 'GET'
    return `${method} ${path} ${agent}`
  })
  assert.equal(seen.sort(), expected.sort())
})

test('a request that cannot be signed is not sent', async () => {
  const key = { alg: 'ed25519', keyid: 'remote', sign: () => Promise.reject(new Error('The KMS is down')) }
  const errors = []
  let requests = 0
  function site() {
    requests++
    return html('')
  }
  const outcome = await withHandler(site, (origin) =>
    withSigningPage({ key, agent, onError: (error) => errors.push(error) }, (page) =>
      page.goto(origin).catch(({ message }) => message),
    ),
  )
  assert.match(outcome, 'ERR_FAILED')
  assert.is(requests, 0)
  assert.is(errors[0].cause.message, 'The KMS is down')
})

test.run()
