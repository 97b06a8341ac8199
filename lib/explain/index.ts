export { capture } from './capture.js'
export { type ExplainOptions, type Explanation, explain } from './explain.js'
export type { Hint, HintCode } from './hint.js'
