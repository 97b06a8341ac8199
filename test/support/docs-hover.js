// Reads what an editor shows on hover: the comments in the built declarations of each entry point.
import { readFileSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import { API, SignatureKind, SymbolFlags } from 'typescript/sync'

const COMMENT = /\/\*\*(.*?)\*\//gs
const COMMENT_MARGIN = /^[ \t]*\*? ?/gm
const EXAMPLE = /^@example\n```ts\n(.*?)^```$/gms

/** A parameter or an option by such a name holds options. */
const OPTIONS_NAME = /options$|^(limits|params)$/i

export function listEntryPoints() {
  const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'))
  return Object.entries(exports)
    .filter(([, conditions]) => conditions.types)
    .map(([path, { types }]) => ({ specifier: name + path.slice(1), file: resolve(types.default) }))
}

const fileOf = (node) => relative('.', node.getSourceFile().fileName).replaceAll('\\', '/')

/** The last JSDoc comment before a declaration, without its stars. */
function commentOf(node) {
  const before = node.getSourceFile().text.slice(node.pos, node.getStart())
  const comment = [...before.matchAll(COMMENT)].at(-1)?.[1] ?? ''
  return comment.replace(COMMENT_MARGIN, '').trim()
}

/** The optional members of an options type, wherever in the package they were declared. */
function listOptions(checker, type) {
  const defined = checker.getNonNullableType(type)
  if (defined.isUnionType()) {
    return defined.getTypes().flatMap((member) => listOptions(checker, member))
  }
  return checker.getPropertiesOfType(defined).flatMap((option) => {
    const nodes = option.declarations.map((handle) => handle.resolve())
    const ours = nodes.filter((node) => fileOf(node).startsWith('dist/'))
    if (ours.length === 0) {
      return []
    }
    const own = {
      name: option.name,
      file: fileOf(ours[0]),
      isOptional: Boolean(option.flags & SymbolFlags.Optional),
      comment: ours.map(commentOf).join('\n').trim(),
    }
    return OPTIONS_NAME.test(option.name)
      ? [own, ...listOptions(checker, checker.getTypeOfSymbol(option))]
      : own
  })
}

function describe(checker, specifier, exported) {
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
  const { name } = exported
  if (!(symbol.flags & SymbolFlags.Value)) {
    const nodes = symbol.declarations.map((handle) => handle.resolve())
    const isOptions = OPTIONS_NAME.test(name)
    const options = isOptions ? listOptions(checker, checker.getDeclaredTypeOfSymbol(symbol)) : []
    return { specifier, name, kind: 'type', file: fileOf(nodes[0]), comments: nodes.map(commentOf), options }
  }
  const signatures = checker.getSignaturesOfType(checker.getTypeOfSymbol(symbol), SignatureKind.Call)
  const options = signatures
    .flatMap((signature) => signature.getParameters())
    .filter((parameter) => OPTIONS_NAME.test(parameter.name))
    .flatMap((parameter) => listOptions(checker, checker.getTypeOfSymbol(parameter)))
  // Each overload has a comment of its own. A constant's comment stands before its whole statement.
  const nodes = symbol.declarations
    .map((handle) => handle.resolve())
    .map((node) => (symbol.flags & SymbolFlags.Variable ? node.parent.parent : node))
  const kind = signatures.length > 0 ? 'function' : 'value'
  return { specifier, name, kind, file: fileOf(nodes[0]), comments: nodes.map(commentOf), options }
}

/** Each export of each entry point, as `{ specifier, name, kind, file, comments, options }`. */
export function readExports() {
  const entryPoints = listEntryPoints()
  const api = new API({ cwd: process.cwd() })
  try {
    const files = entryPoints.map(({ file }) => file)
    const { options } = api.parseCommandLine(['--strict', '--module', 'nodenext', '--types', 'node'])
    const program = api.createProgram(files, options)
    const { checker } = program.getProject()
    return entryPoints.flatMap(({ specifier, file }) => {
      const module = checker.getSymbolAtLocation(program.getSourceFile(file))
      return checker.getExportsOfModule(module).map((exported) => describe(checker, specifier, exported))
    })
  } finally {
    api.close()
  }
}

/** The code of each `@example` in a comment. */
export const examplesOf = (comment) => [...comment.matchAll(EXAMPLE)].map(([, code]) => code)
