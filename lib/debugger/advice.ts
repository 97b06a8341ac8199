// Ties a hint or an error to the settings that it names, so that a person can act on it.
import { SETTING_LABELS, SETTING_NAMES, type SettingName } from './form.js'
import { mention } from './names.js'

export interface SettingAction {
  readonly text: string
  readonly setting: SettingName
  /** Without a value, the action only leads to the control. */
  readonly value?: string
}

export interface Advice {
  readonly code?: string
  readonly text: string
  readonly actions: readonly SettingAction[]
}

/** What follows a setting's name where a hint gives its value. A value with an escape in it does not fit. */
const OFFERED_VALUE = /^ to (?:'(?<quoted>[^'\\]+)'|(?<number>\d+))/
/** What a hint puts in place of the part of a long value that it leaves out. */
const ELLIPSIS = '...'

function findAction(text: string, setting: SettingName): SettingAction | undefined {
  const name = mention(setting)
  const at = text.lastIndexOf(name)
  if (at < 0) {
    return undefined
  }
  const label = SETTING_LABELS[setting]
  const offered = OFFERED_VALUE.exec(text.slice(at + name.length))?.groups
  const value = offered?.quoted ?? offered?.number
  if (value === undefined || value.endsWith(ELLIPSIS)) {
    return { text: `Go to ${label}`, setting }
  }
  return { text: `Set ${label} to ${value}`, setting, value }
}

export function toAdvice(text: string, code?: string): Advice {
  return { code, text, actions: SETTING_NAMES.flatMap((setting) => findAction(text, setting) ?? []) }
}
