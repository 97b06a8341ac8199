import { UNLIMITED } from '../limits.js'
import type { BareItem } from '../message/structured-fields.js'
import type { FieldTypes, Message, RequestMessage } from '../message/types.js'
import { MessageView } from '../message/view.js'
import { checkArgument, checkOptions } from '../options.js'
import { parseWanted, toCovered } from './component.js'
import { toFieldTypes } from './field-value.js'
import { writeParams } from './parameters.js'
import { createBase, hasComponent, requireValue } from './signature-base.js'

/** What a component's value can depend on, beside the message. */
export interface ComponentOptions {
  /** The request that a response answers, for `;req`. */
  request?: RequestMessage
  /** Types for `;sf`. Registered Structured Fields are known already. */
  fieldTypes?: FieldTypes
}

/** What goes into a signature base. */
export interface BaseOptions extends ComponentOptions {
  components: readonly string[]
  /** Written in the order given. */
  params?: Readonly<Record<string, BareItem | null | undefined>>
}

const read = (message: Message, { request, fieldTypes }: ComponentOptions): MessageView =>
  new MessageView(message, { limits: UNLIMITED, request, fieldTypes: toFieldTypes(fieldTypes) })

/** The value of one component (RFC 9421 section 2). */
export function componentValue(message: Message, component: string, options: ComponentOptions = {}): string {
  checkArgument(typeof component === 'string', 'component', 'a string')
  checkOptions(options, { request: 'object', fieldTypes: 'object' })
  return requireValue(read(message, options), parseWanted(component).component)
}

/** The signature base (RFC 9421 section 2.5) for exactly these components and parameters. */
export function signatureBase(message: Message, options: BaseOptions): string {
  checkOptions(options, { components: 'list', params: 'object', request: 'object', fieldTypes: 'object' })
  checkArgument(options.components, 'components', 'a list of strings')
  const view = read(message, options)
  const { list, wire } = toCovered(
    options.components
      .map(parseWanted)
      .filter(({ component, optional }) => !optional || hasComponent(view, component))
      .map(({ component }) => component),
  )
  return createBase(view, list, wire + writeParams(options.params ?? {}))
}
