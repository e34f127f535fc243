# The model's own choice: Muon for neural_hmm, else AdamW. Add arguments with +optimizer.key=value.
_target_: null      # or the import path of any torch optimiser
lr: null            # the peak learning rate; null: the model's rate
weight_decay: null  # null: the model's with AdamW and Muon, else the class's default
