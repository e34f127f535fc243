// The words of a line's text, and which of them the model doubts.

const DOUBTFUL = 0.8;
const WRONG = 0.5; // below this confidence a word is probably wrong

/** Each has `text`, `start` and `end`. One that is still as the model read it has its `box`. */
export function wordsOf(line) {
  const open = line.status === "model" || line.status === "edited";
  if (line.field) {
    const [doubtful, wrong] = [open && line.doubtful, line.confidence < WRONG];
    return [{ text: line.text, start: 0, end: line.text.length, doubtful, wrong }];
  }
  const words = [...line.text.matchAll(/\S+/g)].map(({ 0: text, index: start }) => ({
    text,
    start,
    end: start + text.length,
  }));
  for (const [word, { confidence, box }] of commonWords(words, line.words)) {
    const doubtful = open && confidence < DOUBTFUL;
    Object.assign(word, { box, doubtful, wrong: doubtful && confidence < WRONG });
  }
  return words;
}

export function wordAt(line, place) {
  const words = wordsOf(line);
  return words.find(({ end }) => end >= place) ?? words.at(-1);
}

/** Pairs of equal words, from the longest common subsequence. */
function commonWords(typed, read) {
  let row = Array(read.length + 1).fill([]);
  for (const word of typed) {
    const next = [[]];
    read.forEach((other, n) => {
      const longer = next[n].length > row[n + 1].length ? next[n] : row[n + 1];
      next.push(word.text === other.text ? [...row[n], [word, other]] : longer);
    });
    row = next;
  }
  return row.at(-1);
}
