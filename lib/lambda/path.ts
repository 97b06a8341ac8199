// The path that the client asked for.
import { fail } from '../errors.js'
import type { EventV1, EventV2 } from './event.js'

/** A path as a request line can hold it: visible ASCII, without the "?" or "#" that would end it. */
const ENCODED_PATH = /^\/[!"$->@-~]*$/

/** What the name of an API's own endpoint holds, unlike a custom domain's. */
const DEFAULT_ENDPOINT = '.execute-api.'

/** The stage that is served without a name in the path. */
const DEFAULT_STAGE = '$default'

/** An HTTP API decodes the path. A decoded "?" would make the rest of it pass for a signed query. */
export function checkPath(path: string): void {
  if (!ENCODED_PATH.test(path)) {
    fail(
      'invalid_component',
      'The event lacks the raw path: API Gateway has decoded it, so it cannot be checked',
    )
  }
}

/**
 * On its own endpoint, API Gateway cuts the stage off `path` and keeps it in `requestContext.path`.
 * The latter is believed only where it is the stage and then `path`, which is what a handler reads.
 */
export function toPathWithStage({ version, path, requestContext = {} }: EventV1): string {
  const { stage, domainName = '', path: whole } = requestContext
  // On an HTTP API's custom domain, `path` is the one that has the API mapping.
  const isHttpApi = version !== undefined
  if (isHttpApi && !domainName.includes(DEFAULT_ENDPOINT)) {
    return path
  }
  const isBareStage = path === '/' && whole === `/${stage}`
  return whole === `/${stage}${path}` || isBareStage ? whole : path
}

/** On an API's own endpoint, format 2.0 has a named stage at the front of `rawPath`. */
export function toPathWithoutStage({ rawPath, requestContext }: EventV2): string {
  const { stage, domainName = '' } = requestContext
  const isNamed = stage !== undefined && stage !== DEFAULT_STAGE
  if (!isNamed || !domainName.includes(DEFAULT_ENDPOINT) || !`${rawPath}/`.startsWith(`/${stage}/`)) {
    return rawPath
  }
  return rawPath.slice(`/${stage}`.length) || '/'
}
