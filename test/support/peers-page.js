// Runs the code of docs/peers.md itself, so that the page cannot drift from what is tested.
import { readFileSync } from 'node:fs'
import { transformSync } from 'esbuild'

// test/runtimes is a package of its own, which cannot import httpseal by name.
export * as core from 'httpseal'

const HEADING = /^### /m
const TS_BLOCK = /^```ts\n(.*?)^```$/gms
const IMPORT = /^import (\{[^}]*\}) from ("[^"]*");$/gm
const AsyncFunction = (async () => {}).constructor

const sections = readFileSync(new URL('../../docs/peers.md', import.meta.url), 'utf8').split(HEADING)

/**
 * Runs the block under `heading` that declares the constant `name`, and returns that constant.
 * `given` holds the names that the block uses without defining them.
 */
export function valueOnPage(heading, name, given) {
  const section = sections.find((text) => text.startsWith(`${heading}\n`)) ?? ''
  const blocks = [...section.matchAll(TS_BLOCK)].map(([, code]) => code)
  const block = blocks.find((code) => code.includes(`const ${name} =`))
  if (block === undefined) {
    throw new Error(`No block under "${heading}" declares ${name}`)
  }
  const code = transformSync(block, { loader: 'ts' }).code.replace(IMPORT, 'const $1 = await load($2);')
  const scope = { ...given, load: (specifier) => import(specifier) }
  return new AsyncFunction(...Object.keys(scope), `${code}\nreturn ${name}`)(...Object.values(scope))
}

export const signAsOnPage = (heading, given) => valueOnPage(heading, 'signed', given)
export const verifyAsOnPage = (heading, given) => valueOnPage(heading, 'verified', given)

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
