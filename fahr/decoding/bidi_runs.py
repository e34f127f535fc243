"""Runs that lie from left to right, which a reading from the right meets last unit first."""

import numpy as np

from fahr.text.pattern import DEAD

Node = tuple[int, tuple[int, ...]]  # a state, and the node after each unit
Loop = tuple[int, bytes]  # the state before the run, and where the run leads from each state


class Runs:
    """Numbers for the ends of runs, each with the state that every beginning would lead to.

    Where the automaton has no loop, ends that no beginning tells apart share a number, as the nodes
    of a decision diagram do. So `.{1,100}` needs 100 numbers, not one for each place and length.
    """

    def __init__(self, moves: np.ndarray, outcomes: np.ndarray) -> None:
        """`moves` are (states, units), for the units that a run may have.

        `outcomes` are (states,): what each state counts as when a run ends in it.
        """
        self._outcomes = outcomes.astype(np.int16)
        self._moves, self._reach = moves.astype(np.int16), _reachable(moves)
        self._ends: list[Node | Loop] = [(DEAD, (DEAD,) * moves.shape[1])]
        self._numbers = {self._ends[DEAD]: DEAD}
        self._longer = {(DEAD, unit): DEAD for unit in range(moves.shape[1])}
        self._empty = {DEAD: DEAD}
        for state in self._reach.sum(1).argsort().tolist():  # each after those that it leads to
            if state != DEAD and all(to in self._empty for to in moves[state].tolist()):
                onward = tuple(self._empty[to] for to in moves[state].tolist())
                self._empty[state] = self._number((int(outcomes[state]), onward))

    def __len__(self) -> int:
        return len(self._ends)

    def empty(self, state: int) -> int:
        """A run that opens in this state."""
        if state in self._empty:
            return self._empty[state]
        return self._number((state, self._outcomes.tobytes()))

    def state(self, run: int) -> int:
        """Where the run leads if it is complete."""
        state, rest = self._ends[run]
        return int(np.frombuffer(rest, np.int16)[state]) if isinstance(rest, bytes) else state

    def longer(self, run: int, unit: int) -> int:
        """With this unit in front. DEAD if no beginning makes it match."""
        waiting = [run]
        while (run, unit) not in self._longer:
            state, rest = self._ends[own := waiting[-1]]
            if isinstance(rest, bytes):
                leads = np.frombuffer(rest, np.int16)[self._moves[:, unit]] * self._reach[state]
                found = self._number((state, leads.tobytes())) if leads.any() else DEAD
            elif missing := [node for node in rest if (node, unit) not in self._longer]:
                waiting += missing
                continue
            else:
                onward = tuple(self._longer[node, unit] for node in rest)
                found = self._number((self.state(rest[unit]), onward))
            self._longer[own, unit] = found
            waiting.pop()
        return self._longer[run, unit]

    def _number(self, end: Node | Loop) -> int:
        if end not in self._numbers:
            self._numbers[end] = len(self._ends)
            self._ends.append(end)
        return self._numbers[end]


def _reachable(moves: np.ndarray) -> np.ndarray:
    """(states, states): whether any number of these moves lead from one to the other."""
    reach = np.eye(len(moves), dtype=bool)
    while True:
        before = reach.sum()
        for state in reversed(range(len(moves))):
            reach[state] |= reach[moves[state]].any(0)
        if reach.sum() == before:
            return reach
