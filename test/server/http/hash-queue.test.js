import t from 'tap';
import { HashQueue } from '../../../dist/src/server/http/hash-queue.js';

/** A queue whose first check lasts until `release`, so that all later ones wait together. */
function heldQueue(limits) {
  const queue = new HashQueue({ maxWaiting: 100, maxWaitSeconds: 600, ...limits });
  const checked = [];
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  void queue.run({ id: 'first', network: 'first', name: 'first', check: () => held });

  /** `login` is `network name password`. Gives true, or the refusal. */
  function ask(login, signal) {
    const [network, name] = login.split(' ');
    const check = async () => checked.push(login) > 0;
    return queue.run({ id: login, network, name, signal, check }).catch((error) => error);
  }
  return { ask, checked, release };
}

const many = (count, loginOf) => Array.from({ length: count }, (_, index) => loginOf(index));

t.test('a login goes before a flood', async (t) => {
  for (const [title, before, after] of [
    ['from another address', many(20, (n) => `far ann ${n}`), many(20, (n) => `far guest${n} x`)],
    ['on another name', many(20, (n) => `near admin ${n}`), many(20, (n) => `near admin x${n}`)],
    ['on one name from many addresses', many(20, (n) => `a${n} admin x`), many(20, (n) => `b${n} admin x`)],
    ['that came earlier', many(40, (n) => `near guest${n} x`), []],
  ]) {
    const { ask, checked, release } = heldQueue({ maxWaiting: 10 });
    const answers = [...before, 'near ann right', ...after].map((login) => ask(login));
    t.strictSame(checked, [], 'one check runs at a time');
    release();
    const refusals = (await Promise.all(answers)).filter((answer) => answer !== true);
    t.equal(checked[0], 'near ann right', title);
    t.equal(refusals.length, 31);
    t.match(refusals[0], { status: 429, message: /limit: 10 waiting logins/ });
  }
});

t.test('equal logins share a check, which is dropped once all their clients have left', async (t) => {
  const { ask, checked, release } = heldQueue();
  const leaving = new AbortController();
  const answers = [
    ask('a ann x', leaving.signal),
    ask('a ann x'),
    ask('a ann x'),
    ask('a bob x', leaving.signal),
    ask('a eve x', AbortSignal.abort()),
  ];
  leaving.abort();
  release();
  const outcomes = (await Promise.all(answers)).map((answer) => answer.status ?? answer);
  t.strictSame(outcomes, [499, true, true, 499, 499]);
  t.strictSame(checked, ['a ann x']);
});

t.test('no login waits for ever', async (t) => {
  const { ask, checked } = heldQueue({ maxWaitSeconds: 0.01 });
  t.match(await ask('a ann x'), { status: 429, message: /limit: 0.01 seconds of waiting/ });
  t.strictSame(checked, []);
});
