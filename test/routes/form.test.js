import fc from 'fast-check';
import t from 'tap';
import { parseForm } from '../../dist/routes/form.js';

t.test('a form is read as URLSearchParams reads it', async (t) => {
  const pieces = fc.constantFrom('a', 'F', '4', '=', '&', '+', '?', ' ', '%', '%2B', '%26', '%c3%a9', '%FF', '%0');
  const forms = fc.sample(fc.string({ unit: pieces }), { numRuns: 3000, seed: 1 });
  const differing = forms.filter(
    (form) => JSON.stringify(parseForm(form)) !== JSON.stringify([...new URLSearchParams(form)]),
  );
  t.strictSame(differing, []);
  t.strictSame(parseForm('東=京+%C3%A9'), [['東', '京 é']]);
});
