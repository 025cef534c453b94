// Text that was typed and not yet saved follows its words when labels are joined, split or replaced.

const keyOf = (word) => String(word.outline);
const wordsOf = (text) => text.split(/\s+/).filter(Boolean);

function byWord(labels) {
  const owners = new Map(labels.flatMap((label) => label.words.map((word) => [keyOf(word), label])));
  return (label) => [...new Set(label.words.map((word) => owners.get(keyOf(word))).filter(Boolean))];
}

// What was typed over a label, cut up for the labels that it has become.
function sharesOf(draft, [first, ...rest]) {
  if (!rest.length) return [draft];
  const [typed, tail] = [wordsOf(draft), wordsOf(rest.map((label) => label.text).join(" "))];
  const endsAsBefore = tail.length < typed.length && typed.slice(-tail.length).join(" ") === tail.join(" ");
  const cut = endsAsBefore ? typed.length - tail.length : wordsOf(first.text).length;
  return [typed.slice(0, cut).join(" "), ...sharesOf(typed.slice(cut).join(" "), rest)];
}

// `inPlaceOf` finds the heirs of a label none of whose outlines is left.
export function passOnDrafts(gone, added, inPlaceOf) {
  const drafted = gone.filter((label) => label.draft !== undefined);
  if (!drafted.length) return;
  const [heirsOf, sourcesOf] = [byWord(added), byWord(gone)];
  const shares = new Map(); // for each heir, by source
  for (const label of drafted) {
    const heirs = heirsOf(label).length ? heirsOf(label) : inPlaceOf(label);
    const texts = heirs.length ? sharesOf(label.draft, heirs) : [];
    heirs.forEach((heir, at) => shares.set(heir, (shares.get(heir) ?? new Map()).set(label, texts[at])));
  }
  for (const [heir, typed] of shares) {
    const sources = new Set([...sourcesOf(heir), ...typed.keys()]);
    const draft = [...sources].map((label) => typed.get(label) ?? label.text).filter(Boolean).join(" ");
    heir.draft = draft && draft !== heir.text ? draft : undefined;
  }
}
