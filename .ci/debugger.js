// Builds dist/debugger.html: lib/debugger's page, with its script, its style and their licences inside.
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

/** It captures the folder of the package that a bundled file comes from. */
const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/
const LICENCE_FILE = /^licen[cs]e/i
/** These would end an inline element early, or change how the rest of it is parsed. */
const UNSAFE_INLINE = /<\/(script|style)|<!--/i
const PLACEHOLDER = /<!-- build: (\w+) -->/g

/** The code is not minified, so that a person can read what they trust with a key. */
async function bundle(entry) {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    target: 'es2022',
    legalComments: 'none',
    metafile: true,
    write: false,
  })
  const { text } = outputFiles[0]
  if (UNSAFE_INLINE.test(text)) {
    throw new Error(`${entry} cannot be inlined`)
  }
  const files = Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs))
  return { text, packages: new Set(files.flatMap((path) => PACKAGE_FOLDER.exec(path) ?? [])) }
}

function toHashSource(text) {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`
}

/** `base-uri` and `form-action` do not fall back on `default-src`. Trusted Types forbid text to become markup. */
function toPolicy(script, style) {
  return [
    "default-src 'none'",
    `script-src ${toHashSource(script)}`,
    `style-src ${toHashSource(style)}`,
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ')
}

function toLicenceHtml(folder) {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
  const file = readdirSync(folder).find((one) => LICENCE_FILE.test(one))
  if (!file) {
    throw new Error(`${name} has no licence file`)
  }
  const text = readFileSync(`${folder}/${file}`, 'utf8').replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  return `<h2>${name} ${version}</h2><pre>${text}</pre>`
}

export async function buildDebugger() {
  const script = await bundle('lib/debugger/browser/main.ts')
  const style = await bundle('lib/debugger/page.css')
  const parts = {
    policy: `<meta http-equiv="Content-Security-Policy" content="${toPolicy(script.text, style.text)}">`,
    style: `<style>${style.text}</style>`,
    licences: ['.', ...script.packages].map(toLicenceHtml).join('\n'),
    script: `<script type="module">${script.text}</script>`,
  }
  const page = readFileSync('lib/debugger/page.html', 'utf8')
  writeFileSync(
    'dist/debugger.html',
    page.replace(PLACEHOLDER, (_, name) => parts[name]),
  )
}
