// Reads what an editor shows on hover: the comments in the built declarations of each entry point.
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { API, SymbolFlags } from 'typescript/sync'

const COMMENT = /\/\*\*(.*?)\*\//gs
const COMMENT_MARGIN = /^[ \t]*\*? ?/gm
const EXAMPLE = /^@example\n```ts\n(.*?)^```$/gms

export function listEntryPoints() {
  const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'))
  return Object.entries(exports)
    .filter(([, conditions]) => conditions.types)
    .map(([path, { types }]) => ({ specifier: name + path.slice(1), file: resolve(types.default) }))
}

/** The last JSDoc comment before a declaration, without its stars. */
function commentOf(node) {
  const before = node.getSourceFile().text.slice(node.pos, node.getStart())
  const comment = [...before.matchAll(COMMENT)].at(-1)?.[1] ?? ''
  return comment.replace(COMMENT_MARGIN, '').trim()
}

function describe(checker, specifier, exported) {
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
  // Each overload has a comment of its own. A constant's comment stands before its whole statement.
  const comments = symbol.declarations
    .map((handle) => handle.resolve())
    .map((node) => commentOf(symbol.flags & SymbolFlags.Variable ? node.parent.parent : node))
  return {
    specifier,
    name: exported.name,
    kind: symbol.flags & SymbolFlags.Value ? 'value' : 'type',
    comments,
  }
}

/** Each export of each entry point, as `{ specifier, name, kind, comments }`. */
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
