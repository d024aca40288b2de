import { byId, call, el, faint, fill, keep, table, tag } from './dom.js';

const TONES = {
  committed: 'good', commit: 'good', prepared: 'good', 'read-only': 'good',
  aborted: 'warn', abort: 'warn', 'in-doubt': 'warn', 'settled-by-hand': 'warn', heuristic: 'bad', orphaned: 'bad',
  'in-force': 'good', draining: 'warn',
};
const MAX_ROWS = 50;
const MAX_CHARGES_EACH = 2;

const word = (text) => text && tag(text, TONES[text] ?? 'faint');
const link = (id) => el('a', { href: `#${id}` }, el('code', {}, id.slice(0, 12)));
const chosen = () => location.hash.slice(1);

function span(seconds) {
  if (seconds === undefined) {
    return '';
  }
  return seconds < 120 ? `${seconds} s`
    : seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

const accuses = (status, member) => status.evidence.some((item) => item.accused === member.name);

function showHealth(status) {
  const isSound = (member) => !member.problem && !accuses(status, member)
    && !(member.name === status.node && (status.problem || status.restored?.sittingOut));
  // The set in force with the least to spare.
  const [{ replicas, quorum, sound }] = status.sets.filter((set) => set.state === 'in-force')
    .map((set) => ({ ...set, sound: status.members.filter((m) => set.replicas.includes(m.name) && isSound(m)).length }))
    .sort((a, b) => (a.sound === a.replicas.length) - (b.sound === b.replicas.length) || a.sound - a.quorum - (b.sound - b.quorum));
  document.title = `${status.node} · bftdc`;
  fill('name', status.node);
  fill('health', status.problem ? tag('this node cannot work', 'bad')
    : status.alarms.length ? tag('prepared branches are stuck', 'bad')
    : sound === replicas.length ? tag('no faulty replica seen', 'good')
    : sound >= quorum ? tag(`${sound} of ${replicas.length} replicas sound: a quorum`, 'warn')
      : tag(`${sound} of ${replicas.length} replicas sound: no quorum`, 'bad'));
}

function condition(status, member) {
  if (status.sets.some((set) => set.switchOff.includes(member.name))) {
    return tag('drained', 'faint');
  }
  if (accuses(status, member)) {
    return tag('caught lying', 'bad');
  }
  if (member.name === status.node && status.problem) {
    return el('span', { class: 'wrap' }, tag('unhealthy', 'bad'), ' ', faint(status.problem));
  }
  if (member.name === status.node && status.alarms.length) {
    return el('span', { class: 'wrap' }, tag('branches stuck', 'bad'), ' ', faint(status.alarms.join('; ')));
  }
  if (member.name === status.node && status.refusedGroupFile) {
    return el('span', { class: 'wrap' }, tag('group file refused', 'bad'), ' ',
      faint(`${status.refusedGroupFile}. It would not start with this file; get the current one from another member.`));
  }
  if (member.name === status.node && status.restored) {
    return el('span', { class: 'wrap' }, tag('restored', 'warn'), ' ',
      faint(`sits out transactions created before ${status.restored.until}`));
  }
  if (member.problem) {
    return el('span', { class: 'wrap' }, tag('unreachable', 'bad'), ' ', faint(member.problem));
  }
  return member.name === status.node ? tag('this node', 'faint')
    : member.heardSecondsAgo === undefined ? tag('not heard yet', 'faint') : tag('in touch', 'good');
}

function showTiles(status) {
  const tile = (label, value) => el('div', { class: 'tile' }, faint(label), el('strong', {}, String(value)));
  const replica = status.roles.includes('replica');
  const lately = status.decisionsBySecond.reduce((sum, count) => sum + count, 0);
  const counts = replica ? [
    tile('Decisions a second', (lately / status.decisionsBySecond.length).toFixed(1)),
    tile('Committed', status.steps['commit-decided']),
    tile('Aborted', status.steps['abort-decided']),
    tile('After a view change', status.steps['decided-after-view-change']),
  ] : [
    tile('Outcomes learned', status.steps['outcome-learned']),
    tile('In doubt', status.transactions['in-doubt']),
    tile('Heuristic', status.transactions.heuristic),
  ];
  fill('tiles', ...counts, tile('Open', status.open),
    tile('Oldest open', status.open ? span(status.oldestOpenSeconds) : 'none'));

  const peak = Math.max(...status.decisionsBySecond);
  byId('rates').hidden = !replica;
  byId('bars').setAttribute('aria-label', `${lately} decisions, at most ${peak} in one second`);
  byId('bars').replaceChildren(...status.decisionsBySecond.map((count) => {
    const bar = el('span', { title: count });
    bar.style.height = `${100 * count / Math.max(peak, 1)}%`;
    return bar;
  }));
}

function showOverview(status, rows) {
  showTiles(status);
  fill('members', table('Members', ['Member', 'Condition', 'Role', 'Last heard'],
    status.members.map((member) =>
      [member.name, el('span', {}, condition(status, member), ' ',
        member.groupFile && member.groupFile !== 'same' ? tag(`${member.groupFile} group file`, 'warn') : null),
      member.roles.join(', '), span(member.heardSecondsAgo)])));
  byId('changes').hidden = status.sets.length < 2;
  fill('sets', ...status.sets.map((set) => el('p', {}, el('strong', {}, `Set ${set.number}`), ' ', word(set.state),
    ` ${set.replicas.join(', ')}`, el('br', {}), faint(`It ${set.summary}.`))));
  fill('group', `Up ${span(status.uptimeSeconds)}. Quorum ${status.quorum} of ${status.replicas}. Fingerprint `,
    el('code', { title: status.fingerprint }, status.fingerprint.slice(0, 16)));
  byId('accusations').hidden = status.evidence.length === 0;
  fill('evidence', ...[...Map.groupBy(status.evidence, (item) => item.accused)].flatMap(([accused, items]) => [
    ...items.slice(0, MAX_CHARGES_EACH).map((item) =>
      el('p', {}, el('strong', {}, accused), ` ${item.charge} in `, link(item.transaction))),
    items.length > MAX_CHARGES_EACH ? faint(`and ${items.length - MAX_CHARGES_EACH} more`) : null,
  ]));
  fill('transactions', table('Transactions', ['Id', 'State', 'View', 'Age', 'Waits for'],
    rows.map((row) => [link(row.transaction), word(row.state === 'ended' ? row.outcome : row.state),
      row.view, span(row.ageSeconds), row.waitsFor.join(', ')]), 'None is open, and none has ended since the start.'),
  rows.length === MAX_ROWS ? el('p', { class: 'faint' }, `The first ${MAX_ROWS}; bftdc tx list has all.`) : null);
}

function facts(row) {
  const hand = row.byHand;
  const pairs = [
    ['State', word(row.state)],
    ['Outcome', word(row.outcome)],
    ['Initiator', row.initiator],
    ['Created', row.created && `${row.created}, ${span(row.ageSeconds)} ago`],
    ['Set', row.set?.toString()],
    ['View', row.view?.toString()],
    ['Waits for', row.waitsFor.join(', ')],
    ['Hazard', row.hazard],
    ['Problem', row.problem],
    ['By hand', hand && `${hand.outcome} by ${hand.operator} at ${hand.time}: ${hand.reason}`],
  ];
  return [
    el('dl', {}, ...pairs.filter(([, value]) => value)
      .flatMap(([name, value]) => [el('dt', {}, name), el('dd', {}, value)])),
    table('Branches', ['Participant', 'Vote', 'At'], row.branches.map((branch) =>
      [branch.participant, word(branch.vote) ?? faint('none seen'), el('code', {}, branch.place)]), 'No branch is known here.'),
  ];
}

function showStory(status, story) {
  const id = story.transaction;
  fill('facts', el('p', {}, el('code', {}, id)), ...story.rows.flatMap(facts),
    ...status.evidence.filter((item) => item.transaction === id)
      .map((item) => el('p', { class: 'verdict bad' }, `${item.accused} ${item.charge}`)),
    story.receipt ? el('p', {}, el('a', { href: `api/transactions/${id}/receipt`, download: `receipt-${id.slice(0, 12)}.json` },
      'Download the receipt')) : null);
  const start = Date.parse(story.timeline[0]?.time);
  fill('timeline', table('Timeline', ['After', 'From', 'What', 'View', 'Says'], story.timeline.map((moment) => [
    `${Date.parse(moment.time) - start} ms`,
    moment.from ?? faint('this node'),
    moment.from ? moment.what : el('strong', {}, moment.what.replaceAll('-', ' ')),
    moment.view,
    el('span', {}, word(moment.says), ' ', moment.refused ? tag('refused', 'bad') : null),
  ]), 'A node keeps the timelines of its latest transactions alone, and only until it stops.'));
}

async function refresh() {
  const id = chosen();
  try {
    const status = await call('api/status');
    showHealth(status);
    const answer = await call(id ? `api/transactions/${encodeURIComponent(id)}`
      : `api/transactions?ended=10&limit=${MAX_ROWS}`);
    if (id === chosen()) {
      (id ? showStory : showOverview)(status, answer);
      fill('trouble');
    }
  } catch (failure) {
    const silent = failure instanceof TypeError;
    fill('trouble', silent ? 'This node does not answer. What is shown is from before.' : failure.message);
    if (silent) {
      fill('health', tag('no answer', 'bad'));
    }
  }
}

function turn() {
  byId('overview').hidden = Boolean(chosen());
  byId('story').hidden = !chosen();
  fill('facts');
  fill('timeline');
}

addEventListener('hashchange', () => {
  turn();
  byId(chosen() ? 'subject' : 'listing').focus();
  refresh();
});
byId('find').addEventListener('submit', (event) => {
  event.preventDefault();
  location.hash = byId('id').value.trim();
});
turn();
keep(refresh, 2000);
