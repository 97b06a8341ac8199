// Node only. HTTP/1.1 as bytes on a loopback socket, and one application on each adapter that records what it sees.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import express from 'express'
import fastify from 'fastify'
import { guard } from 'httpseal'
import { fastifyPlugin, middleware } from 'httpseal/node'

export const toHead = ({ method, url }, lines) =>
  `${method} ${new URL(url).pathname} HTTP/1.1\r\n${lines.map((line) => `${line.join(': ')}\r\n`).join('')}\r\n`

export const toChunks = (pieces, trailers = '') =>
  `${pieces.map((piece) => `${piece.length.toString(16)}\r\n${piece}\r\n`).join('')}0\r\n${trailers}\r\n`

/** A connection. `status()` gives that of the next response, or `'closed'`. `isClosing` tells what that response said. */
export async function open(origin) {
  const socket = connect({
    port: new URL(origin).port,
    host: '127.0.0.1',
    allowHalfOpen: true,
    noDelay: true,
  })
  await once(socket, 'connect')
  let text = ''
  let isOver = false
  let wake = () => {}
  socket.setEncoding('latin1').on('data', (data) => {
    text += data
    wake()
  })
  for (const event of ['end', 'error', 'close']) {
    socket.on(event, () => {
      isOver = true
      wake()
    })
  }
  const connection = {
    socket,
    write: (data) => socket.write(data, 'latin1'),
    async status() {
      for (;;) {
        const head = /HTTP\/1\.1 (\d+).*?\r\n\r\n/s.exec(text)
        if (head) {
          text = text.slice(head.index + head[0].length)
          connection.isClosing = /^connection: close/im.test(head[0])
          return Number(head[1])
        }
        if (isOver) return 'closed'
        await new Promise((resolve) => {
          wake = resolve
        })
      }
    },
  }
  return connection
}

const LIMIT = 1e7

/** Each makes a server that calls `see({ isVerified, header, body })` in its handler. `between` runs before the parser. */
export const recorders = {
  node(options, see, create = createServer) {
    const check = middleware(options)
    return create((request, response) =>
      check(request, response, (error) => {
        if (error) return response.writeHead(500).end()
        const chunks = []
        request.on('data', (chunk) => chunks.push(chunk))
        request.on('end', () => {
          const body = `${Buffer.concat(chunks)}`
          see({ isVerified: Boolean(request.verified), header: (name) => request.headers[name], body })
          response.end()
        })
      }),
    )
  },

  express(options, see, create = createServer, between = []) {
    const app = express().set('env', 'test')
    app.use(
      middleware(options),
      ...between,
      express.text({ type: '*/*', limit: LIMIT }),
      (request, response) => {
        see({
          isVerified: Boolean(request.verified),
          header: (name) => request.get(name),
          body: request.body ?? '',
        })
        response.end()
      },
    )
    return create(app)
  },

  async fastify(options, see, create = createServer) {
    const app = fastify({ serverFactory: (handler) => create(handler), bodyLimit: LIMIT })
    await app.register(fastifyPlugin, options)
    app.all('/*', async (request) => {
      see({
        isVerified: Boolean(request.verified),
        header: (name) => request.headers[name],
        body: request.body ?? '',
      })
      return ''
    })
    await app.ready()
    return app.server
  },

  guard(options, see, create = createServer) {
    async function handler(request, verified) {
      const body = await request.text().catch(() => undefined)
      if (body !== undefined)
        see({ isVerified: Boolean(verified), header: (name) => request.headers.get(name), body })
      return new Response('')
    }
    return create(
      getRequestListener(guard(handler, options), { overrideGlobalObjects: false, errorHandler() {} }),
    )
  },
}
