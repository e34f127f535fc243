"""Compiled steps through a back-off language model."""

import math

import numpy as np

from fahr.decoding.search.graph import NOWHERE, SPACE, Graph
from fahr.decoding.search.jit import loop, step


@step
def follow(graph: Graph, state: int, symbol: int) -> tuple[int, float]:
    """Where a symbol leads in a language model, and its weight."""
    weight = 0.0
    while True:
        low, end = graph.first_arcs[state], graph.first_arcs[state + 1]
        high = end
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if graph.symbols[middle] < symbol else (low, middle)
        if low < end and graph.symbols[low] == symbol:
            return graph.targets[low], max(weight + graph.weights[low], graph.floor)
        weight += graph.fallback_weights[state]
        if graph.fallbacks[state] == NOWHERE:
            return state, max(weight, graph.floor)
        state = graph.fallbacks[state]


@loop
def follow_all(graph: Graph, states: np.ndarray, symbols: np.ndarray) -> tuple[np.ndarray, ...]:
    targets, weights = np.empty_like(states), np.empty(len(states))
    for place in range(len(states)):
        targets[place], weights[place] = follow(graph, states[place], symbols[place])
    return targets, weights


@loop
def text_score(graph: Graph, units: np.ndarray) -> float:
    """A whole text's weight in a language model."""
    state, total = graph.start, 0.0
    for unit in units:
        state, weight = follow(graph, state, graph.unit_symbols[unit])
        total += weight
    return total + follow(graph, state, graph.unit_symbols[0])[1]


@loop
def sample_symbols(graph: Graph, draws: np.ndarray) -> np.ndarray:
    """A random symbol for each draw from 0 to 1. The graph's weights are log chances."""
    state, symbols = graph.start, np.empty(len(draws), np.int32)
    for place, draw in enumerate(draws):
        for symbol in graph.symbols[: graph.first_arcs[1]]:
            target, weight = follow(graph, state, symbol)
            if (draw := draw - math.exp(weight)) < 0:
                break
        else:  # what is left is the chance of characters never seen
            symbol = SPACE
            target = follow(graph, state, SPACE)[0]
        state, symbols[place] = target, symbol
    return symbols
