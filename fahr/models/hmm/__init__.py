"""Left-to-right HMMs with stay, next and skip moves.

A model is a set of states, each with three log transition weights and a way to score a frame. A
word is a sequence of state numbers, so words may own their states or share them. A path starts in
the first state and ends by a move that leaves the last one behind.
"""
