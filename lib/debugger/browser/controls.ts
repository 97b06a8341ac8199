// The form's controls.

import { visible } from '../../explain/hint.js'
import { LARGEST_FILE_BYTES, LARGEST_FILE_MIB } from '../../explain/largest-file.js'
import { decodeText } from '../../keys/text.js'
import {
  CONTROL_NAMES,
  type ControlName,
  type Form,
  isSettingName,
  PASTE_NAMES,
  type Paste,
  type PasteName,
  SETTING_NAMES,
  type SettingName,
} from '../form.js'
import { Latest } from '../latest.js'
import { requireElement } from './dom.js'

/** A text box with more than this is slow. */
const LARGEST_SHOWN_BYTES = 200_000

/** A text box that also takes a file. The file's own bytes count until the text is edited. */
class PasteBox {
  readonly #area: HTMLTextAreaElement
  readonly #note: HTMLElement
  readonly #loading = new Latest()
  readonly #onChange: () => void
  #bytes: Uint8Array | undefined

  constructor(name: PasteName, onChange: () => void) {
    this.#area = requireElement(name, HTMLTextAreaElement)
    this.#note = requireElement(`${name}-note`, HTMLElement)
    this.#onChange = onChange
    this.#area.addEventListener('input', () => this.#forgetFile())
    const picker = requireElement(`${name}-file`, HTMLInputElement)
    picker.addEventListener('change', () => {
      this.load(picker.files?.[0])
      picker.value = ''
    })
  }

  get value(): Paste {
    return this.#bytes ?? this.#area.value
  }

  set value(paste: Paste) {
    this.#forgetFile()
    if (typeof paste === 'string') {
      this.#area.value = paste
    } else {
      const isShown = paste.length <= LARGEST_SHOWN_BYTES
      this.#bytes = paste
      this.#area.value = isShown ? decodeText(paste) : ''
      const size = `${paste.length} bytes${isShown ? '' : ', too many to show,'}`
      this.#note.textContent = `These ${size} are used exactly, until you type here.`
    }
    if (paste.length > 0) {
      unfold(this.#area)
    }
  }

  #forgetFile(): void {
    this.#loading.cancel()
    this.#bytes = undefined
    this.#note.textContent = ''
  }

  /** Whether `node` is this box, or its label or its notes. */
  contains(node: EventTarget | null): boolean {
    return node instanceof Node && Boolean(this.#area.closest('.paste')?.contains(node))
  }

  load(file: File | undefined): void {
    if (!file) {
      return
    }
    this.value = ''
    this.#onChange()
    if (file.size > LARGEST_FILE_BYTES) {
      this.#showFileNote(file, `The file is over ${LARGEST_FILE_MIB} MiB.`)
      return
    }
    this.#loading
      .run(
        () => file.arrayBuffer(),
        (buffer) => {
          this.value = new Uint8Array(buffer)
          this.#showFileNote(file, this.#note.textContent)
          this.#onChange()
        },
      )
      .catch(() => {
        this.#showFileNote(file, 'The file cannot be read.')
      })
  }

  #showFileNote({ name }: File, text: string): void {
    this.#note.textContent = `${visible(name)}: ${text}`
    this.#note.scrollIntoView({ block: 'nearest' })
  }
}

/** A value that counts is never put out of sight. */
function unfold(control: HTMLElement): void {
  control.closest('details')?.setAttribute('open', '')
}

function requireControl(name: SettingName): HTMLInputElement | HTMLSelectElement {
  const element = document.getElementById(name)
  return element instanceof HTMLSelectElement ? element : requireElement(name, HTMLInputElement)
}

function isCheckbox(control: HTMLElement): control is HTMLInputElement {
  return control instanceof HTMLInputElement && control.type === 'checkbox'
}

function getSetting(name: SettingName): string {
  const control = requireControl(name)
  return isCheckbox(control) && !control.checked ? '' : control.value
}

function setSetting(name: SettingName, value: string): void {
  const control = requireControl(name)
  if (isCheckbox(control)) {
    control.checked = value !== ''
  } else {
    control.value = value
  }
  if (value !== '') {
    unfold(control)
  }
}

export function focusControl(name: ControlName): void {
  const control = requireElement(name, HTMLElement)
  unfold(control)
  control.focus()
}

export class Controls {
  readonly #boxes: ReadonlyMap<PasteName, PasteBox>

  /** `onChange` gets the id of the control that a person changed. */
  constructor(onChange: (id: string) => void) {
    this.#boxes = new Map(PASTE_NAMES.map((name) => [name, new PasteBox(name, () => onChange(name))]))
    requireElement('inputs', HTMLElement).addEventListener('input', ({ target }) =>
      onChange(target instanceof Element ? target.id : ''),
    )
    // A browser would leave the page to show a dropped file.
    for (const type of ['dragover', 'drop'] as const) {
      window.addEventListener(type, (event) => {
        if (event.dataTransfer?.types.includes('Files')) {
          event.preventDefault()
        }
      })
    }
    window.addEventListener('drop', (event) => this.#takeDrop(event))
  }

  /** A file that is not dropped on another box is the message. */
  #takeDrop({ target, dataTransfer }: DragEvent): void {
    const box = [...this.#boxes.values()].find((one) => one.contains(target)) ?? this.#boxes.get('message')
    box?.load(dataTransfer?.files[0])
  }

  set(name: ControlName, value: Paste): void {
    if (isSettingName(name)) {
      setSetting(name, `${value}`)
      return
    }
    const box = this.#boxes.get(name)
    if (box) {
      box.value = value
    }
  }

  get form(): Form {
    const form: Form = {}
    for (const [name, box] of this.#boxes) {
      form[name] = box.value
    }
    for (const name of SETTING_NAMES) {
      form[name] = getSetting(name)
    }
    return form
  }

  set form(form: Form) {
    for (const details of document.querySelectorAll('#inputs details')) {
      details.removeAttribute('open')
    }
    for (const name of CONTROL_NAMES) {
      this.set(name, form[name] ?? '')
    }
  }
}
