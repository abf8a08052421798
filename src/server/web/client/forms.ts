// What the forms for filtering, downloading and converting have in common.
import { formField } from './dom.js';

export type FormValue = [name: string, value: FormDataEntryValue];

/** A form's values without its empty boxes. */
export function filledValues(form: HTMLFormElement): FormValue[] {
  return [...new FormData(form)].filter(([, value]) => value !== '');
}

/** Runs `submit` in place of the browser's own submission, which would leave the page. */
export function takeOverSubmit(form: HTMLFormElement, submit: () => Promise<void>): void {
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    void submit();
  });
}

/** Shows a format's own options only while that format is chosen in the field `formatField`. */
export function followFormat(form: HTMLFormElement, formatField: string): void {
  const format = formField(form, formatField, HTMLSelectElement);
  const update = (): void => {
    for (const label of form.querySelectorAll<HTMLElement>('[data-format]')) {
      const isForOtherFormat = label.dataset.format !== format.value;
      label.hidden = isForOtherFormat;
      // A field that is only hidden would still be sent, and refused.
      for (const select of label.querySelectorAll('select')) select.disabled = isForOtherFormat;
    }
  };
  format.addEventListener('change', update);
  update();
}
