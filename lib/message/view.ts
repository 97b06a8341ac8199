import type { Limits } from '../limits.js'
import { MessageBody } from './body.js'
import { type FieldLookup, indexFields } from './fields.js'
import { checkKind, isFetch, isRequest, takesNoBody } from './kinds.js'
import { QueryParameters } from './query.js'
import { FieldSection, toSection } from './section.js'
import { parseTarget, type Target } from './target.js'
import type { BodyReader, FieldTypes, Message, RequestMessage, ResponseMessage } from './types.js'

/** What the reading of a message depends on, beside the message. */
export interface ViewContext {
  readonly limits: Limits
  /** Takes the place of a request's own scheme and authority. */
  readonly origin?: string
  /** Goes in front of a request's path. */
  readonly pathPrefix?: string
  /** The request that a response answers. */
  readonly request?: RequestMessage
  readonly fieldTypes?: FieldTypes
  /** The header fields that a signer drops from the message that it signs. */
  readonly removed?: readonly string[]
  /** Stops the reading of a body, and cancels it. */
  readonly signal?: AbortSignal
  /** Reads a Fetch request's body in a guard's own way. Default: a clone is read. */
  readonly readBody?: BodyReader
}

/** The header fields that a signer is adding, by lower-case name. They hide the message's own. */
export type AddedFields = Record<string, string>

export type MessageView = RequestView | ResponseView

/** The headers as a signer will send them. Only the view of the message that is being signed has `added`. */
function withChanges(lookup: FieldLookup, { removed }: ViewContext, added?: AddedFields): FieldLookup {
  if (!added) {
    return lookup
  }
  return (name) => {
    const value = Object.hasOwn(added, name) ? added[name] : undefined
    if (value !== undefined) {
      return [value]
    }
    return removed?.includes(name) ? undefined : lookup(name)
  }
}

/** A Fetch Request and HTTP/2 show no Host, although the authority is sent. Under `origin`, the proxy's is ignored. */
function withHost(lookup: FieldLookup, { authority }: Target, origin?: string): FieldLookup {
  return (name) => {
    if (name !== 'host') {
      return lookup(name)
    }
    return origin ? [authority] : (lookup(name) ?? [authority])
  }
}

type Targets = Pick<RequestView, 'target' | 'requestTarget'>

/** Puts back what a proxy cut off the path. The asterisk form has no path to have been cut. */
function withPathPrefix(targets: Targets, prefix?: string): Targets {
  const { target, requestTarget } = targets
  if (!prefix || requestTarget === '*') {
    return targets
  }
  return {
    target: { ...target, path: prefix + target.path },
    requestTarget: requestTarget?.startsWith('/') ? prefix + requestTarget : requestTarget,
  }
}

/** Whether the body is read on demand. Fetch shows no body on a GET or HEAD, whatever the headers announce. */
function mayBeArriving(request: RequestMessage): boolean {
  return isFetch(request) ? !takesNoBody(request.method) : typeof request.body === 'function'
}

/** What requests and responses have in common. */
abstract class View<Viewed extends Message> {
  readonly message: Viewed
  readonly context: ViewContext
  readonly headers: FieldSection
  /** Only a plain message can have them. */
  readonly trailers: FieldSection | undefined
  readonly body: MessageBody

  constructor(message: Viewed, context: ViewContext, headers: FieldLookup, framing?: FieldLookup) {
    const trailers = 'trailers' in message ? message.trailers : undefined
    this.message = message
    this.context = context
    this.headers = new FieldSection(headers, context.limits)
    this.trailers = trailers ? toSection(trailers, context.limits) : undefined
    this.body = new MessageBody(message, context, framing)
  }

  /** A header field's combined value; `undefined` if it is absent. */
  field(name: string): string | undefined {
    return this.headers.value(name)
  }
}

export class RequestView extends View<RequestMessage> {
  readonly kind = 'request'
  readonly method: string
  readonly target: Target
  /** The request line's target, where it is not in origin form. */
  readonly requestTarget: string | undefined
  #queryParameters?: QueryParameters

  constructor(request: RequestMessage, context: ViewContext, added?: AddedFields) {
    checkKind(request, 'request')
    const own = indexFields(request.headers ?? [])
    const { target, requestTarget } = withPathPrefix(
      {
        target: parseTarget(request.url, context.origin),
        requestTarget: 'target' in request ? request.target : undefined,
      },
      context.pathPrefix,
    )
    const framing = !added && mayBeArriving(request) ? own : undefined
    super(request, context, withChanges(withHost(own, target, context.origin), context, added), framing)
    this.method = request.method
    this.target = target
    this.requestTarget = requestTarget
  }

  get queryParameters(): QueryParameters {
    this.#queryParameters ??= new QueryParameters(this.target.query)
    return this.#queryParameters
  }
}

export class ResponseView extends View<ResponseMessage> {
  readonly kind = 'response'
  readonly status: number
  /** The request that this answers, if the caller gave it. */
  readonly request: RequestView | undefined

  constructor(response: ResponseMessage, context: ViewContext, added?: AddedFields) {
    checkKind(response, 'response')
    super(response, context, withChanges(indexFields(response.headers ?? []), context, added))
    this.status = response.status
    this.request = context.request && new RequestView(context.request, context)
  }
}

/** The view of a message that may be of either kind. */
export function toView(message: Message, context: ViewContext, added?: AddedFields): MessageView {
  checkKind(message)
  return isRequest(message)
    ? new RequestView(message, context, added)
    : new ResponseView(message, context, added)
}

/** Why the query may not be spelt as it was signed, if an adapter had to write it anew. */
export function queryLossOf({ message }: MessageView): string | undefined {
  return 'queryLoss' in message ? message.queryLoss : undefined
}

/** The message itself if it is a request, or else the request that it answers. */
export function requestOf(view: MessageView): RequestView | undefined {
  return view.kind === 'request' ? view : view.request
}
