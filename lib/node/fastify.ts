// Fastify is described by shape, so that `httpseal/node` has working types where it is not installed.
import { ArgumentTypeError, checkArgument, isObject } from '../options.js'
import { logToConsole } from '../server/verdict.js'
import { type Decision, type NodeOptions, toError, toNodeGuard } from './guard.js'
import type { NodeResponse } from './head.js'
import type { NodeRequest } from './incoming.js'

interface FastifyRequest {
  raw: NodeRequest
  readonly method: string
  readonly url: string
  readonly headers: NodeRequest['headers']
  /** It has no `level` if Fastify's logging is off. */
  log: { level?: string; error(error: unknown): void }
}

interface FastifyReply {
  raw: NodeResponse
  code(status: number): FastifyReply
  header(name: string, value: string): FastifyReply
  send(body?: unknown): FastifyReply
}

type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void

interface Fastify {
  addHook(name: 'onRequest', hook: Hook): unknown
}

/** Options of {@link fastifyPlugin}. */
export type FastifyOptions = NodeOptions<FastifyRequest, FastifyReply>

/** `register` hands a plugin its own options too. */
interface RegisterOptions extends FastifyOptions {
  prefix?: unknown
  logLevel?: unknown
  logSerializers?: unknown
}

function isFastify(value: unknown): value is Fastify {
  return isObject(value) && 'addHook' in value && typeof value.addHook === 'function'
}

/** While an `onSend` hook is pending, nothing on a reply shows that `send` was called. */
function watchSend(reply: FastifyReply): { wasCalled: boolean } {
  const watch = { wasCalled: false }
  const { send } = reply
  reply.send = (body) => {
    watch.wasCalled = true
    return send.call(reply, body)
  }
  return watch
}

/** The hook takes `done`, so that a refused request goes no further, however long its answer takes. */
function createHook(options: FastifyOptions): Hook {
  const decide = toNodeGuard(options)

  return (request, reply, done) => {
    const send = options.onError && watchSend(reply)

    function log(error: unknown): void {
      if (request.log.level === undefined) {
        logToConsole(error)
      } else {
        request.log.error(error)
      }
    }

    function onSignFailure(error: unknown): void {
      log(error)
      reply.raw.end()
    }

    function carryOut(decision: Decision): void {
      if (send?.wasCalled) {
        return
      }
      if (decision.kind === 'admitted') {
        Object.assign(request, { verified: decision.verified })
        Object.assign(request.raw, { verified: decision.verified })
        done()
      } else if (decision.kind === 'refused') {
        for (const [name, value] of decision.headers) {
          reply.header(name, value)
        }
        reply.code(decision.status).send(decision.body)
      }
    }

    const exchange = { request: request.raw, response: reply.raw, log, onSignFailure }
    decide({ ...exchange, rest: [request, reply] }).then(carryOut, (error) => done(toError(error)))
  }
}

async function plugin(fastify: unknown, options: RegisterOptions): Promise<void> {
  checkArgument(isFastify(fastify), 'The first argument', 'a Fastify instance: use app.register')
  const { prefix, logLevel: _level, logSerializers: _serializers, ...own } = options
  if (prefix) {
    throw new ArgumentTypeError(
      'prefix',
      'has no effect here: register the plugin inside the scope that it should guard',
    )
  }
  fastify.addHook('onRequest', createHook(own))
}

/**
 * A Fastify plugin that guards the scope that it is registered in. It sets `request.verified`, or answers
 * with a problem.
 *
 * It does **not** check for replay without `nonces`, the host without `origin`, or ever what the signer
 * is permitted to do.
 *
 * @throws {TypeError} For a mistake in the options, and for a `prefix`.
 * @example
 * ```ts
 * import fastify from 'fastify'
 * import { fastifyPlugin } from 'httpseal/node'
 *
 * const app = fastify()
 * await app.register(fastifyPlugin, { verify: { key } })
 * app.post('/orders', async (req) => ({ keyid: req.raw.verified?.keyid, order: req.body }))
 * ```
 */
export const fastifyPlugin: (fastify: unknown, options: FastifyOptions) => Promise<void> =
  /* @__PURE__ */ Object.assign(plugin, {
    // Without this, Fastify would give the plugin a scope of its own, which has no routes.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'httpseal',
  })
