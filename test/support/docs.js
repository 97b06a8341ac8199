// Extracts the code blocks of the manual, so that tests can compile and run them.
import { readdirSync, readFileSync } from 'node:fs'

export const pages = [
  'README.md',
  'CHANGELOG.md',
  'SECURITY.md',
  'spec-vectors/README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]

/** Each fenced block of a page, as `{ language, code }`. */
export const blocksOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/^```(\w*)\n(.*?)^```$/gms)].map(([, language, code]) => ({
    language,
    code,
  }))
