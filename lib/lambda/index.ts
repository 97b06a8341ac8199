export type { LambdaEvent } from './event.js'
export { fromLambdaEvent } from './request.js'
