// Ties a hint or an error to the settings that it names, so that a person can act on it.
import {
  CHOICES,
  type ControlName,
  FLAG_NAMES,
  isSettingName,
  PASTE_LABELS,
  SETTING_LABELS,
  SETTING_NAMES,
  type SettingName,
} from './form.js'
import { mention } from './names.js'

export interface SettingAction {
  readonly text: string
  readonly setting: ControlName
  /** Without a value, the action only leads to the control. */
  readonly value?: string
}

export interface Advice {
  readonly code?: string
  readonly text: string
  readonly actions: readonly SettingAction[]
}

/**
 * What follows a setting's name where a hint gives its value: a quoted text, a number or an algorithm's name.
 * A value with an escape in it does not fit.
 */
const OFFERED_VALUE = /^ (?:to )?(?:'(?<quoted>[^'\\]+)'|(?<bare>\d+|(?:rsa|hmac)-[\w-]+|[HPR]S\d{3}))/
/** What a hint puts in place of the part of a long value that it leaves out. */
const ELLIPSIS = '...'

export function goTo(setting: ControlName): SettingAction {
  return {
    text: `Go to ${isSettingName(setting) ? SETTING_LABELS[setting] : PASTE_LABELS[setting]}`,
    setting,
  }
}

/** `shown` is the value as the control shows it. */
export function setTo(setting: SettingName, shown: string): SettingAction {
  const value = CHOICES[setting]?.get(shown) ?? shown
  return { text: `Set ${SETTING_LABELS[setting]} to ${shown}`, setting, value }
}

export function clear(setting: SettingName): SettingAction {
  return { text: `Clear ${SETTING_LABELS[setting]}`, setting, value: '' }
}

function findAction(text: string, setting: SettingName): SettingAction | undefined {
  const name = mention(setting)
  const at = text.lastIndexOf(name)
  if (at < 0) {
    return undefined
  }
  if (FLAG_NAMES.includes(setting)) {
    return { text: SETTING_LABELS[setting], setting, value: 'on' }
  }
  if (text.includes(`clear ${name}`)) {
    return clear(setting)
  }
  const offered = OFFERED_VALUE.exec(text.slice(at + name.length))?.groups
  const value = offered?.quoted ?? offered?.bare
  return value === undefined || value.endsWith(ELLIPSIS) ? goTo(setting) : setTo(setting, value)
}

export function toAdvice(text: string, code?: string): Advice {
  return { code, text, actions: SETTING_NAMES.flatMap((setting) => findAction(text, setting) ?? []) }
}
