# Moradi, Eshghi and Shahbazi: skeleton strokes and letter tables. Nothing is trained.
name: primitives
tables: null       # a folder whose letter tables replace the built-in ones of the same name
matching: templates  # templates (ours): compare the pen's path; names (the paper's): only primitives and dots
edition: 2         # table entries of a later edition are left out
outline: 0.55      # the outline's share in the cost of a single letter; the strokes have the rest
wiggle: 0.4        # the widest wiggle that a line ignores, in pen widths
split_cost: 0.08   # added to a reading of several letters
letter_cost: 0.01  # and again for each of them
good_match: 0.6    # free spelling tries subwords only if every single letter costs more
copies: 0          # no effect: there is nothing to train

# The weight of each kind of difference from a rule. The pen's direction has weight 1.
alone:             # digits and isolated letters
  cells: 24        # a letter's path is compared in this many equal parts
  place: 1.0
  primitive: 0.2
  loop: 0.6
  swell: 0.6       # stroke thickness, which shows a filled loop or tooth
  stretch: 0.25    # one part matched with two
  dots: 0.25
  size: 0.5
joined:            # the letters of a subword
  cells: 12
  place: 0.7
  primitive: 0.2
  loop: 0.6
  swell: 0.6
  stretch: 0.25
  dots: 0.1
  size: 0.05
