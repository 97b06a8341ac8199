// Fastify is described by shape, so that `httpseal/node` has working types where it is not installed.
import type { ServerResponse } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import type { Verified } from '../verify/result.js'
import { createDoor, type NodeOptions } from './guard.js'
import type { NodeRequest } from './incoming.js'

interface FastifyRequest {
  raw: NodeRequest
  log: { error(error: unknown): void }
}

interface FastifyReply {
  raw: ServerResponse | Http2ServerResponse
  code(status: number): FastifyReply
  header(name: string, value: string): FastifyReply
  send(body?: unknown): FastifyReply
}

interface Fastify {
  addHook(
    name: 'onRequest',
    hook: (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void,
  ): unknown
}

/** Options of {@link fastifyPlugin}. */
export type FastifyOptions = NodeOptions<FastifyRequest, FastifyReply>

async function plugin(fastify: unknown, options: FastifyOptions): Promise<void> {
  const {
    prefix,
    logLevel: _,
    logSerializers: __,
    ...own
  } = options as FastifyOptions & Record<string, unknown>
  if (prefix)
    throw new TypeError(
      'prefix has no effect here: register the plugin inside the scope that it should guard',
    )
  const door = createDoor(own)
  const answered = new WeakSet<FastifyReply>()
  // With `done`, a refused request goes no further, however long its answer takes.
  ;(fastify as Fastify).addHook('onRequest', (request, reply, done) => {
    const response = reply.raw as ServerResponse
    // While an onSend hook is pending, nothing else shows that onError has answered.
    if (own.onError) {
      const { send } = reply
      reply.send = (body) => answered.add(reply) && send.call(reply, body)
    }
    const failed = (error: unknown) => {
      request.log.error(error)
      response.end()
    }
    door({ request: request.raw, response, rest: [request, reply], failed }).then(
      ({ verified, refusal }) => {
        if (verified) {
          for (const holder of [request, request.raw]) (holder as { verified?: Verified }).verified = verified
          done()
        } else if (refusal && !answered.has(reply)) {
          for (const [name, value] of refusal.headers) reply.header(name, value)
          reply.code(refusal.status).send(refusal.body)
        }
      },
      (error) => done(error instanceof Error ? error : new Error('Verifying failed', { cause: error })),
    )
  })
}

/** A Fastify plugin that guards the scope it is registered in. It sets `request.verified`, or answers with a problem. */
export const fastifyPlugin: (fastify: unknown, options: FastifyOptions) => Promise<void> =
  /* @__PURE__ */ Object.assign(plugin, {
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'httpseal',
  })
