// One step of the check of a key directory.
import { SignatureError } from '../errors.js'
import { describeError } from './names.js'

export interface Step {
  readonly result: 'passed' | 'warning' | 'failed'
  readonly step: string
  /** Which key of the set it is about, counted from 1. */
  readonly key?: number
  readonly message: string
}

export interface DirectoryCheckOptions {
  /** The public origin that the signatures name, where the URL is a local one. */
  readonly origin?: string
  /** The algorithm of an RSA key that states none. */
  readonly rsaAlg?: string
  readonly now?: () => number
}

export interface DirectoryContext extends DirectoryCheckOptions {
  readonly url: string
  readonly response: Response
}

export function passed(step: string, message: string): Step {
  return { result: 'passed', step, message }
}

export function warning(step: string, message: string): Step {
  return { result: 'warning', step, message }
}

export function failed(step: string, message: string): Step {
  return { result: 'failed', step, message }
}

/** Anything but a refusal is a mistake in the program, and goes on. */
export function toFailedStep(step: string, error: unknown): Step {
  if (!(error instanceof SignatureError)) {
    throw error
  }
  return failed(step, describeError(error))
}
