import { byId, call, el, faint, fill, keep, table, tag } from './dom.js';

const HONEST = 'none';
const TONES = { committed: 'good', aborted: 'warn', unknown: 'bad' };
const MAX_HISTORY = 8;

const history = [];
let group;
let switches = 0;

const cents = (number) => number.toLocaleString('en-US');
const signed = (number) => number.toLocaleString('en-US', { signDisplay: 'exceptZero' });
const option = (value, text) => el('option', { value }, text);

const setsOf = (name) => group.sets.filter((set) => set.replicas.includes(name));
const retired = (set) => set.state !== 'in-force' && set.state !== 'pending';
const pending = (name) => setsOf(name).every((set) => set.state === 'pending');

async function attempt(task) {
  try {
    await task();
    fill('trouble');
  } catch (failure) {
    fill('trouble', failure instanceof TypeError ? 'The demo does not answer. Has it been stopped?' : failure.message);
  }
}

function showGroup(next) {
  if (!group) {
    ['from', 'to'].forEach((id) => fill(id, ...next.banks.map((bank) => option(bank, bank))));
    byId('to').selectedIndex = 1;
    fill('suspect', `Behaviour of ${next.suspect}`);
    const kinds = new Set([HONEST, ...Object.keys(next.faults), next.liar?.fault ?? HONEST]);
    fill('fault', ...[...kinds].map((kind) => option(kind, kind === HONEST ? 'honest' : kind)));
  }
  group = next;
  const { liar, suspect } = group;
  const lying = liar && liar.fault !== HONEST;
  byId('fault').value = liar?.fault ?? HONEST;
  byId('fault').disabled = !liar || liar.fixed;
  fill('behaviour', !liar ? `${suspect} is down.`
    : liar.fixed ? `${suspect} was started with --fault ${liar.fault}, which stays.`
      : lying ? `${suspect} now ${group.faults[liar.fault]}. Make a few more transfers.`
        : `${suspect} follows the protocol.`);
  const accused = group.replicas.flatMap((replica) => replica.accuses ?? []);
  fill('replicas', table('Replicas', ['Replica', 'Console', 'Conduct'], group.replicas.map((replica) => [
    replica.name,
    replica.console && el('a', { href: replica.console, 'aria-label': `Console of ${replica.name}`, target: '_blank' }, 'open'),
    el('span', {},
      replica.problem ? tag(pending(replica.name) ? 'starting' : 'down', pending(replica.name) ? 'warn' : 'bad')
        : lying && replica.name === suspect ? tag('liar', 'bad') : tag('honest', 'good'),
      ' ', replica.name === suspect && liar?.lies ? faint(`lies told: ${liar.lies}`) : null,
      ' ', accused.includes(replica.name) ? tag('caught', 'bad') : null,
      ' ', setsOf(replica.name).length && setsOf(replica.name).every(retired) ? tag('replaced', 'faint') : null),
  ])));
  byId('replace').hidden = !(group.replaceable && (lying || accused.includes(suspect)));
  fill('replace', `Replace ${suspect}`);
  fill('sets', ...(group.sets.length < 2 ? [] : group.sets.map((set) =>
    el('p', {}, el('strong', {}, `Set ${set.number}`), ` (${set.replicas.join(', ')}) `,
      retired(set) ? 'is retired. It ends its open transactions, and gets no new ones.' : `${set.summary}.`))));
}

function showBooks(books) {
  const [tone, words] = books.balanced ? ['good', 'Balanced: every transfer is in both of its banks or in neither.']
    : books.problems.length || books.inDoubt ? ['warn', `Waiting for the banks. ${books.problems[0] ?? `In doubt: ${books.inDoubt}.`}`]
      : ['bad', `Broken: ${books.split} split, and the banks are off by ${signed(books.imbalanceCents)} cents.`];
  fill('audit', el('p', { class: `verdict ${tone}` }, words));
  const all = el('strong', {}, 'All');
  fill('banks', table('Banks', ['Bank', 'Cents', 'Change', 'Transfers'], [
    ...books.banks.map((bank) => [bank.name, cents(bank.totalCents), signed(bank.changeCents), bank.transfers]),
    [all, cents(books.banks.reduce((sum, bank) => sum + bank.totalCents, 0)), signed(books.imbalanceCents), ''],
  ]));
}

function showHistory() {
  // The last replica is never the liar, unless it is the only one.
  const witness = group?.replicas.findLast((replica) => replica.console);
  fill('history', table('Your transfers', ['Transaction', 'Outcome', 'Transfer'], history.map((item) => {
    const id = el('code', {}, item.transaction.slice(0, 12));
    return [
      witness ? el('a', { href: `${witness.console}#${item.transaction}`, target: '_blank' }, id) : id,
      tag(item.outcome, TONES[item.outcome]),
      `${cents(item.amount)}: ${item.from} → ${item.to}`,
    ];
  }), 'None yet. Each will link to its timeline in a console.'));
}

async function refreshGroup() {
  const before = switches;
  const answer = await call('group');
  // An answer from before the visitor's choice would put the old one back.
  if (before === switches) {
    showGroup(answer);
  }
}

const refreshBooks = async () => showBooks(await call('books'));

async function transfer() {
  const [from, to, amount] = [byId('from').value, byId('to').value, byId('cents').valueAsNumber];
  if (from === to) {
    fill('result', 'Choose two different banks.');
    return;
  }
  fill('result', 'Transferring…');
  const id = `page-${crypto.getRandomValues(new Uint32Array(3)).join('-')}`;
  const legs = [{ bank: from, account: '7', cents: -amount }, { bank: to, account: '7', cents: amount }];
  try {
    const answer = await call('../api/transfers', { method: 'POST', body: JSON.stringify({ id, legs }) });
    history.unshift({ ...answer, from, to, amount });
    history.splice(MAX_HISTORY);
    fill('result', tag(answer.outcome, TONES[answer.outcome]), ' ', answer.reason);
  } catch (failure) {
    fill('result', tag('no outcome', 'bad'), ' ', failure.message);
  }
  showHistory();
}

byId('transfer').addEventListener('submit', async (event) => {
  event.preventDefault();
  // Not the disabled attribute, which would take the focus away.
  if (byId('send').ariaDisabled !== 'true') {
    byId('send').ariaDisabled = 'true';
    await transfer();
    byId('send').ariaDisabled = 'false';
    attempt(() => Promise.all([refreshGroup(), refreshBooks()]));
  }
});

let switching = Promise.resolve();
byId('fault').addEventListener('change', () => {
  const fault = encodeURIComponent(byId('fault').value);
  const turn = ++switches;
  // In order, because the arrow keys pass through several choices in a moment.
  switching = switching.then(() => attempt(async () => {
    const answer = await call(`liar?fault=${fault}`, { method: 'PUT' });
    if (turn === switches) {
      showGroup(answer);
    }
  }));
});

byId('replace').addEventListener('click', () => attempt(async () => {
  ++switches;
  showGroup(await call('successor', { method: 'PUT' }));
  // The button has gone, and the next step is another transfer.
  byId('send').focus();
}));

showHistory();
keep(() => attempt(refreshGroup), 3000);
keep(() => attempt(refreshBooks), 3000);
