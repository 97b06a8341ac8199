// The public functions that derive a component's value or a signature base, with no key and no I/O.
import { UNLIMITED } from '../limits.js'
import type { FieldTypes, Message, RequestMessage } from '../message/types.js'
import { type MessageView, toView } from '../message/view.js'
import { checkArgument, checkOptions } from '../options.js'
import { parseComponent, parseWanted, toCovered } from './component.js'
import { toFieldTypes } from './field-types.js'
import { type GivenParams, serializeGivenParams } from './parameters.js'
import { createBase, hasComponent, requireValue } from './signature-base.js'

/** What a component's value can depend on, beside the message. */
export interface ComponentOptions {
  /** The request that a response answers, for components with `;req`. Default: none. */
  request?: RequestMessage
  /** The types of the fields that are covered with `;sf`. Default: only the registered Structured Fields. */
  fieldTypes?: FieldTypes
}

/** What goes into a signature base. */
export interface BaseOptions extends ComponentOptions {
  /** The covered components, in order. One that ends in `?` is left out if the message lacks it. */
  components: readonly string[]
  /** The signature parameters, written in the order given. Default: none. */
  params?: GivenParams
}

function toUnlimitedView(message: Message, { request, fieldTypes }: ComponentOptions): MessageView {
  return toView(message, { limits: UNLIMITED, request, fieldTypes: toFieldTypes(fieldTypes) })
}

/**
 * Derives the value of one component (RFC 9421 section 2).
 *
 * @throws {SignatureError} `invalid_component` or `missing_component`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { componentValue } from 'httpseal'
 *
 * componentValue(new Request('https://api.example/items?page=2'), '@query-param;name="page"') // '2'
 * ```
 */
export function componentValue(message: Message, component: string, options: ComponentOptions = {}): string {
  checkArgument(typeof component === 'string', 'component', 'a string')
  checkOptions(options, { request: 'object', fieldTypes: 'object' })
  return requireValue(toUnlimitedView(message, options), parseComponent(component))
}

/**
 * Creates the signature base (RFC 9421 section 2.5), the text that a key signs, for exactly these
 * components and parameters.
 *
 * @throws {SignatureError} `invalid_component` or `missing_component`.
 * @throws {TypeError} For a mistake in the options.
 * @example
 * ```ts
 * import { signatureBase } from 'httpseal'
 *
 * const base = signatureBase(request, { components: ['@method', '@path'], params: { created: 1618884473 } })
 * ```
 */
export function signatureBase(message: Message, options: BaseOptions): string {
  checkOptions(options, { components: 'list', params: 'object', request: 'object', fieldTypes: 'object' })
  checkArgument(options.components, 'components', 'a list of strings')
  const view = toUnlimitedView(message, options)
  const components = options.components
    .map(parseWanted)
    .filter(({ component, optional }) => !optional || hasComponent(view, component))
    .map(({ component }) => component)
  const signatureParams = toCovered(components).serialized + serializeGivenParams(options.params ?? {})
  return createBase(view, components, signatureParams)
}
