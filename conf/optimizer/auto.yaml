# Muon for neural_hmm, and AdamW for other models. Add arguments with +optimizer.key=value.
_target_: null      # or the import path of any torch optimiser
lr: null            # the peak learning rate; null: the model's own
weight_decay: null  # null: the model's own for AdamW and Muon, and the class's default for others
