// Fastify is described by shape, so that `httpseal/node` has working types where it is not installed.

import { logToConsole } from '../log.js'
import { checkArgument, isObject } from '../options.js'
import { guardExchange, type NextStep, type NodeGuardPolicy, toError } from './guard.js'
import type { NodeResponse } from './head.js'
import type { NodeRequest } from './incoming.js'

export interface FastifyRequest {
  raw: NodeRequest
  readonly method: string
  readonly url: string
  readonly headers: NodeRequest['headers']
  /** It has no `level` if Fastify's logging is off. */
  log: { level?: string; error(error: unknown): void }
}

export interface FastifyReply {
  raw: NodeResponse
  code(status: number): FastifyReply
  header(name: string, value: string): FastifyReply
  send(body?: unknown): FastifyReply
}

type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void

interface Fastify {
  addHook(name: 'onRequest', hook: Hook): unknown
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
function createHook(policy: NodeGuardPolicy): Hook {
  return (request, reply, done) => {
    const send = policy.onError && watchSend(reply)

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

    function carryOut(step: NextStep): void {
      if (send?.wasCalled) {
        return
      }
      if (step.kind === 'serve') {
        Object.assign(request, { verified: step.verified })
        Object.assign(request.raw, { verified: step.verified })
        done()
      } else if (step.kind === 'reply') {
        const { status, headers, body } = step.reply
        for (const [name, value] of headers) {
          reply.header(name, value)
        }
        // Fastify would add a charset to the type of a string.
        reply.code(status).send(Buffer.from(body))
      }
    }

    function abandon(error: unknown): void {
      log(error)
      reply.raw.destroy()
    }

    const exchange = { request: request.raw, response: reply.raw, rest: [request, reply], log, onSignFailure }
    guardExchange(policy, exchange)
      .then(carryOut, (error) => done(toError(error)))
      .catch(abandon)
  }
}

/** Guards the scope of a Fastify instance. */
export function addGuardHook(fastify: unknown, policy: NodeGuardPolicy): void {
  checkArgument(isFastify(fastify), 'The first argument', 'a Fastify instance: use app.register')
  fastify.addHook('onRequest', createHook(policy))
}
