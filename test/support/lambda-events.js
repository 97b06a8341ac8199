// The events that AWS would make of a request, after the API Gateway, Lambda and load balancer guides.

/** A load balancer and a function URL pass these media types as text, and all others as base64. */
const TEXT_TYPE = /^(text\/|application\/(json|javascript|xml))/

function group(pairs) {
  const groups = new Map()
  for (const [name, value] of pairs) {
    groups.set(name, [...(groups.get(name) ?? []), value])
  }
  return [...groups]
}

const allValues = (pairs) => Object.fromEntries(group(pairs))
const lastValues = (pairs) => Object.fromEntries(pairs)
const joinedValues = (pairs) => Object.fromEntries(group(pairs).map(([name, all]) => [name, all.join(',')]))

function takeApart({ method, url, headers, body }) {
  const { host, pathname: path, search, searchParams, protocol } = new URL(url)
  const lines = [['host', host], ...headers, ['x-forwarded-proto', protocol.slice(0, -1)]]
  const isBase64Encoded = Boolean(body) && !TEXT_TYPE.test(lastValues(lines)['content-type'])
  const content = {
    body: Buffer.from(body ?? '').toString(isBase64Encoded ? 'base64' : 'utf8'),
    isBase64Encoded,
  }
  const query = search.slice(1)
  const encoded = query ? query.split('&').map((pair) => [pair.split('=')[0], pair.split('=')[1] ?? '']) : []
  return { method, host, path, query, decoded: [...searchParams], encoded, lines, content }
}

/** Payload format 2.0, of an HTTP API or a function URL. */
export function version2(request) {
  const { method, host, path, query, decoded, lines, content } = takeApart(request)
  const cookies = lines.filter(([name]) => name === 'cookie').flatMap(([, value]) => value.split('; '))
  return {
    version: '2.0',
    routeKey: '$default',
    rawPath: path,
    rawQueryString: query,
    ...(cookies.length > 0 && { cookies }),
    headers: joinedValues(lines.filter(([name]) => name !== 'cookie')),
    ...(query && { queryStringParameters: joinedValues(decoded) }),
    requestContext: { domainName: host, stage: '$default', http: { method, path, sourceIp: '127.0.0.1' } },
    ...content,
  }
}

/** A REST API, whose stage is `prod`. */
export function restApi(request) {
  const { method, host, path, query, decoded, lines, content } = takeApart(request)
  return {
    httpMethod: method,
    path: path.replace(/^\/prod(\/|$)/, '/'),
    headers: lastValues(lines),
    multiValueHeaders: allValues(lines),
    queryStringParameters: query ? lastValues(decoded) : null,
    multiValueQueryStringParameters: query ? allValues(decoded) : null,
    requestContext: { domainName: host, stage: 'prod', path, identity: { sourceIp: '127.0.0.1' } },
    ...content,
    body: content.body || null,
  }
}

/** Payload format 1.0 of an HTTP API. */
export const version1 = (request) => ({ version: '1.0', ...restApi(request) })

export function loadBalancer(request) {
  const { method, path, encoded, lines, content } = takeApart(request)
  return {
    requestContext: { elb: { targetGroupArn: 'arn' } },
    httpMethod: method,
    path,
    queryStringParameters: lastValues(encoded),
    headers: lastValues(lines),
    ...content,
  }
}

export function multiValueLoadBalancer(request) {
  const { headers, queryStringParameters, ...rest } = loadBalancer(request)
  const { encoded, lines } = takeApart(request)
  return { ...rest, multiValueQueryStringParameters: allValues(encoded), multiValueHeaders: allValues(lines) }
}

export const lossyFormats = { restApi, version1, loadBalancer, multiValueLoadBalancer }
export const formats = { version2, ...lossyFormats }
