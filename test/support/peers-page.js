// Runs the code of docs/peers.md itself, so that the page cannot drift from what is tested.
import { readFileSync } from 'node:fs'
import { transformSync } from 'esbuild'

// test/runtimes is a package of its own, which cannot import httpseal by name.
export * as core from 'httpseal'
export { openPayments } from 'httpseal/profiles'

const HEADING = /^### /m
const TS_BLOCK = /^```ts\n(.*?)^```$/ms
const IMPORT = /^import (\{[^}]*\}) from ("[^"]*");$/gm
/** The entry point that a section's text names for its options. */
const ENTRY_POINT = /`(httpseal\/[\w-]+)`/
const AsyncFunction = (async () => {}).constructor

const sections = readFileSync(new URL('../../docs/peers.md', import.meta.url), 'utf8').split(HEADING)

/**
 * Runs the block under `heading`, and returns what it declares and the entry point that its options are for.
 * `given` holds the names that the block uses without defining them. `adapt` changes the block as the text says to.
 */
async function runSection(heading, { adapt = (block) => block, ...given }) {
  const section = sections.find((text) => text.startsWith(`${heading}\n`)) ?? ''
  const block = TS_BLOCK.exec(section)?.[1]
  if (block === undefined) {
    throw new Error(`There is no block under "${heading}"`)
  }
  const code = transformSync(adapt(block), { loader: 'ts' }).code.replace(
    IMPORT,
    'const $1 = await load($2);',
  )
  const names = ['signed', 'signing', 'verifying'].filter((name) => block.includes(`const ${name} =`))
  const scope = { ...given, load: (specifier) => import(specifier) }
  const run = new AsyncFunction(...Object.keys(scope), `${code}\nreturn { ${names} }`)
  return {
    ...(await run(...Object.values(scope))),
    entry: await import(ENTRY_POINT.exec(section)?.[1] ?? 'httpseal'),
  }
}

export async function signAsOnPage(heading, { options, ...given }) {
  const { key, request } = given
  const body = request instanceof Request ? await request.clone().text() : (request.body ?? '')
  const { signed, signing, entry } = await runSection(heading, { ...given, body })
  return signed ?? entry.signRequest(request, { key, ...signing, ...options })
}

export async function verifyAsOnPage(heading, { options, ...given }) {
  const { verifying, entry } = await runSection(heading, given)
  return entry.createVerifier({ key: given.key, ...verifying, ...options }).verify(given.request)
}

export const BODY = '{"name":"Zoë"}'
export const ORIGIN = 'https://api.example'

export function newGet(target = '/orders') {
  return new Request(ORIGIN + target)
}

export function newPost(target = '/orders?page=2') {
  return new Request(ORIGIN + target, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: BODY,
  })
}

/** The same headers on another request. */
export async function altered(request, { url = request.url, body }) {
  const content = request.body === null ? null : await request.clone().text()
  return new Request(url, { method: request.method, headers: request.headers, body: body ?? content })
}
