// The same small application on each framework: POST /api/echo, behind the adapter and a JSON parser.
import { createServer } from 'node:http'
import { getRequestListener } from '@hono/node-server'
import connect from 'connect'
import express from 'express'
import fastify from 'fastify'
import { Hono } from 'hono'
import { middleware as honoMiddleware } from 'httpseal/hono'
import { fastifyPlugin, middleware } from 'httpseal/node'

const reply = ({ verified, body }) => ({ keyid: verified.keyid, body })
const LIMIT = 1e7

/** Each makes a server from the adapter's options, with `create` from node:http or node:http2. */
export const frameworks = {
  express(options, create = createServer) {
    const router = express.Router().use(middleware(options), express.json({ limit: LIMIT }))
    router.all('/*rest', (request, response) => response.json(reply(request)))
    return create(express().use('/api', router))
  },

  connect(options, create = createServer) {
    const app = connect().use('/api', middleware(options))
    app.use(async (request, response) => {
      const text = Buffer.concat(await request.toArray()).toString()
      response.writeHead(200, { 'content-type': 'application/json' })
      response.end(
        JSON.stringify(reply({ verified: request.verified, body: text ? JSON.parse(text) : undefined })),
      )
    })
    return create(app)
  },

  async fastify(options, create = createServer) {
    const app = fastify({ serverFactory: (handler) => create(handler), bodyLimit: LIMIT })
    const routes = async (scope) => {
      await scope.register(fastifyPlugin, options)
      scope.all('/*', async (request) => reply(request))
    }
    await app.register(routes, { prefix: '/api' }).ready()
    return app.server
  },

  hono(options, create = createServer) {
    const api = new Hono().use(honoMiddleware(options))
    api.all('/*', async (c) =>
      c.json(reply({ verified: c.var.verified, body: await c.req.json().catch(() => undefined) })),
    )
    return create(getRequestListener(new Hono().route('/api', api).fetch, { overrideGlobalObjects: false }))
  },
}
