// What is signed, and asked for, when the options name no components or label.
import { lazy } from '../memo.js'
import { parseWanted, type WantedComponent } from './component.js'

export const FIRST_LABEL = 'sig1'

const TARGET = ['@method', '@authority', '@path', '@query']
const CONTENT = ['content-type?', 'content-digest?']

type Components = () => readonly WantedComponent[]

/** The method, authority, path and query. */
export const targetComponents: Components = /* @__PURE__ */ lazy(() => TARGET.map(parseWanted))

export const requestComponents: Components = /* @__PURE__ */ lazy(() =>
  [...TARGET, ...CONTENT].map(parseWanted),
)

export const responseComponents: Components = /* @__PURE__ */ lazy(() =>
  ['@status', ...CONTENT].map(parseWanted),
)

/** Section 2.4: these tie a response to its request. */
export const boundResponseComponents: Components = /* @__PURE__ */ lazy(() => [
  ...responseComponents(),
  ...TARGET.map((name) => parseWanted(`${name};req`)),
])
