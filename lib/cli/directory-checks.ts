// The checks of a key directory as a whole (draft-ietf-webbotauth-httpsig-protocol-01 section 5.5).
import { isLoopbackHost } from '../discovery/address.js'
import { type Download, download } from '../discovery/download.js'
import { type PublishedKey, toPublishedKeys } from '../discovery/key-set.js'
import { parseJsonObject } from '../discovery/kind.js'
import { SignatureError } from '../errors.js'
import { quote } from '../explain/hint.js'
import { discard } from '../message/streams.js'
import { DIRECTORY_PATH, DIRECTORY_TYPE } from '../protocols/web-bot-auth/location.js'
import { checkPublishedKey } from './directory-keys.js'
import {
  type DirectoryCheckOptions,
  type DirectoryContext,
  failed,
  passed,
  type Step,
  toFailedStep,
} from './directory-step.js'
import { describeSystemError } from './files.js'
import { misuse } from './output.js'

const HTTP_URL = /^https?:\/\//i

/** An origin stands for its well-known directory. */
function toDirectoryUrl(text: string): URL {
  if (!HTTP_URL.test(text) || !URL.canParse(text)) {
    misuse(`${quote(text)} is not an http or https URL`)
  }
  const url = new URL(text)
  if (url.username || url.password) {
    misuse('A directory is public: remove the credentials from the URL')
  }
  if (url.pathname === '/' && url.search === '') {
    url.pathname = DIRECTORY_PATH
  }
  return url
}

function checkScheme({ protocol, hostname }: URL): Step {
  if (protocol === 'https:') {
    return passed('scheme', 'The URL is https')
  }
  if (isLoopbackHost(hostname)) {
    return passed('scheme', 'The URL is http on loopback, which will do for a test. Verifiers need https')
  }
  return failed('scheme', 'A directory must be served over https')
}

function checkPath({ pathname }: URL): Step {
  if (pathname === DIRECTORY_PATH) {
    return passed('path', DIRECTORY_PATH)
  }
  return failed(
    'path',
    `${quote(pathname)} is not ${DIRECTORY_PATH}. A key set elsewhere does not speak for the origin`,
  )
}

function checkMediaType({ provenance: { mediaType } }: Download): Step {
  if (mediaType === DIRECTORY_TYPE) {
    return passed('media type', DIRECTORY_TYPE)
  }
  return failed('media type', `It is ${quote(mediaType)}, and must be ${DIRECTORY_TYPE}`)
}

/** `fetch` says only that it failed. The reason is in its cause. */
function describeFetchFailure(error: SignatureError): string {
  const reason = error.cause instanceof Error ? error.cause.cause : undefined
  return reason === undefined ? error.message : `${error.message}: ${describeSystemError(reason)}`
}

/** It is fetched as a verifier fetches it, within the same time and size. A copy is kept for the signatures. */
async function fetchDirectory(
  url: URL,
): Promise<{ document: Download; response: Response } | { failure: Step }> {
  let response = new Response()

  async function fetchAndKeep(href: string, init: RequestInit): Promise<Response> {
    // `fetch` would undo a Content-Encoding, and the digest is of the encoded bytes.
    const headers = new Headers(init.headers)
    headers.set('accept-encoding', 'identity')
    response = await fetch(href, { ...init, headers })
    return response.clone()
  }

  try {
    const document = await download({ fetch: fetchAndKeep, url: url.href, accept: DIRECTORY_TYPE })
    return { document, response }
  } catch (error) {
    discard(response)
    if (!(error instanceof SignatureError)) {
      throw error
    }
    return { failure: failed('response', describeFetchFailure(error)) }
  }
}

async function checkKeySet({ text }: Download, context: DirectoryContext): Promise<Step[]> {
  let keys: PublishedKey[]
  try {
    keys = toPublishedKeys(parseJsonObject(text).keys)
  } catch (error) {
    return [toFailedStep('key set', error)]
  }
  if (keys.length === 0) {
    return [failed('key set', 'It has no keys')]
  }
  const steps = [passed('key set', keys.length === 1 ? 'It has 1 key' : `It has ${keys.length} keys`)]
  for (const [index, published] of keys.entries()) {
    const keySteps = await checkPublishedKey(published, context)
    steps.push(...keySteps.map((step) => ({ ...step, key: index + 1 })))
  }
  return steps
}

/** Goes on after a failure wherever the later steps can still tell something. */
export async function checkDirectory(location: string, options: DirectoryCheckOptions = {}): Promise<Step[]> {
  const url = toDirectoryUrl(location)
  const scheme = checkScheme(url)
  const urlSteps = [scheme, checkPath(url)]
  if (scheme.result === 'failed') {
    return urlSteps
  }
  const fetched = await fetchDirectory(url)
  if ('failure' in fetched) {
    return [...urlSteps, fetched.failure]
  }
  const { document, response } = fetched
  return [
    ...urlSteps,
    passed('response', 'The status is 200, with no redirect'),
    checkMediaType(document),
    ...(await checkKeySet(document, { ...options, url: url.href, response })),
  ]
}
