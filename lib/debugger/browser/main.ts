// Starts the page. What is entered lives only in its controls and in these variables.
import {
  createFailingExample,
  createSigningExample,
  createWorkingExample,
  holdsExample,
} from '../examples.js'
import { CONTROL_NAMES, type Form, findBytes } from '../form.js'
import { inspect } from '../inspect.js'
import { Latest } from '../latest.js'
import { toUnreadable } from '../report.js'
import { signForm } from '../sign.js'
import { Controls, focusControl } from './controls.js'
import { requireElement } from './dom.js'
import { type Handlers, showPending, showReport } from './render.js'

const MODES = ['verify', 'sign'] as const
type Mode = (typeof MODES)[number]

/** A search for hints may check a thousand signatures, so none starts between two quick keystrokes. */
const TYPING_PAUSE_MILLISECONDS = 90

const latest = new Latest()
const controls = new Controls(onChange)
/** What each mode held when it was left. */
const forms = new Map<Mode, Form>()
let mode: Mode = 'verify'
let timer: number | undefined
/** What the page itself entered under Verify, for as long as that message is there. */
let example: Form | undefined
/** A person's own case, which an example has replaced. */
let earlierCase: Form | undefined

const handlers: Handlers = {
  act({ setting, value }) {
    if (value === undefined) {
      focusControl(setting)
      return
    }
    controls.set(setting, value)
    if (example && mode === 'verify') {
      example = { ...example, [setting]: value }
    }
    refresh()
    focusVerdict()
  },
  verify(form) {
    switchTo('verify')
    showExample(form)
    focusVerdict()
    // The way back is at the top.
    window.scrollTo(0, 0)
  },
}

/** The button that had the focus goes with the old findings. */
function focusVerdict(): void {
  requireElement('verdict', HTMLElement).focus()
}

function dropResult(): void {
  latest.cancel()
  window.clearTimeout(timer)
  showPending()
}

function refresh(): void {
  dropResult()
  const toReport = mode === 'verify' ? inspect : signForm
  timer = window.setTimeout(() => {
    latest.run(
      () => toReport(controls.form),
      (report) => showReport(report, handlers),
    )
  }, TYPING_PAUSE_MILLISECONDS)
}

function fill(form: Form): void {
  controls.form = form
  refresh()
}

/** An example's key and settings would refuse any other message. What a person has entered since stays. */
function dropExampleIfGone(): void {
  const { form } = controls
  if (!example || holdsExample(form, example)) {
    return
  }
  for (const name of CONTROL_NAMES) {
    if (name !== 'message' && form[name] === example[name]) {
      controls.set(name, '')
    }
  }
  example = undefined
}

function onChange(id: string): void {
  if (id === 'message') {
    // It was the number of an entry in the old text.
    controls.set('entry', '')
    if (mode === 'verify') {
      dropExampleIfGone()
    }
  }
  refresh()
}

function setEarlierCase(form: Form | undefined): void {
  earlierCase = form
  requireElement('back', HTMLButtonElement).hidden = !form
}

/** The form under Verify, if a person entered its message. */
function findOwnCase(): Form | undefined {
  const { form } = controls
  return !example && findBytes(form.message) ? form : undefined
}

function showExample(form: Form): void {
  if (mode === 'verify') {
    setEarlierCase(findOwnCase() ?? earlierCase)
    example = form
  }
  fill(form)
}

/** If the present case is a person's own too, the two change places. */
function goBack(): void {
  const form = earlierCase ?? {}
  setEarlierCase(findOwnCase())
  example = undefined
  fill(form)
  focusVerdict()
}

function clear(): void {
  if (mode === 'verify') {
    setEarlierCase(undefined)
    example = undefined
  }
  fill({})
}

function fillWith(createExample: () => Promise<Form>): void {
  dropResult()
  latest.run(createExample, showExample).catch((error) => {
    showReport({ headline: toUnreadable('This browser cannot make the example', error) }, handlers)
  })
}

function enter(next: Mode): void {
  forms.set(mode, controls.form)
  mode = next
  document.body.dataset.mode = next
  for (const one of MODES) {
    requireElement(`mode-${one}`, HTMLButtonElement).ariaPressed = `${one === next}`
  }
}

function switchTo(next: Mode): void {
  enter(next)
  const earlier = forms.get(next)
  fill(earlier ?? {})
  if (!earlier) {
    fillWith(createSigningExample)
  }
}

function onClick(id: string, listener: () => void): void {
  requireElement(id, HTMLButtonElement).addEventListener('click', listener)
}

for (const one of MODES) {
  onClick(`mode-${one}`, () => switchTo(one))
}
onClick('working-example', () => fillWith(createWorkingExample))
onClick('failing-example', () => fillWith(createFailingExample))
onClick('signing-example', () => fillWith(createSigningExample))
onClick('back', goBack)
onClick('clear', clear)
fillWith(createWorkingExample)
