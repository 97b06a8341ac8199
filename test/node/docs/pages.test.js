import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path/posix'
import * as assert from 'uvu/assert'
import { blocksOf, pages } from '../../support/docs.js'
import { examplesOf, readExports } from '../../support/docs-hover.js'
import { suite } from '../../support/suite.js'

const test = suite('docs')

/** The block of docs/architecture.md imports the library's modules as if it stood in this folder of lib/. */
const EXAMPLE_FOLDER = 'protocols/example'

function listBlocks(language) {
  return pages.flatMap((page) =>
    blocksOf(page).flatMap((block, index) =>
      block.language === language ? { name: `${page}-${index}`, code: block.code } : [],
    ),
  )
}

function listExamples() {
  return readExports().flatMap(({ specifier, name, comments }) =>
    comments.flatMap(examplesOf).map((code, index) => ({ name: `${specifier}-${name}-${index}`, code })),
  )
}

// Inside the package, so that the blocks can import it by name.
function extract(language, blocks) {
  const folder = `.scratch/docs-${language}`
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(`${folder}/${EXAMPLE_FOLDER}`, { recursive: true })
  const files = blocks.map(({ name, code }) => {
    const file = `${folder}/${EXAMPLE_FOLDER}/${name.replace(/\W/g, '-')}.${language}`
    writeFileSync(file, `${code}\nexport {}\n`)
    return file
  })
  return { folder, files }
}

function succeeds(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  assert.is(status, 0, `${args.join(' ')}\n${stdout}${stderr}`)
}

test('every ts block and every @example compiles under strict types', () => {
  const { folder } = extract('ts', [...listBlocks('ts'), ...listExamples()])
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    rootDirs: ['.', '../../lib'],
  }
  const include = [EXAMPLE_FOLDER, '../../test/support/docs-ambient.d.ts']
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ compilerOptions, include }))
  succeeds('node_modules/typescript/bin/tsc', '-p', folder)
})

test('every js block runs', () => {
  for (const file of extract('js', listBlocks('js')).files) {
    succeeds(file)
  }
})

// The first sh block is what .ci/run itself does; test/node/cli/cli.test.js runs those of docs/cli.md.
test("the README's failure is the command's real output", () => {
  const [command, output] = blocksOf('README.md').slice(-2)
  const args = command.code.trim().replace('npx httpseal', 'dist/cli/main.js').split(' ')
  assert.is(spawnSync(process.execPath, args, { encoding: 'utf8' }).stdout, output.code)
})

/** npm adds the last two to every package. */
const PACKED = [...JSON.parse(readFileSync('package.json', 'utf8')).files, 'README.md', 'LICENSE']

const isPacked = (path) => PACKED.some((entry) => `${path}/`.startsWith(`${entry}/`))

test('every link leads to a heading, in a file that is in the package', () => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-')
  for (const page of pages) {
    for (const [link, path, anchor] of readFileSync(page, 'utf8').matchAll(
      /\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g,
    )) {
      const target = path ? join(dirname(page), path) : page
      assert.ok(existsSync(target) && isPacked(target), `${page}: ${link}`)
      if (!anchor) continue
      const headings = [...readFileSync(target, 'utf8').matchAll(/^#+ (.*)$/gm)].map((found) =>
        slug(found[1]),
      )
      assert.ok(headings.includes(anchor), `${page}: ${link}`)
    }
  }
})

test.run()
