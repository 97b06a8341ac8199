// The events that API Gateway, function URLs and Application Load Balancers send to a Lambda function.

/** One value for each name. */
export type SingleValues = Readonly<Record<string, string | undefined>>
/** Every value of each name, in order. */
export type MultipleValues = Readonly<Record<string, readonly string[] | undefined>>

interface HttpEvent {
  readonly headers?: SingleValues | null
  readonly queryStringParameters?: SingleValues | null
  readonly body?: string | null
  readonly isBase64Encoded?: boolean
}

/** Payload format 2.0, which HTTP APIs and function URLs send. */
export interface EventV2 extends HttpEvent {
  readonly version: string
  readonly rawPath: string
  readonly rawQueryString?: string
  readonly cookies?: readonly string[] | null
  readonly requestContext: {
    readonly domainName?: string
    readonly stage?: string
    readonly http: { readonly method: string }
  }
}

/** Payload format 1.0, which REST APIs and HTTP APIs send. A load balancer's event has the same shape. */
export interface EventV1 extends HttpEvent {
  /** Only an HTTP API states it. */
  readonly version?: string
  readonly httpMethod: string
  readonly path: string
  readonly multiValueHeaders?: MultipleValues | null
  readonly multiValueQueryStringParameters?: MultipleValues | null
  readonly requestContext?: {
    readonly domainName?: string
    readonly path?: string
    readonly stage?: string
    /** Only a load balancer sets it. */
    readonly elb?: object
  }
}

/** What a Lambda authorizer gets, in either format. It never has the request's body. */
export type AuthorizerEvent = LambdaEvent & { readonly type: 'REQUEST' }

/** The members that httpseal reads. The event types of `@types/aws-lambda` fit it. */
export type LambdaEvent = EventV1 | EventV2

function memberOf(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined
}

export function isEventV2(event: unknown): event is EventV2 {
  const method = memberOf(memberOf(memberOf(event, 'requestContext'), 'http'), 'method')
  const hasRequestLine = typeof method === 'string' && typeof memberOf(event, 'rawPath') === 'string'
  return memberOf(event, 'version') === '2.0' && hasRequestLine
}

export function isEventV1(event: unknown): event is EventV1 {
  const hasRequestLine =
    typeof memberOf(event, 'httpMethod') === 'string' && typeof memberOf(event, 'path') === 'string'
  return memberOf(event, 'version') !== '2.0' && hasRequestLine
}

export function isForAuthorizer(event: LambdaEvent): boolean {
  return memberOf(event, 'type') === 'REQUEST' || 'methodArn' in event || 'routeArn' in event
}

export function isFromLoadBalancer(event: EventV1): boolean {
  return event.requestContext?.elb !== undefined
}

/** A header field or a query parameter. */
export type Pair = [name: string, value: string]

/**
 * Format 1.0 lists headers and parameters twice, and a handler may read either list. So a single
 * value counts as one more, unless it only repeats what the other list says.
 */
export function toPairs(single?: SingleValues | null, multiple?: MultipleValues | null): Pair[] {
  const valuesByName = new Map(Object.entries(multiple ?? {}))
  for (const [name, value] of Object.entries(single ?? {})) {
    const values = valuesByName.get(name) ?? []
    if (typeof value === 'string' && !isSummaryOf(values, value)) {
      valuesByName.set(name, [...values, value])
    }
  }
  return [...valuesByName].flatMap(([name, values]) => (values ?? []).map((value): Pair => [name, value]))
}

/** Whether a single value is one of a name's values, or all of them joined with commas. */
export function isSummaryOf(values: readonly string[], single: string): boolean {
  return values.length > 0 && (values.includes(single) || values.join(',') === single)
}
