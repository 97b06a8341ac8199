// A guard that has an `onError` logs nothing, so a protocol's `onError` logs in its place.
import type { SignatureError } from '../errors.js'
import { isServerFault } from '../server/problem.js'
import { logToConsole } from '../server/verdict.js'

/** Logs an error that the guard will answer with a 5xx, since only the peer sees that answer. */
export function logIfServerFault(error: SignatureError): void {
  if (isServerFault(error)) {
    logToConsole(error)
  }
}
