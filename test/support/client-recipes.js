// The recipes of docs/client.md, as modules that the tests run.
import { readFileSync } from 'node:fs'
import { transform } from 'esbuild'

/** The first `ts` block under a heading, as JavaScript. */
export async function recipe(heading) {
  const page = readFileSync(new URL('../../docs/client.md', import.meta.url), 'utf8')
  const section = page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`))
  const [, code] = /^```ts\n(.*?)^```$/ms.exec(section)
  return (await transform(code, { loader: 'ts' })).code
}
