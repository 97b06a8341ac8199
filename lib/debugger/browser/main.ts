// Starts the page. What is entered lives only in its controls and in these variables.
import { createFailingExample, createSigningExample, createWorkingExample } from '../examples.js'
import type { Form } from '../form.js'
import { inspect } from '../inspect.js'
import { Latest } from '../latest.js'
import { toUnreadable } from '../report.js'
import { signForm } from '../sign.js'
import { Controls, focusSetting, setSetting } from './controls.js'
import { requireElement } from './dom.js'
import { type Handlers, showPending, showReport } from './render.js'

const MODES = ['verify', 'sign'] as const
type Mode = (typeof MODES)[number]

/** A search for hints may check a thousand signatures, so none starts between two quick keystrokes. */
const TYPING_PAUSE_MILLISECONDS = 90

const latest = new Latest()
const controls = new Controls(refresh)
/** What each mode held when it was left. */
const forms = new Map<Mode, Form>()
let mode: Mode = 'verify'
let timer: number | undefined

const handlers: Handlers = {
  act({ setting, value }) {
    if (value === undefined) {
      focusSetting(setting)
      return
    }
    setSetting(setting, value)
    refresh()
    focusVerdict()
  },
  verify(form) {
    enter('verify')
    fill(form)
    focusVerdict()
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

function fillWith(createExample: () => Promise<Form>): void {
  dropResult()
  latest.run(createExample, fill).catch((error) => {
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
onClick('clear', () => fill({}))
fillWith(createWorkingExample)
