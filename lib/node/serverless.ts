// `serverless-http` makes a Node request from a Lambda event, and leaves the event on it.
import { type EventV1, isEventV1 } from '../lambda/event.js'
import { toPathWithStage } from '../lambda/path.js'
import { findQueryLoss } from '../lambda/query.js'
import { isObject } from '../options.js'

interface RestoredTarget {
  readonly target: string | undefined
  readonly queryLoss?: string
}

function findEventV1(request: object): EventV1 | undefined {
  const gateway = 'apiGateway' in request ? request.apiGateway : undefined
  const event = isObject(gateway) && 'event' in gateway ? gateway.event : undefined
  return isEventV1(event) ? event : undefined
}

/**
 * From an event in format 1.0 or from a load balancer, the target has lost its stage, and its query was
 * written anew from decoded parameters. The target of any other request is left as it is.
 * A `pathPrefix`, even an empty one, stands in for the stage. It is put back later, by the verifier.
 */
export function restoreTarget(
  request: object,
  target: string | undefined,
  pathPrefix?: string,
): RestoredTarget {
  const event = findEventV1(request)
  if (!event || target === undefined) {
    return { target }
  }
  const [path = ''] = target.split('?', 1)
  const query = target.slice(path.length)
  const needsStage = pathPrefix === undefined && path === event.path
  return {
    target: (needsStage ? toPathWithStage(event) : path) + query,
    queryLoss: findQueryLoss([...new URLSearchParams(query)]),
  }
}
