// The adapter for Express, Connect and plain `node:http`.

import { logToConsole } from '../log.js'
import { groupLines } from '../message/fields.js'
import { guardExchange, type NextStep, type NodeGuardPolicy, type Reply, toError } from './guard.js'
import type { NodeResponse } from './head.js'
import type { NodeRequest } from './incoming.js'

type Next = (error?: unknown) => void

function send(response: NodeResponse, { status, headers, body }: Reply): void {
  response.statusCode = status
  for (const [name, lines] of groupLines(headers)) {
    response.setHeader(name, lines.length > 1 ? lines : lines.join(''))
  }
  response.end(body)
}

export function toConnectMiddleware(
  policy: NodeGuardPolicy,
): (request: NodeRequest, response: NodeResponse, next: Next) => void {
  return (request, response, next) => {
    /** A framework catches what its handlers throw. Without one, it would end the process as an unhandled rejection. */
    function callNext(...error: [] | [Error]): void {
      try {
        next(...error)
      } catch (thrown) {
        logToConsole(thrown)
        response.destroy()
      }
    }

    function passError(error: unknown): void {
      callNext(toError(error))
    }

    function carryOut(step: NextStep): void {
      if (step.kind === 'serve') {
        Object.assign(request, { verified: step.verified })
        callNext()
      } else if (step.kind === 'reply') {
        send(response, step.reply)
      }
    }

    const exchange = {
      request,
      response,
      rest: [request, response],
      log: logToConsole,
      onSignFailure: passError,
    }
    guardExchange(policy, exchange).then(carryOut).catch(passError)
  }
}
