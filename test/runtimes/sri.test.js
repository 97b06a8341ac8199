// Chromium enforces signature-based SRI, so it is an independent verifier of the profile.
import { gzipSync } from 'node:zlib'
import express from 'express'
import * as assert from 'uvu/assert'
import { contentDigest, generateKey, signatureHeaders } from '../../dist/index.js'
import { middleware } from '../../dist/node/index.js'
import { sri } from '../../dist/protocols/profiles/index.js'
import { withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { withPage } from './hosts.js'

const test = suite('sri')

test('Chromium runs a signed script under a pinned integrity, and blocks each tampered one', async () => {
  const { sign, integrity } = await sri(await generateKey('ed25519'))
  const stranger = await sri(await generateKey('ed25519'))
  const body = 'ran.push(new URL(document.currentScript.src).pathname)'
  const changed = `${body}; 1`
  const signed = (options) => signatureHeaders({ status: 200, headers: {}, body }, options)
  const headers = await signed(sign)
  const scripts = {
    '/signed': [headers, body],
    '/gzip': [{ ...headers, 'content-encoding': 'gzip' }, gzipSync(body)],
    '/expiring': [await signed({ ...sign, expiresIn: 3600 }), body],
    '/other-body': [headers, changed],
    '/other-body-and-digest': [{ ...headers, 'unencoded-digest': await contentDigest(changed) }, changed],
    '/other-key': [await signed(stranger.sign), body],
    '/expired': [await signed({ ...sign, expiresIn: 60, now: () => 1_600_000_000 }), body],
    '/unsigned': [{}, body],
  }
  const tags = Object.keys(scripts).map(
    (path) => `<script src="${path}" integrity="${integrity}" onerror="blocked.push('${path}')"></script>`,
  )
  const page = `<!doctype html><script>ran = []; blocked = []</script>${tags.join('')}`
  const serve = ({ url }, response) => {
    const [fields, content] = scripts[url] ?? [{ 'content-type': 'text/html' }, page]
    response.writeHead(200, { 'content-type': 'text/javascript', ...fields }).end(content)
  }
  const outcome = await withListener(serve, (origin) =>
    withPage(async (browser) => {
      await browser.goto(origin)
      return browser.evaluate('({ ran, blocked })')
    }),
  )
  const paths = Object.keys(scripts)
  assert.equal(outcome, { ran: paths.slice(0, 3), blocked: paths.slice(3) })
})

test('Chromium still runs a script after each 304 that states its digest', async () => {
  const key = await generateKey('ed25519')
  const { sign, integrity } = await sri(key)
  const script = 'ran = true'
  const digest = await contentDigest(script)
  const statuses = []
  const page = `<!doctype html><script>ran = false</script><script src="/app.js" integrity="${integrity}"></script>`
  const app = express()
    .get('/', (_request, response) => response.send(page))
    .get('/app.js', middleware({ verify: { key }, allowUnsigned: true, sign }), (_request, response) => {
      response.type('js').set({ 'cache-control': 'no-cache', 'unencoded-digest': digest }).send(script)
      statuses.push(response.statusCode)
    })
  const ran = await withListener(app, (origin) =>
    withPage(async (browser) => {
      const loads = []
      for (const visit of [1, 2, 3]) {
        await browser.goto(`${origin}/?${visit}`)
        loads.push(await browser.evaluate('ran'))
      }
      return loads
    }),
  )
  assert.equal({ statuses, ran }, { statuses: [200, 304, 304], ran: [true, true, true] })
})

test.run()
