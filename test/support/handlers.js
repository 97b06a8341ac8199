// Node only. Many ways of answering a request, on each framework. The names are also the paths.
import { createReadStream } from 'node:fs'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'
import { setCookie } from 'hono/cookie'
import { etag } from 'hono/etag'
import { HTTPException } from 'hono/http-exception'
import { stream, streamSSE } from 'hono/streaming'
import { sleep, streamOf } from './helpers.js'

const FILE = fileURLToPath(import.meta.url)
const LONG = 'many words '.repeat(500)
const HINT = { link: '</a.css>; rel=preload' }
const blocks = () => Array.from({ length: 40 }, (_, at) => Buffer.alloc(50_000, 65 + at))

/** How a handler is called, where that is not a plain GET. */
export const REQUESTS = {
  head: { method: 'HEAD' },
  headOfFile: { method: 'HEAD' },
  range: { headers: [['range', 'bytes=5-24']] },
  badRange: { headers: [['range', 'bytes=999999-']] },
  fresh: { headers: [['if-none-match', '"v1"']] },
  freshFile: { headers: [['if-none-match', '*']] },
  echo: { method: 'POST', headers: [['content-type', 'application/json']], body: `{"text":"${LONG}"}` },
  unreadBody: { method: 'POST', headers: [['content-type', 'text/plain']], body: LONG },
  expectation: {
    method: 'POST',
    headers: [
      ['content-type', 'application/json'],
      ['expect', '100-continue'],
    ],
    body: '{"n":1}',
  },
}

function fail() {
  throw new Error('The handler failed')
}

/** The code of what `work` throws. */
function codeOf(work) {
  try {
    work()
    return 'none'
  } catch (error) {
    return error.code
  }
}

/** These use only `node:http`. A handler adds to `notes` what it sees that the client cannot. */
export const nodeHandlers = {
  bareEnd: (res) => res.end('text'),
  emptyEnd: (res) => res.end(),
  encodings(res) {
    res.write('6869', 'hex')
    res.write('')
    res.end('\xe9', 'latin1')
  },
  reason: (res) => res.writeHead(202, 'Taken In', { 'X-Case': 'Kept', 'x-number': 7 }).end('ok'),
  statusMessage(res) {
    res.statusMessage = 'Quite Fine'
    res.end('ok')
  },
  oddValues: (res) => res.setHeader('x-flag', true).setHeader('x-list', ['a', 'b']).end(),
  changesAfterHead(res, notes) {
    res.write('a')
    res.statusCode = 500
    res.statusMessage = 'Too Late'
    notes.push(res.headersSent, res.writableEnded)
    notes.push(codeOf(() => res.setHeader('x-late', '1')))
    notes.push(codeOf(() => res.removeHeader('x-late')))
    notes.push(codeOf(() => res.writeHead(404)))
    res.end('b')
  },
  badArguments(res, notes) {
    notes.push(codeOf(() => res.writeHead(200, { 'x-bad': 'a\nb' })))
    res.statusMessage = 'OK'
    res.end('ok')
  },
  trailers(res) {
    res.writeHead(200, { trailer: 'X-Sum' })
    res.write('a')
    res.addTrailers({ 'X-Sum': '1' })
    res.end('b')
  },
  unannouncedTrailers(res) {
    res.write('a')
    res.addTrailers([['X-Sum', '1']])
    res.end()
  },
  earlyHints(res) {
    res.writeEarlyHints(HINT)
    res.end('ok')
  },
  async events(res) {
    res.setHeader('content-type', 'text/event-stream')
    res.flushHeaders()
    for (const data of [1, 2]) {
      res.write(`data: ${data}\n\n`)
      await sleep(2)
    }
    res.end()
  },
  backPressure(res) {
    const left = blocks()
    function pump() {
      while (left.length > 0) {
        if (!res.write(left.shift())) {
          return
        }
      }
      res.end()
    }
    res.setHeader('content-type', 'text/plain').on('drain', pump)
    pump()
  },
  pipe: (res) => Readable.from(blocks()).pipe(res.setHeader('content-type', 'text/plain')),
  async pipeline(res, notes) {
    await pipeline(createReadStream(FILE), res)
    notes.push('piped')
  },
  endTwice: (res) => {
    res.end('first')
    res.end()
  },
}

export const expressHandlers = {
  json: (_req, res) => res.status(201).json({ id: 1 }),
  send: (_req, res) => res.send(LONG),
  buffer: (_req, res) => res.send(Buffer.from([0, 255])),
  echo: (req, res) => res.json(req.body),
  expectation: (req, res) => res.json(req.body),
  unreadBody: (_req, res) => res.sendStatus(202),
  head: (_req, res) => res.send(LONG),
  noContent: (_req, res) => res.status(204).send('dropped'),
  fresh: (_req, res) => res.set('etag', '"v1"').send('dropped'),
  redirect: (_req, res) => res.redirect(303, '/elsewhere'),
  cookies: (_req, res) => res.cookie('a', '1').cookie('b', '2', { httpOnly: true }).send('ok'),
  format: (_req, res) => res.format({ text: () => res.send('plain') }),
  ...Object.fromEntries(
    ['file', 'headOfFile', 'range', 'badRange', 'freshFile'].map((name) => [
      name,
      (_req, res) => res.sendFile(FILE, { dotfiles: 'allow' }),
    ]),
  ),
  session(req, res) {
    Object.assign(req.session ?? {}, { seen: true })
    res.send(LONG)
  },
  errorBefore: fail,
  notFound: (_req, _res, next) => next(),
}

/** Express closes the connection for these. With compression or a session, that races with the answer. */
export const lateExpressHandlers = {
  errorAfter(_req, res) {
    res.status(201).json({ id: 1 })
    fail()
  },
  doubleSend(_req, res) {
    res.json({ id: 1 })
    res.status(500).json({ id: 2 })
  },
  closesSocket(req, res) {
    res.send('bye')
    req.socket.end()
  },
  destroysResponse(_req, res) {
    res.send('bye')
    res.destroy()
  },
  trailersAfterEnd(_req, res) {
    res.write('a')
    res.end()
    res.addTrailers({ 'X-Sum': '1' })
  },
  async reusedBuffer(_req, res) {
    const buffer = Buffer.from('a')
    await new Promise((resolve) => res.write(buffer, resolve))
    res.end(buffer.fill('b'))
  },
  badStatus: (_req, res) => res.writeHead(42),
  badChunk: (_req, res) => res.write(42),
}

export const fastifyHandlers = {
  json: async (_request, reply) => reply.code(201).send({ id: 1 }),
  send: async () => LONG,
  buffer: async () => Buffer.from([0, 255]),
  echo: async ({ body }) => body,
  expectation: async ({ body }) => body,
  head: async () => LONG,
  noContent: (_request, reply) => reply.code(204).send('dropped'),
  fresh: (_request, reply) => reply.code(304).header('etag', '"v1"').send(),
  redirect: (_request, reply) => reply.redirect('/elsewhere', 303),
  cookies: (_request, reply) => reply.header('set-cookie', 'a=1').header('set-cookie', 'b=2').send('ok'),
  file: async () => createReadStream(FILE),
  range: (_request, reply) => reply.code(206).header('content-range', 'bytes 5-6/9').send('ab'),
  nodeStream: async () => Readable.from(blocks()),
  webStream: async () => streamOf(blocks()),
  webResponse: async () => new Response('made', { status: 201 }),
  ownTrailers: (_request, reply) => reply.trailer('x-sum', async () => '1').send('ok'),
  errorBefore: fail,
  async errorAfter(_request, reply) {
    reply.code(201).send({ id: 1 })
    fail()
  },
  doubleSend(_request, reply) {
    reply.send('first')
    reply.send('second')
  },
  async nothingReturned() {},
  notFound: (_request, reply) => reply.callNotFound(),
}

export const honoHandlers = {
  json: (c) => c.json({ id: 1 }, 201),
  send: (c) => c.text(LONG),
  buffer: (c) => c.body(Uint8Array.of(0, 255)),
  echo: async (c) => c.json(await c.req.json()),
  expectation: async (c) => c.json(await c.req.json()),
  unreadBody: (c) => c.body(null, 202),
  head: (c) => c.text(LONG),
  noContent: (c) => c.body(null, 204),
  fresh: [etag(), (c) => c.text('dropped', 200, { etag: '"v1"' })],
  redirect: (c) => c.redirect('/elsewhere', 303),
  immutable: () => Response.redirect('https://api.example/', 308),
  reason: () => new Response('ok', { status: 202, statusText: 'Taken In' }),
  range: (c) => c.body('ab', 206, { 'content-range': 'bytes 5-6/9' }),
  cookies(c) {
    setCookie(c, 'a', '1')
    setCookie(c, 'b', '2')
    return c.text('ok')
  },
  webStream: () => new Response(streamOf(blocks())),
  backPressure: (c) =>
    stream(c, async (writer) => {
      for (const block of blocks()) {
        await writer.write(block)
      }
    }),
  events: (c) => streamSSE(c, (writer) => writer.writeSSE({ data: '1' })),
  earlyHints(c) {
    c.env.outgoing.writeEarlyHints(HINT)
    return c.text('ok')
  },
  setsResponse(c) {
    c.res = c.text('set')
  },
  errorBefore: fail,
  errorAfter(c) {
    c.res = c.text('set')
    fail()
  },
  exception() {
    throw new HTTPException(402, { message: 'Pay' })
  },
  async nothingReturned(c) {
    c.json({ error: 'no funds' }, 402)
  },
  notFound: (c) => c.notFound(),
}
