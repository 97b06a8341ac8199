// The middleware, with or without `sign`, must not change what a server does. Each handler runs without it
// and then with it, and the client must see the same, apart from the fields that signing adds.
import { createServer } from 'node:http'
import { gunzipSync } from 'node:zlib'
import { getRequestListener } from '@hono/node-server'
import compression from 'compression'
import express from 'express'
import session from 'express-session'
import fastify from 'fastify'
import { Hono } from 'hono'
import { signRequest, signResponse, verifyResponse } from 'httpseal'
import { middleware as honoMiddleware } from 'httpseal/hono'
import { fastifyPlugin, middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { exchange } from '../../support/exchange.js'
import * as all from '../../support/handlers.js'
import { secret, sleep } from '../../support/helpers.js'
import { withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('transparency')
const key = await secret()
/** It lets timers and I/O run before it answers, as a key service does. */
const slowKey = { alg: key.alg, keyid: key.keyid, sign: (data) => sleep(3).then(() => key.sign(data)) }

const TARGET = ['@method;req', '@authority;req', '@path;req', '@query;req']

const SETUPS = {
  'verify alone': { verify: { key } },
  'reportOnly, with a key that fails': { verify: { key: await secret('other') }, reportOnly: true },
  sign: { verify: { key }, sign: { key: slowKey } },
  'sign the head': { verify: { key }, sign: { key: slowKey, components: ['@status', 'date', ...TARGET] } },
  'a sign function': {
    verify: { key },
    sign: (response, request) => signResponse(response, { key, request }),
  },
}

const sessions = () => session({ secret: 'test', resave: false, saveUninitialized: true, genid: () => 'id' })

function onExpress({ before = [], after = [], more }) {
  const make = (options, notes) => {
    const app = express().set('env', 'test')
    app.use([...before.map((create) => create()), ...(options ? [middleware(options)] : []), express.json()])
    for (const create of after) {
      app.use(create())
    }
    for (const [name, handler] of Object.entries(all.nodeHandlers)) {
      app.all(`/${name}`, (_req, res) => handler(res, notes))
    }
    for (const [name, handler] of Object.entries({ ...all.expressHandlers, ...more })) {
      app.all(`/${name}`, handler)
    }
    // Express's own page has a stack trace, which names the middleware.
    app.use((error, _req, res, next) =>
      res.headersSent ? next(error) : res.status(error.status ?? 500).send(error.code ?? error.message),
    )
    return createServer(app)
  }
  return { make, names: Object.keys({ ...all.nodeHandlers, ...all.expressHandlers, ...more }) }
}

const onFastify = {
  names: Object.keys({ ...all.nodeHandlers, ...all.fastifyHandlers }),
  async make(options, notes) {
    const app = fastify()
    if (options) {
      await app.register(fastifyPlugin, options)
    }
    for (const [name, handler] of Object.entries(all.nodeHandlers)) {
      app.all(`/${name}`, (_request, reply) => void handler(reply.hijack().raw, notes))
    }
    for (const [name, handler] of Object.entries(all.fastifyHandlers)) {
      app.all(`/${name}`, handler)
    }
    await app.ready()
    return app.server
  },
}

const onHono = {
  names: Object.keys(all.honoHandlers),
  // Its server chooses between Content-Length and chunks by how soon a body is ready.
  ignored: ['content-length', 'transfer-encoding'],
  // Hono makes this error outside of all middleware.
  unsigned: ['nothingReturned'],
  make(options) {
    const app = new Hono().onError((error, c) => error.getResponse?.() ?? c.text(error.message, 500))
    app.use(options ? honoMiddleware(options) : (_c, next) => next().then(() => {}))
    for (const [name, handler] of Object.entries(all.honoHandlers)) {
      app.all(`/${name}`, ...[handler].flat())
    }
    return createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }))
  },
}

const STACKS = {
  Express: onExpress({ more: all.lateExpressHandlers }),
  'Express, then compression': onExpress({ after: [compression] }),
  // It encodes what was signed, so a covered digest is of the decoded body.
  'Express, after compression': { ...onExpress({ before: [compression] }), encodesLast: true },
  'Express, then a session': onExpress({ after: [sessions] }),
  'Express, after a session': onExpress({ before: [sessions] }),
  'Express, between a session and compression': onExpress({ before: [sessions], after: [compression] }),
  Fastify: onFastify,
  Hono: onHono,
}

const ADDED_BY_SIGNING = ['signature', 'signature-input', 'content-digest']
const headerOf = ({ headers }, name) => headers.find(([other]) => other.toLowerCase() === name)?.[1]
const isGzip = (response) => headerOf(response, 'content-encoding') === 'gzip' && response.body.length > 0
const decoded = (response) => (isGzip(response) ? gunzipSync(response.body) : response.body)

function withoutOurVary([name, value]) {
  if (name.toLowerCase() !== 'vary') {
    return [[name, value]]
  }
  const others = value.split(', ').filter((member) => member !== 'Accept-Signature')
  return others.map((member) => ['vary', member])
}

function comparable(response, ignored = []) {
  const headers = response.headers
    .filter(([name]) => ![...ADDED_BY_SIGNING, ...ignored].includes(name.toLowerCase()))
    .flatMap(withoutOurVary)
    .map(([name, value]) => (name.toLowerCase() === 'date' ? ['date', 'any'] : [name, value]))
    .sort(([one], [other]) => one.localeCompare(other))
  return { ...response, headers, body: decoded(response).toString('latin1') }
}

async function visitAll({ make, names }, options) {
  const notes = []
  const visits = await withServer(await make(options, notes), async (origin) => {
    const seen = {}
    for (const name of names) {
      const { method = 'GET', headers = [], body } = all.REQUESTS[name] ?? {}
      const message = {
        method,
        url: `${origin}/${name}`,
        headers: [...headers, ['accept-encoding', 'gzip']],
        body,
      }
      const request = await signRequest(message, { key })
      seen[name] = { request, response: await exchange(request) }
    }
    return seen
  })
  return { notes, visits }
}

async function checkSignature({ request, response }, stack, { components }) {
  const body = stack.encodesLast ? decoded(response) : response.body
  await verifyResponse({ ...response, body }, { key, request, allowUnsignedBody: Boolean(components) })
}

for (const [stackName, stack] of Object.entries(STACKS)) {
  let baseline
  for (const [setupName, options] of Object.entries(SETUPS)) {
    test(`${stackName}: ${setupName}`, async () => {
      baseline ??= await visitAll(stack)
      const { notes, visits } = await visitAll(stack, options)
      for (const [name, visit] of Object.entries(visits)) {
        const expected = baseline.visits[name].response
        assert.ok(expected.isWhole && visit.response.isWhole, `${name} broke off`)
        assert.equal(comparable(visit.response, stack.ignored), comparable(expected, stack.ignored), name)
        if (options.sign && !stack.unsigned?.includes(name)) {
          await checkSignature(visit, stack, options.sign).catch((error) =>
            assert.unreachable(`${name}: ${error}`),
          )
        }
      }
      assert.equal(notes, baseline.notes)
    })
  }
}

test.run()
