// What an editor shows for each public name. pages.test.js compiles the examples.
import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { examplesOf, listEntryPoints, readExports } from '../../support/docs-hover.js'
import { suite } from '../../support/suite.js'

const test = suite('hover')

/** A tag runs up to the next one, and `@example` comes last. */
const THROWS_TAG = /^@throws\b(.*?)(?=^@)/gms
const THROWS_FORM = /^ \{(SignatureError|TypeError|unknown|never)\} \S/
const CODE_SPAN = /`([a-z_]+)`/g

const CODES = /SignatureErrorCode =([^;]*)/.exec(readFileSync('dist/errors.d.ts', 'utf8'))[1].match(/\w+/g)

const exported = readExports()
const values = exported.filter(({ kind }) => kind !== 'type')
const functions = exported.filter(({ kind }) => kind === 'function')

const throwsOf = (comment) => [...comment.matchAll(THROWS_TAG)].map(([, text]) => text)

/** Fails with each of these exports that has an overload whose comment breaks the rule. */
function checkComments(exports, holds) {
  assert.ok(exports.length > 0)
  const failing = exports.filter((one) => !one.comments.every((comment) => holds(comment, one)))
  assert.equal(
    failing.map(({ specifier, name }) => `${name} of ${specifier}`),
    [],
  )
}

test('the declarations have exactly the values that each entry point exports', async () => {
  for (const { specifier } of listEntryPoints()) {
    const declared = values.filter((value) => value.specifier === specifier).map(({ name }) => name)
    assert.equal(declared.sort(), Object.keys(await import(specifier)).sort(), specifier)
  }
})

test('every export is described', () => {
  checkComments(exported, (comment) => comment !== '' && !comment.startsWith('@'))
})

test('every function and value has an example that imports it from its entry point', () => {
  checkComments(values, (comment, { name, specifier }) => {
    const itsImport = new RegExp(`^import \\{[^}]*\\b${name}\\b[^}]*\\} from '${specifier}'$`, 'm')
    return examplesOf(comment).some((code) => itsImport.test(code))
  })
})

test('every function says what it throws, with the type in braces', () => {
  checkComments(functions, (comment) => {
    const tags = throwsOf(comment)
    return tags.length > 0 && tags.every((text) => THROWS_FORM.test(text))
  })
})

test('a SignatureError is listed with its codes, and no code is misspelt', () => {
  function namesCodes(text) {
    const words = [...text.matchAll(CODE_SPAN)].map(([, word]) => word)
    const misspelt = words.filter((word) => word.includes('_') && !CODES.includes(word))
    return misspelt.length === 0 && words.some((word) => CODES.includes(word))
  }
  checkComments(functions, (comment) =>
    throwsOf(comment)
      .filter((text) => text.startsWith(' {SignatureError}'))
      .every(namesCodes),
  )
})

test('a function with options lists the TypeError for a mistake in them', () => {
  const withOptions = functions.filter(({ options }) => options.length > 0)
  checkComments(withOptions, (comment) => comment.includes('@throws {TypeError}'))
})

test('every option is described, and states its default unless it is required', () => {
  const options = exported.flatMap((one) => one.options)
  assert.ok(options.some(({ name }) => name === 'maxAge'))
  const failing = options
    .filter(({ comment, isOptional }) => (isOptional ? !/\bDefault\b/.test(comment) : comment === ''))
    .map(({ name, file }) => `${name} in ${file}`)
  assert.equal([...new Set(failing)], [])
})

test('an option whose default differs from the core’s states its own', () => {
  for (const [entryPoint, functionName, optionName, stated] of [
    ['web-bot-auth', 'verifyRequest', 'maxAge', /Default 86,400/],
    ['web-bot-auth', 'verifyRequest', 'allowUnsignedBody', /Default `true`/],
    ['web-bot-auth', 'signRequest', 'expiresIn', /Default 300/],
    ['ucp', 'signRequest', 'expiresIn', /300 in the dual form/],
    ['cavage', 'verifyRequest', 'required', /`\(request-target\)` and `host`/],
    ['hyperbeam', 'signRequest', 'params', /Default: `alg` and `keyid`/],
  ]) {
    const { options } = functions.find(
      ({ specifier, name }) => specifier === `httpseal/${entryPoint}` && name === functionName,
    )
    assert.match(options.find(({ name }) => name === optionName).comment, stated)
  }
})

test.run()
